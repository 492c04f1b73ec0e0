"""From a scenario and its cells to the embedded engine."""

from __future__ import annotations

import numpy as np

from cc3d_plugin.builtin.engine import Engine
from cc3d_plugin.model.forces.active import ActiveForce
from cc3d_plugin.model.living.life import Life
from cc3d_plugin.model.living.phenotype import PhenotypeRule
from cc3d_plugin.model.living.signalling import Circuit
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.keys import is_function
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.setup.changes import Changes
from cc3d_plugin.setup.inputs import load_function, load_mechanics, load_rule


class ScheduledEngine(Engine):
    """An engine that follows its scenario's schedule."""

    def __init__(
        self, settings: Settings, tissue: Tissue, force: ActiveForce | None, rule: PhenotypeRule | None
    ) -> None:
        mechanics = load_mechanics(settings, np.float32, force)
        super().__init__(tissue, mechanics, rule or load_rule(settings), load_circuit(settings))
        self.changes, self._own_rule = Changes(settings, mechanics, force), rule

    def follow(self) -> None:
        if self.changes.follow(self.step):
            follow_life(self.life, self._own_rule)


def embedded_engine(
    settings: Settings, tissue: Tissue, force: ActiveForce | None = None, rule: PhenotypeRule | None = None
) -> ScheduledEngine:
    """`force` and `rule` take the place of the scenario's."""
    return ScheduledEngine(settings, tissue, force, rule)


def load_circuit(settings: Settings) -> Circuit | None:
    """A user's circuit, if the scenario names one."""
    name = settings.signalling.circuit
    return load_function(name) if is_function(name) else None


def follow_life(life: Life, own_rule: PhenotypeRule | None) -> None:
    """Call it when the mechanics has taken new values. A rule's file is run again only if it is another one."""
    before, after = life.settings.phenotype.rule, life.mechanics.settings
    if not (own_rule or (is_function(before) and before == after.phenotype.rule)):
        life.rule = load_rule(after)
    life.follow_settings()
