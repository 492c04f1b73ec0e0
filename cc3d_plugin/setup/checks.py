"""Trying all that a scenario names before a run depends on it."""

from __future__ import annotations

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.model.forces.active import ActiveForce
from cc3d_plugin.model.living.traits import furnish
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.setup.embedded import load_circuit
from cc3d_plugin.setup.inputs import load_mechanics, load_rule
from cc3d_plugin.setup.start import starting_tissue


def first_tissue(scenario: Settings) -> tuple[Tissue, list[str]]:
    """The starting cells with their traits, and notes on them."""
    tissue, notes = starting_tissue(scenario)
    furnish(tissue, scenario.at_step(0))
    return tissue, notes


def check_stages(scenario: Settings, tissue: Tissue, step: int = 0, force: ActiveForce | None = None) -> None:
    """Load the maps and functions that act from `step` on, so that a bad one does not stop the run half-way."""
    load_circuit(scenario)
    tried = []
    for start in [step, *(change.step for change in scenario.schedule if change.step > step)]:
        stage = scenario.at_step(start)
        maps = stage.substrate.young_kpa, stage.substrate.adhesive, stage.migration.concentration
        named = *maps, stage.migration.force, stage.phenotype.rule
        if named not in tried:
            tried.append(named)
            try:
                load_rule(stage)
                load_mechanics(stage, force=force).check_force(tissue)
            except InvasionError as error:
                if stage is scenario.stages[0]:
                    raise
                raise InvasionError(f"The change at step {start}: {error}") from error.__cause__
