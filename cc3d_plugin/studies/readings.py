"""The ways to fill in what the paper leaves open, scored on its claims."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cc3d_plugin.io.scenario import Scenario
from cc3d_plugin.studies.criteria import Claim
from cc3d_plugin.studies.paper_claims import FIGURE_CLAIMS, OTHER_CLAIMS

SCREEN_SEEDS = 4
# The claims that the migration half-step's threshold can change. Fig. 11's types share one threshold.
RUN_OFF_CLAIMS = (*(claim for claim in FIGURE_CLAIMS if claim.figure[0] in "45789"), OTHER_CLAIMS[0])


@dataclass(frozen=True)
class Reading:
    """`changes` leaves out keys that a scenario's scheme never reads, so that equal runs are shared."""

    name: str
    meaning: str
    against_text: str  # empty if the paper's text allows it
    changes: Callable[[Scenario], dict[str, Any]]

    @property
    def claims(self) -> list[Claim]:
        """A reading against the text cannot become the default; it is tried where the others fail, and on 3a."""
        return [claim for claim in FIGURE_CLAIMS if not self.against_text or claim.figure in ("3a", "7e, f", "9")]


def _threshold_kpa(scenario: Scenario, motile: bool) -> float:
    kinds = list(scenario.types.values())
    return next((kind for kind in kinds if kind.motile == motile), kinds[0]).threshold_kpa


def _medium(traction_motile: bool, migration_motile: bool) -> Callable[[Scenario], dict[str, Any]]:
    def changes(scenario: Scenario) -> dict[str, Any]:
        second = {"migration.medium_threshold_kpa": _threshold_kpa(scenario, migration_motile)}
        first = {"substrate.threshold_kpa": _threshold_kpa(scenario, traction_motile)}
        return first | second if scenario.scheme == "fractional" else first

    return changes


def _split_and(changes: dict[str, Any], *schemes: str) -> Callable[[Scenario], dict[str, Any]]:
    split = _medium(False, True)
    return lambda scenario: split(scenario) | (changes if scenario.scheme in (schemes or [scenario.scheme]) else {})


MIGRATING = ("fractional", "single-a", "single-b")
READINGS = (
    Reading(
        "split",
        "The medium has the passive type's threshold, and the motile type's in the migration half-step.",
        "",
        _medium(False, True),
    ),
    Reading("passive", "The medium always has the passive type's threshold.", "", _medium(False, False)),
    Reading("motile", "The medium always has the motile type's threshold.", "", _medium(True, True)),
    Reading(
        "seeds",
        "As split, with cells grown from single pixels in the disc.",
        "",
        _split_and({"initial.disc": "seeds"}),
    ),
    Reading(
        "own",
        "Each cell uses its own threshold.",
        "The text names the target's or the source's pixel, and this makes choices A and B the same.",
        _split_and({"durotaxis.threshold_rule": "own"}),
    ),
    Reading(
        "centre",
        "As split, with the push force's reference point at the centre.",
        "The text puts it opposite the attraction point.",
        _split_and({"migration.reference_um": [375, 375]}, *MIGRATING),
    ),
    Reading(
        "λ_mig",
        "As split, with λ_mig = 20.",
        "The text sets λ_mig = λ_duro.",
        _split_and({"migration.lambda_mig": 20}, "fractional"),
    ),
    Reading(
        "weak μ",
        "As split, with a migration μ of 0.003 nN/µm.",
        "The text keeps the traction's μ.",
        _split_and({"migration.mu_nN_per_um": 0.003}, *MIGRATING),
    ),
    Reading(
        "pull",
        "As split, with the pull force.",
        "The text uses the push force throughout.",
        _split_and({"migration.force": "pull"}, *MIGRATING),
    ),
    Reading(
        "passive pull",
        "As passive, with the pull force.",
        "The same.",
        lambda scenario: _medium(False, False)(scenario) | {"migration.force": "pull"},
    ),
)
