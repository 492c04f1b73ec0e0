"""A grid of scenario keys × seeds, into one tidy table and a plot."""

from __future__ import annotations

import hashlib
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cc3d_plugin.compucell.launch.host import find_host
from cc3d_plugin.ensembles.axes import check_distinct, idle_axes, unread_axes
from cc3d_plugin.ensembles.input_copies import ScenarioSource, naming_originals, table_as_given
from cc3d_plugin.ensembles.jobs import Job, Pool
from cc3d_plugin.errors import InvasionError, explain, suggest, warn
from cc3d_plugin.formats.files import write_json
from cc3d_plugin.formats.tables import write_table
from cc3d_plugin.runner import ENGINE
from cc3d_plugin.setup.scenario import Scenario
from cc3d_plugin.version import SWEEP_FORMAT

MAX_RUNS = 100_000
PLOTTED = ("wound_closed_share", "motile_advance_um", "motile_speed_um_per_step", "clusters")  # the first that applies


def sweep(
    scenario: str | os.PathLike[str] | Scenario,
    grid: Mapping[str, Sequence[Any]],
    seeds: Iterable[int],
    out: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    engine: str = "builtin",
    workers: int | None = None,
    scheduler: Any = None,
    measure: str | None = None,
    keep_runs: bool = False,
    progress: bool = False,
) -> pd.DataFrame:
    """Run every combination of `grid` for every seed; write `results.csv` and `results.png` in `out`.

    Returns one row per run. Finished runs are remembered in `out`, so calling again does only what is
    missing. If runs fail, the table of the others is written and InvasionError names the first cause.
    `scheduler` is a Dask scheduler's address, its scheduler file, or a Dask cluster.
    """
    from cc3d_plugin.drawing.charts.sweep_plot import save_sweep_plot

    points, folder, overrides = _points(grid, seeds), Path(out), overrides or {}
    if (engine := ENGINE.check(engine, "The engine")) == "cc3d" and not scheduler:
        find_host().require()
    check_distinct([*grid, "seed"], overrides)
    source = ScenarioSource(scenario)
    planned = [_job(source, overrides, point, engine, keep_runs) for point in points]
    jobs = [job for job in planned if isinstance(job, Job)]
    if not jobs:
        raise InvasionError(planned[0])
    check_distinct(grid, overrides, jobs[0].scenario.types)
    unread = unread_axes((job.scenario for job in jobs if job.scenario.seed == jobs[0].scenario.seed), grid)
    for key, reason in unread.items():
        warn(f"Varying {key} has no effect, since {reason}.")
    outcomes = iter(Pool(folder, workers, scheduler, progress).run(jobs))
    rows, failed = [], []
    measures: dict[str, None] = {}
    for point, job in zip(points, planned, strict=True):
        result, shown = job if isinstance(job, str) else next(outcomes), {k: _cell(v) for k, v in point.items()}
        if isinstance(result, str):
            failed.append((shown, result))
        elif isinstance(job, Job):
            rows.append({**shown, "run": job.name, **result})
            measures |= dict.fromkeys(result)
    table = pd.DataFrame(rows)
    if rows:
        write_table(folder / "results.csv", table)
        if measure and measure not in table:
            raise InvasionError(
                f"The runs are saved, but there is no measure '{measure}'. {suggest(measure, table)} "
                "Runs that an earlier release stored lack the measures added since: for those, sweep into a new folder."
            )
        measure = measure or next(name for name in PLOTTED if name in table and table[name].notna().any())
        asked = {"keys": list(grid), "measure": measure, "scenario": table_as_given(jobs[0].scenario)}
        lost = [{"point": point, "error": error} for point, error in failed]
        write_json(folder / "sweep.json", {"format": SWEEP_FORMAT, **asked, "failed": lost})
        save_sweep_plot(table, list(grid), measure, folder / "results.png", [point for point, _ in failed])
        for key in idle_axes(table, list(grid), [name for name in measures if name != "warnings"]):
            if key not in unread:
                warn(f"Varying {key} had no effect: all its values gave the same measures, seed for seed.")
        _warn_of(table, list(grid), measure)
    if failed:
        raise InvasionError(
            f"{len(failed)} of {len(points)} runs failed; the rest are saved, and running again retries only these. "
            f"The first ({_where(failed[0][0])}): {failed[0][1]}"
        )
    return table


def _job(
    source: ScenarioSource, overrides: Mapping[str, Any], point: Mapping[str, Any], engine: str, keep: bool
) -> Job | str:
    """A point's job or, if a file that only this point names is damaged, the cause. A wrong value stops the sweep."""
    try:
        job = Job(source.load({**overrides, **point}), engine, keep)
        return job.name and job
    except (InvasionError, OSError) as error:
        files = [Path(value) for value in point.values() if isinstance(value, str | os.PathLike)]
        cause = naming_originals(explain(error))
        if any(file.name in cause and os.path.exists(file) for file in files):
            return cause
        raise InvasionError(cause) from None


def _warn_of(table: pd.DataFrame, keys: list[str], plotted: str) -> None:
    if empty := int(table[plotted].isna().sum()):
        warn(f"{plotted} has no value in {empty} of {len(table)} runs, which the plot's means leave out.")
    warned = table[table["warnings"].fillna("") != ""] if "warnings" in table else table[:0]
    if len(warned):
        first = warned.iloc[0]
        warn(
            f"{len(warned)} of {len(table)} runs have warnings, which are in results.csv. "
            f"The first ({_where({key: first[key] for key in [*keys, 'seed']})}): {first['warnings']}"
        )


def _where(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in point.items())


def _points(grid: Mapping[str, Sequence[Any]], seeds: Iterable[int]) -> list[dict[str, Any]]:
    if any(key.strip().lower() == "seed" for key in grid):
        raise InvasionError("The seed is not an axis of the grid: give the seeds themselves (--seeds).")
    axes: dict[str, Any] = {**grid, "seed": seeds if not isinstance(seeds, Iterator) else list(seeds)}
    for key, values in axes.items():
        if isinstance(values, str) or not isinstance(values, Sized) or not len(values):
            raise InvasionError(f"'{key}' needs a list of values, not {values!r:.60}.")
    if (runs := math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise InvasionError(f"The sweep has {runs:,} runs; the limit is {MAX_RUNS:,}.")
    distinct = [{_cell(value): value for value in values}.values() for values in axes.values()]
    return [dict(zip(axes, point, strict=True)) for point in product(*distinct)]


def _cell(value: Any) -> Any:
    """A grid value as one cell of the table."""
    if isinstance(value, np.ndarray) and value.ndim >= 2:
        return f"array {hashlib.sha256(repr((value.shape, value.dtype)).encode() + value.tobytes()).hexdigest()[:8]}"
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, default=str)
    return os.fspath(value) if isinstance(value, os.PathLike) else value
