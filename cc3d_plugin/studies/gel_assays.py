"""The runs of the gel's experiments, and what is read off each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cc3d_plugin.analysis.history import unwrapped
from cc3d_plugin.analysis.tractions import traction_measures
from cc3d_plugin.ensembles.input_copies import ScenarioSource
from cc3d_plugin.ensembles.jobs import Job, Measures, Pool
from cc3d_plugin.errors import InvasionError
from cc3d_plugin.setup.scenario import Scenario
from cc3d_plugin.simulation import Simulation
from cc3d_plugin.studies.criteria import Trial

SETTLING_STEPS = 40
STRIP_UM, STRIPS, HOURS = 50, 38, (0, 12, 24, 36, 48)  # how densities across a scratch were counted

# The paper's model has no clock and no polarity, so it gets those of its `scratch` preset.
_PAPER = {"model": "paper", "minutes_per_step": 2, "types.E.threshold_kpa": 9, "types.E.motile": True}
_PAPER |= {"migration.force": "persistent", "migration.persistence_steps": 60, "migration.saturation_um": 150}
ARMS: dict[str, dict[str, Any]] = {
    "Gel": {"model": "gel"},
    "Paper's model": _PAPER,
    "Gel, no force": {"model": "gel", "types.E.traction_strength": 0},
    "Gel, no crawling": {"model": "gel", "types.E.motile": False},
    "Gel, no feedback": {"model": "gel", "tension.feedback": False},
}


@dataclass(frozen=True)
class Assay(Job):
    """A run in memory. With its usual measures come the cells' motion, and their density along x."""

    @property
    def what_is_measured(self) -> str:
        return "gel assay"

    def evaluate(self, kept: Path) -> Measures:
        simulation, scenario = Simulation(self.scenario), self.scenario
        records, every = [simulation.cells], scenario.output.record_every
        while simulation.current_step < scenario.steps:
            simulation.step(min(every, scenario.steps - simulation.current_step))
            records.append(simulation.cells)
        cells, measures = pd.concat(records, ignore_index=True), simulation.measures
        measures |= traction_measures(simulation.fields(), simulation.labels > 0, scenario.lattice)
        measures["area_um2"] = float(cells["area_um2"][cells["step"] >= SETTLING_STEPS].mean())
        if scenario.types["E"].cycle_steps:
            counts = [np.histogram(each["x_um"], STRIPS, (0, STRIPS * STRIP_UM))[0] for each in records]
            return measures | {"cells_per_um2": (np.array(counts) / STRIP_UM / scenario.extent_um[1]).tolist()}
        if scenario.initial.scratch_um and not any(scenario.lattice.wraps[1:]):
            place = unwrapped(cells, scenario.lattice).pivot(index="step", columns="cell_id", values=["x_um", "y_um"])
            measures |= motion(place["x_um"].to_numpy(), place["y_um"].to_numpy(), scenario.extent_um[1] / 2)
        return measures


def motion(x_um: np.ndarray, y_um: np.ndarray, middle_um: float) -> dict[str, list[float]]:
    """For tracks indexed [frame, cell], by lag in frames: the mean length of a move, its mean square, and how far
    cells have gone towards the line y = `middle_um` since the first frame. Gaps are NaN.
    """
    squares = [(x_um[lag:] - x_um[:-lag]) ** 2 + (y_um[lag:] - y_um[:-lag]) ** 2 for lag in range(1, len(x_um))]
    return {
        "move_um": [0.0, *(float(np.nanmean(np.sqrt(each))) for each in squares)],
        "msd_um2": [0.0, *(float(np.nanmean(each)) for each in squares)],
        "towards_um": np.nanmean((y_um - y_um[0]) * np.sign(middle_um - y_um[0]), axis=1).tolist(),
    }


@dataclass(frozen=True)
class Arm:
    """One model, or one control, facing the experiments."""

    keys: Mapping[str, Any]
    trial: Trial
    pool: Pool

    def steps(self, hours: float) -> int:
        return round(hours * 60 / (Scenario.load({}, self.keys).minutes_per_step or np.nan))

    def runs(self, settings: Sequence[Mapping[str, Any]], most_seeds: int | None = None) -> list[pd.DataFrame]:
        """For each set of keys, the measures of each seed. A key's value may be a function of the seed."""
        seeds, jobs = self.trial.seeds[:most_seeds], []
        for keys in settings:
            for seed in seeds:
                own = {name: value(seed) if callable(value) else value for name, value in keys.items()}
                steps = own["steps"] if self.trial.steps is None else min(own["steps"], self.trial.steps)
                scenario = Scenario.load({"types": {"E": {}}}, {**self.keys, **own, "seed": seed, "steps": steps})
                jobs.append(Assay(ScenarioSource(scenario).load({})))
        results = self.pool.run(jobs)
        if failure := next((result for result in results if isinstance(result, str)), None):
            raise InvasionError(f"A run failed; the others are saved. {failure}")
        return [pd.DataFrame(results[at : at + len(seeds)]) for at in range(0, len(results), len(seeds))]
