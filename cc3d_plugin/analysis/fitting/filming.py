"""A simulation, seen as the data were: at the same times, and with the same number of tracks and the same gaps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.tracking.tracks import Tracks, elongation
from cc3d_plugin.formats.units import duration_min
from cc3d_plugin.model.geometry import shortest_um
from cc3d_plugin.runs.stored_run import StoredRun
from cc3d_plugin.settings.settings import Settings

COLUMNS = ("step", "cell_id", "type", "x_um", "y_um", "area_um2", "length_um", "width_um")
Divisions = Iterable[tuple[int, int]]  # the step, and the mother's id


@dataclass(frozen=True)
class Film:
    interval: float
    unit: str  # "min" or "step"
    frames: int | None  # None: to the scenario's last step
    first_step: int = 0
    seen: bytes = b""  # by measured track and frame, as packed bits; empty if all cells are seen

    @classmethod
    def of(cls, tracks: Tracks, first_step: int) -> Film:
        if tracks.kind is not None:
            return cls(tracks.interval, tracks.unit, tracks.frames, first_step)
        seen = np.zeros((tracks.count, -(-tracks.frames // 8)), np.uint8)
        np.add.at(seen, (tracks.track, tracks.frame // 8), (128 >> tracks.frame % 8).astype(np.uint8))
        return cls(tracks.interval, tracks.unit, tracks.frames, first_step, seen.tobytes())

    def steps_a_frame(self, scenario: Settings) -> float:
        if self.unit == "step":
            return self.interval
        if scenario.minutes_per_step is None:
            raise InvasionError(
                "The data are timed in minutes, but the scenario has no clock. Set minutes_per_step, or let a fit "
                f"find it: --vary minutes_per_step={self.interval / 20:.3g}:{self.interval:.3g}."
            )
        if scenario.minutes_per_step > self.interval * (1 + 1e-9):
            raise InvasionError(
                f"minutes_per_step = {scenario.minutes_per_step:g} is longer than the {self.interval:g} minutes "
                "between the data's frames. A frame needs at least one step: lower it, or use every second frame."
            )
        return self.interval / scenario.minutes_per_step

    def steps(self, scenario: Settings) -> np.ndarray:
        """The step nearest to each frame. Interpolating between steps would smooth the tracks."""
        stride = self.steps_a_frame(scenario)
        frames = self.frames or max(int((scenario.steps - self.first_step) / stride + 1e-9), 0) + 1
        if frames < 3:
            raise InvasionError(f"A run of {scenario.steps} steps is too short: it has fewer than three frames.")
        return self.first_step + np.floor(stride * np.arange(frames) + 0.5).astype(np.int64)

    def tracks(self, cells: Mapping[str, Any], divisions: Divisions, steps: np.ndarray, scenario: Settings) -> Tracks:
        """From the columns of `cells.csv`, at `steps`. Walls are left out, and a division ends the mother's track."""
        column = {name: np.asarray(cells[name]) for name in COLUMNS}
        walls = [name for name, kind in scenario.types.items() if kind.frozen]
        lattice, kind = scenario.lattice, column["type"].astype(str)
        found = Tracks(
            column["cell_id"],
            np.searchsorted(steps, column["step"]),
            np.column_stack([column["x_um"], column["y_um"]]).astype(float),
            self.interval,
            self.unit,
            column["area_um2"].astype(float),
            elongation(column["length_um"].astype(float), column["width_um"].astype(float), lattice.pixel_um),
            kind,
            (scenario.extent_um[0] * lattice.wraps[0], scenario.extent_um[1] * lattice.wraps[1]),
        ).rows(np.isin(column["step"], steps) & ~np.isin(kind, walls))
        found = found.rows(np.lexsort((found.frame, found.track)))
        if not len(found.track):
            raise InvasionError(f"There is no cell to track from step {steps[0]} on.")
        cuts = [mother * (len(steps) + 1) + np.searchsorted(steps, step) for step, mother in divisions]
        starts = np.r_[True, np.diff(found.track) != 0] | np.isin(found.track * (len(steps) + 1) + found.frame, cuts)
        track, xy = starts.cumsum() - 1, found.xy_um
        if any(lattice.wraps):
            path = np.r_[[[0, 0]], shortest_um(np.diff(xy, axis=0), lattice).cumsum(axis=0)]
            xy = path + (xy - path)[starts][track]
        whole = replace(found, track=track, xy_um=xy)
        return self._as_seen(whole, np.random.default_rng([scenario.seed, 14])) if self.seen else whole

    def _as_seen(self, tracks: Tracks, rng: np.random.Generator) -> Tracks:
        """Each measured track lends its frames to a random cell, of those that are there and free for most of them."""
        frames = tracks.frames
        packed = np.frombuffer(self.seen, np.uint8).reshape(-1, -(-int(self.frames or 0) // 8))
        order = rng.permutation(tracks.count)
        row = np.full((frames, tracks.count), -1)
        row[tracks.frame, order[tracks.track]] = np.arange(len(tracks.track))
        free, label = row >= 0, np.full(len(tracks.track), -1)
        for index in rng.permutation(len(packed)):
            seen = np.unpackbits(packed[index])[:frames].astype(bool)
            cell = free[seen].sum(axis=0).argmax()
            taken = seen & free[:, cell]
            if taken.any() and taken.sum() >= min(seen.sum(), 5):
                label[row[taken, cell]], free[taken, cell] = index, False
        return replace(tracks, track=label, kind=None).rows(label >= 0).tidy()


def recorded_steps(run: StoredRun, first_step: int = 0) -> np.ndarray:
    """The evenly spaced steps of `cells.csv`. A run's last step, or one at which it was stopped, may lie between."""
    steps = np.unique(run.cells["step"].to_numpy())
    steps = steps[steps >= first_step]
    if len(steps) > 2:
        gaps, counts = np.unique(np.diff(steps), return_counts=True)
        stride = gaps[::-1][counts[::-1].argmax()]
        steps = steps[steps % stride == np.bincount(steps % stride).argmax()]
        steps = steps[steps == steps[0] + stride * np.arange(len(steps))]
    if len(steps) < 3:
        raise InvasionError(
            f"{run.path}: the tracks are too short. cells.csv needs three evenly spaced steps"
            f"{f' from step {first_step} on' * (first_step > 0)}; output.record_every sets their spacing."
        )
    return steps


def stored_tracks(run: StoredRun, film: Film, steps: np.ndarray) -> Tracks:
    born = run.lineage[run.lineage["event"] == "division"]
    return film.tracks(run.cells, zip(born["step"], born["parent_id"], strict=True), steps, run.scenario)


@dataclass(frozen=True)
class TimePoints:
    times: tuple[float, ...]  # since the start, rising
    unit: str  # "step", or one of time

    def steps(self, scenario: Settings) -> np.ndarray:
        """The step nearest to each time."""
        stride = 1.0
        if minutes := duration_min(self.unit):
            if scenario.minutes_per_step is None:
                raise InvasionError(
                    "The targets have times, but the scenario has no clock. Set minutes_per_step, or vary it."
                )
            stride = minutes / scenario.minutes_per_step
        if (stride * np.diff(np.union1d(0, self.times)) < 1 - 1e-9).any():
            raise InvasionError("The targets' times are less than a step apart. Lower minutes_per_step, or use fewer.")
        return np.array([int(time * stride + 0.5) for time in self.times])
