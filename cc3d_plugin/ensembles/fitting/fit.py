"""Estimating scenario keys from data, by approximate Bayesian computation."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from cc3d_plugin.analysis.fitting.findings import findings, key_rows, measure_rows
from cc3d_plugin.analysis.fitting.posterior import Posterior, Scale
from cc3d_plugin.analysis.fitting.stored_fit import FIT_FORMAT, Fit
from cc3d_plugin.compucell.launch.host import find_host
from cc3d_plugin.ensembles.fitting.fit_data import Data, load_data
from cc3d_plugin.ensembles.fitting.fit_notes import check_timing, notes_on_runs, notes_on_start
from cc3d_plugin.ensembles.fitting.fit_runs import ParameterSpace, Runs
from cc3d_plugin.ensembles.fitting.smc import explore, import_pyabc
from cc3d_plugin.ensembles.jobs import Pool
from cc3d_plugin.errors import InvasionError, warn
from cc3d_plugin.formats.files import read_json, write_json, write_text
from cc3d_plugin.formats.spreadsheets import write_table
from cc3d_plugin.runner import ENGINE
from cc3d_plugin.runs.locks import lock_folder
from cc3d_plugin.settings.keys import integer
from cc3d_plugin.setup.scenario import Scenario, to_toml
from cc3d_plugin.version import VERSION

BUDGET = integer(10, 100_000)


def fit(
    scenario: str | os.PathLike[str] | Scenario,
    data: str | os.PathLike[str],
    vary: Mapping[str, Sequence[Any]],
    out: str | os.PathLike[str],
    *,
    runs: int = 200,
    pixel_um: float | None = None,
    frame_min: float | None = None,
    settle: int = 0,
    columns: Mapping[str, str] | str | None = None,
    measures: Sequence[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    engine: str = "builtin",
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Fit:
    """Estimate the keys of `vary`, each with a range (low, high) or (low, high, "log"), in `runs` runs.

    `data` is a file of tracks, a run folder or a table of measures. Finished runs are remembered in `out`, so
    calling again does only what is missing. Read the result's `findings` before its posterior.
    """
    folder, runs, space = (
        Path(out),
        BUDGET.check(runs, "The number of runs"),
        ParameterSpace(scenario, vary, overrides or {}),
    )
    observed = load_data(Path(data), pixel_um, frame_min, settle, space.ends[0].minutes_per_step is not None, columns)
    fitted = observed.chosen([measures] if isinstance(measures, str) else list(measures or ()))
    fitted = [name for name in observed.values if name in fitted]
    notes = observed.notes + check_timing(space, observed, "steps" in (overrides or {}))
    notes += notes_on_start(space)
    if (engine := ENGINE.check(engine, "The engine")) == "cc3d" and not scheduler:
        find_host().require()
    pool = Pool(folder / "cache", workers, scheduler)
    for note in notes:
        warn(note)
    import_pyabc()
    about = {"format": FIT_FORMAT, "version": VERSION, "data": os.fspath(data), "engine": engine, "runs": runs}
    with _claimed(folder, about), pool, _progress(runs, progress) as done:
        simulate, checks = Runs(space, observed, engine, pool, done), int(np.clip(runs // 10, min(8, runs // 3), 50))
        posterior, scale = _estimate(simulate, fitted, runs - checks)
        drawn = _evenly_drawn(posterior, checks)
        predicted = simulate(drawn)
        for note in notes_on_runs(simulate, checks):
            notes.append(note)
            warn(note)
        keys, rows = (
            key_rows(space.priors, posterior),
            measure_rows(observed.values, fitted, predicted, scale, posterior),
        )
        # What a fit leaves out by default is no fair test: the drift along an image's axes, for one.
        rows = [row for row in rows if row["fitted"] or row["measure"] in observed.usual]
        summary = {"keys": keys, "measures": rows, "findings": findings(keys, rows, posterior), "notes": notes}
        tables = {
            "posterior.csv": pd.DataFrame(map(space.values, posterior.places)).assign(weight=posterior.weights),
            "predictive.csv": pd.concat(
                [pd.DataFrame(map(space.values, drawn)), pd.DataFrame(predicted, columns=list(observed.values))],
                axis=1,
            ),
        }
        return _write(folder, about, summary, tables, _fitted_scenario(space, observed, posterior))


def _estimate(simulate: Runs, fitted: list[str], runs: int) -> tuple[Posterior, Scale]:
    """The posterior, and the scale of all the data's measures."""
    used = np.array([name in fitted for name in simulate.data.values])
    data, batches = np.array(list(simulate.data.values.values()))[used], []

    def batch(places: np.ndarray) -> np.ndarray:
        batches.append(simulate(places))
        if not any(np.isfinite(measures[:, used]).any() for measures in batches):
            raise InvasionError(f"None of the first {len(places)} runs has a value for {', '.join(fitted)}.")
        return batches[-1][:, used]

    places, weights, measures = explore(batch, data, len(simulate.space.priors), runs, simulate.space.ends[0].seed)
    return Posterior.of(places, weights, measures, data), Scale.of_latest(places, np.concatenate(batches))


