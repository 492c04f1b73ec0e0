"""The loop of the embedded engine: solve, sweep, and after a whole step update the phenotypes."""

from __future__ import annotations

import numpy as np

from cc3d_plugin.builtin.sweep import sweep
from cc3d_plugin.model.energy import PottsLaw
from cc3d_plugin.model.forces import find_spans
from cc3d_plugin.model.mechanics import Mechanics
from cc3d_plugin.model.phenotype import PhenotypeRule, decide_types
from cc3d_plugin.model.tissue import Tissue


class Engine:
    """Advances a tissue in place. Its whole state is the tissue, `sweeps_done` and `rng`."""

    def __init__(self, tissue: Tissue, mechanics: Mechanics, rule: PhenotypeRule | None) -> None:
        self.tissue, self.mechanics, self.rule = tissue, mechanics, rule
        self.potts = PottsLaw.of(mechanics.settings)
        self.rng = np.random.default_rng([mechanics.settings.seed, 1])
        self.sweeps_done = 0
        self.queue = np.empty(tissue.labels.size, np.int32)
        self._sites = np.empty(tissue.labels.size, np.int32)
        self._listed = np.zeros(tissue.labels.shape, np.uint8)

    @property
    def step(self) -> int:
        return self.sweeps_done // len(self.mechanics.halves)

    def advance_step(self) -> None:
        step = self.step
        while self.step == step:
            self.advance_sweep()

    def advance_sweep(self) -> None:
        self.mechanics.prepare(self.tissue, self.sweeps_done)
        left = self.attempt(self.tissue.labels.size)
        while left:
            self.mechanics.widen()
            find_spans(self.tissue.labels, self.mechanics.spans)
            left = self.attempt(left)
        self.sweeps_done += 1
        if self.rule and self.sweeps_done % len(self.mechanics.halves) == 0:
            for row, number in decide_types(self.rule, self.tissue, self.mechanics, self.step).items():
                self.tissue.types[row], self.tissue.typed[row] = number, self.step

    def attempt(self, attempts: int) -> int:
        tissue, mechanics = self.tissue, self.mechanics
        return sweep(
            tissue.labels,
            tissue.types,
            tissue.areas,
            tuple(self.potts),
            mechanics.settings.potts.temperature,
            tuple(mechanics.law),
            mechanics.displacement_um,
            mechanics.young_kpa,
            tuple(mechanics.window),
            mechanics.spans,
            self._listed,
            self._sites,
            self.queue,
            attempts,
            self.rng,
        )
