"""Trying all that a scenario names before a run depends on it."""

from __future__ import annotations

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.model.forces.active import ActiveForce
from cc3d_plugin.model.living.traits import ensure_traits
from cc3d_plugin.model.mechanics import Mechanics
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.setup.inputs import InputLoader
from cc3d_plugin.setup.start import starting_tissue


def first_tissue(scenario: Settings) -> tuple[Tissue, list[str]]:
    """The starting cells with their traits, and notes on them."""
    tissue, notes = starting_tissue(scenario)
    ensure_traits(tissue, scenario.at_step(0))
    return tissue, notes


def check_stages(scenario: Settings, tissue: Tissue, step: int = 0, force: ActiveForce | None = None) -> None:
    """Load the maps and functions that act from `step` on, so that a bad one does not stop the run half-way."""
    loader, tried = InputLoader(force), []
    for start in [step, *(change.step for change in scenario.schedule if change.step > step)]:
        stage = scenario.at_step(start)
        try:
            loader(stage)
            if (named := (stage.migration.force, stage.migration.concentration)) not in tried:
                tried.append(named)
                Mechanics(stage, loader, embedded=True).check_force(tissue)
        except InvasionError as error:
            if stage is scenario.stages[0]:
                raise
            raise InvasionError(f"The change at step {start}: {error}") from error.__cause__