def _evenly_drawn(posterior: Posterior, count: int) -> np.ndarray:
    """Places at even steps of the posterior's weight."""
    return posterior.places[np.searchsorted(np.cumsum(posterior.weights), (np.arange(count) + 0.5) / count)]


def _fitted_scenario(space: ParameterSpace, data: Data, posterior: Posterior) -> Scenario:
    """At each key's median. It runs as long as the data, and records the steps that `compare` needs."""
    place = posterior.quantiles((0.5,))[:, 0]
    if not data.film:
        return space.at(place)
    steps = data.film.steps(space.at(place))
    return space.at(place, **{"steps": int(steps[-1]), "output.record_every": int(np.gcd.reduce(steps))})


def _write(
    folder: Path, about: dict[str, Any], summary: dict[str, Any], tables: dict[str, pd.DataFrame], scenario: Scenario
) -> Fit:
    table, files = scenario.bundled("inputs")
    write_json(folder / "fit.json", about | {"status": "running"})  # an earlier fit's files are about to go
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    write_text(folder / "fitted.toml", to_toml(table))
    for name, rows in tables.items():
        write_table(folder / name, rows)
    write_json(folder / "fit.json", about | {"status": "finished"} | summary)
    result = Fit(folder)
    _draw_pictures(result)
    return result


def _draw_pictures(result: Fit) -> None:
    from cc3d_plugin.drawing.charts.fit_plots import posterior_figure, predictive_figure
    from cc3d_plugin.drawing.picture import save_figure

    save_figure(posterior_figure(result), result.path / "posterior.png")
    save_figure(predictive_figure(result), result.path / "predictive.png")


@contextmanager
def _claimed(folder: Path, about: dict[str, Any]) -> Iterator[None]:
    """Hold a folder that is new or a fit's. An earlier fit's results stay until the new ones are ready."""
    if (folder / "fit.json").exists():
        read_json(folder / "fit.json", FIT_FORMAT)
    elif folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir()):
        raise InvasionError(f"{folder} holds files that are not a fit's. Choose a new or empty folder.")
    with ExitStack() as stack:
        stack.callback(lock_folder(folder).release)
        if not (folder / "fit.json").exists():
            write_json(folder / "fit.json", about | {"status": "running"})
        try:
            yield
        except KeyboardInterrupt:
            raise KeyboardInterrupt("Stopped. Finished runs are saved; the same command does the rest.") from None


@contextmanager
def _progress(runs: int, shown: bool) -> Iterator[Callable[[], object]]:
    if not shown:
        yield lambda: None
        return
    with tqdm(total=runs, unit="run", mininterval=0.1 if sys.stderr.isatty() else 10.0) as bar:
        yield bar.update
