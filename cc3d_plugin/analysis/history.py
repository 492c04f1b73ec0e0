"""A state together with what led to it, from a run folder or from a simulation in memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from cc3d_plugin.analysis.clusters import Clusters, living
from cc3d_plugin.analysis.journeys import Journeys
from cc3d_plugin.analysis.seams import wrapped
from cc3d_plugin.analysis.wounds import Wound
from cc3d_plugin.errors import InvasionError, warn
from cc3d_plugin.model.geometry import centres_um, shortest_um
from cc3d_plugin.model.living.life import Event
from cc3d_plugin.model.mechanics import Fields, Mechanics
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.runs.stored_run import StoredRun
from cc3d_plugin.settings.physics import Lattice
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.setup.seeding import grown

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Start:
    """The first state, and what measures need of it."""

    tissue: Tissue
    settings: Settings

    @cached_property
    def grown(self) -> Tissue:
        """Single-pixel seeds all touch the medium, so they count as grown."""
        return grown(self.tissue, self.settings)

    @cached_property
    def rim_ids(self) -> np.ndarray:
        return self.grown.shown_ids()[Clusters.of(self.grown, self.settings).on_rim]

    @cached_property
    def beyond_rim_um(self) -> np.ndarray:
        """By pixel, the distance to the nearest one that a cell covered."""
        lattice, empty = self.settings.lattice, ~living(self.grown, self.settings)[self.grown.labels]
        return wrapped(ndimage.distance_transform_edt, empty, lattice.wraps, max(lattice.size) // 2) * lattice.pixel_um

    @cached_property
    def wound(self) -> Wound | None:
        return Wound.of(self.grown, self.settings)


@dataclass(frozen=True)
class Moment:
    """All that the measures of one step are made from."""

    settings: Settings
    tissue: Tissue
    step: int
    start: Start
    journeys: Journeys  # up to this step, with an entry for each of `tissue.cells`
    events: Counter[str]  # the divisions and deaths so far
    peak_strain: float
    combined_fields: Callable[[], Fields] | None  # None without a known migration force
    traction_fields: Callable[[], Fields]

    @cached_property
    def clusters(self) -> Clusters:
        wound = self.start.wound
        return Clusters.of(self.tissue, self.settings, scratched=bool(wound and wound.fronts == 2))


class LiveRun:
    """What a simulation in memory must remember to be measured. It follows `tissue`, which changes in place."""

    def __init__(self, scenario: Settings, tissue: Tissue, mechanics: Mechanics) -> None:
        self.scenario, self._tissue, self._mechanics = scenario, tissue, mechanics
        self._start, self._step = Start(deepcopy(tissue), scenario), 0
        self._journeys = _reaching(Journeys(), tissue, 0, scenario, {})
        self._mothers: dict[int, int] = {}
        self._events: Counter[str] = Counter()

    def record(self, tissue: Tissue, step: int, events: Iterable[Event] = ()) -> None:
        """Call it after every step, with that step's divisions and deaths."""
        self._tissue, self._step = tissue, step
        for event in events:
            self._events[event.event] += 1
            if event.event == "division":
                self._mothers[event.cell_id] = event.parent_id
        if step % self._settings.output.record_every == 0:
            self._journeys = self._to_now()

    def moment(self) -> Moment:
        tissue, step, mechanics = self._tissue, self._step, self._mechanics
        fields = (lambda: mechanics.fields(tissue, "combined", step)) if mechanics.migrates else None
        past = self._start, self._to_now(), self._events.copy(), mechanics.peak_strain
        return Moment(self._settings, tissue, step, *past, fields, partial(mechanics.fields, tissue, "traction", step))

    @property
    def _settings(self) -> Settings:
        return self.scenario.at_step(self._step - 1)

    def _to_now(self) -> Journeys:
        return _reaching(self._journeys, self._tissue, self._step, self._settings, self._mothers)


def moment_of(run: StoredRun | LiveRun, step: int | None = None) -> Moment:
    """A stored step, by default the last; or a simulation's present one."""
    return run.moment() if isinstance(run, LiveRun) else next(moments(run, [run.state(step).step]))


def moments(run: StoredRun, steps: Iterable[int]) -> Iterator[Moment]:
    """The given stored steps, in rising order, from one pass over `cells.csv`."""
    start, journeys = Start(run.state(run.steps[0]).tissue, run.scenario), Journeys()
    records = _records(run)
    tracked = records is not None
    if records and records[-1][0] < run.steps[0]:
        warn(
            f"The first lattice of {run.path} is lost, so the starting rim and wound are those of step {run.steps[0]}."
        )
    births = run.lineage[run.lineage["event"] == "division"]
    mothers = dict(zip(births["cell_id"].tolist(), map(int, births["parent_id"]), strict=True))
    for step in sorted(steps):
        tissue, settings = run.state(step).tissue, run.scenario_at(step)
        while records and records[-1][0] < step:
            recorded, ids, position_um = records.pop()
            journeys = journeys.after(recorded, ids, position_um, run.scenario_at(recorded), mothers)
        reached = _reaching(journeys, tissue, step, settings, mothers)
        yield Moment(
            settings,
            tissue,
            step,
            start,
            reached if tracked else reached.unknown(),
            Counter(run.lineage["event"][run.lineage["step"] <= step]),
            run.summary["peak_strain"] if step == run.steps[-1] else np.nan,
            (lambda step=step: run.fields("combined", step)) if run.has_migration_fields else None,  # type: ignore[misc]
            partial(run.fields, "traction", step),
        )


def _records(run: StoredRun) -> list[tuple[int, np.ndarray, np.ndarray]] | None:
    """The step, ids and centres of each record, last first; None if the table cannot be read."""
    try:
        cells = run.cells
    except InvasionError as error:
        warn(f"{error} The measures along tracks are left empty.")
        return None
    ids, position_um = cells["cell_id"].to_numpy(np.int64), cells[["x_um", "y_um"]].to_numpy(float)
    rows = cells.groupby("step").indices
    return [(step, ids[rows[step]], position_um[rows[step]]) for step in sorted(rows, reverse=True)]


def _reaching(journeys: Journeys, tissue: Tissue, step: int, settings: Settings, mothers: dict[int, int]) -> Journeys:
    centre_um = centres_um(tissue, settings.lattice)
    return journeys.after(step, tissue.shown_ids()[tissue.cells], centre_um, settings, mothers)


def unwrapped(cells: pd.DataFrame, lattice: Lattice) -> pd.DataFrame:
    """A copy of `cells.csv`'s table in which a track goes on past a periodic seam instead of jumping back."""
    cells = cells.copy()
    if any(lattice.wraps):
        place = ["x_um", "y_um"]
        legs = cells.groupby("cell_id")[place].diff().fillna(0.0)
        jumps = shortest_um(legs.to_numpy(), lattice) - legs
        cells[place] += jumps.groupby(cells["cell_id"].to_numpy()).cumsum()
    return cells
