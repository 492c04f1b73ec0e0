"""The report of a sweep: every measure at every point of its grid."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from cc3d_plugin.drawing.charts.sweep_grid import SweepGrid, calls_for_log
from cc3d_plugin.drawing.colors import series_colors
from cc3d_plugin.drawing.reports.blocks import Blocks, evenly, rounded
from cc3d_plugin.drawing.words import in_words, starts_at_zero, value_in_words
from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.files import read_json
from cc3d_plugin.formats.tables import as_given
from cc3d_plugin.setup.scenario import to_toml
from cc3d_plugin.version import JOB_FORMAT, SWEEP_FORMAT

MAX_DOTS = 5000
MAX_ESTIMATES = 100_000
MAX_MESSAGES = 5


def sweep_data(folder: Path, blocks: Blocks) -> dict[str, Any]:
    table = _read_results(folder / "results.csv")
    keys = list(table.columns[: table.columns.get_loc("seed")])
    about = read_json(folder / "sweep.json", SWEEP_FORMAT) if (folder / "sweep.json").exists() else {}
    failed, scenario = about.get("failed", []), about.get("scenario") or _first_scenario(folder, table)
    grid = SweepGrid(table, keys, [failure["point"] for failure in failed])
    known = [name for name in table.columns[len(keys) + 2 :] if table[name].notna().any() and name != "warnings"]
    known = [name for name in known if name == "pattern" or grid.is_numeric(name)]
    first = [name for name in (about.get("measure"), "motile_advance_um", "clusters") if name in known]
    measures = list(dict.fromkeys(first + known))
    most_measures, most_dots = max(MAX_ESTIMATES // len(grid.runs), 1), max(MAX_DOTS // len(grid.runs), 2)
    thinned = [f"{most_measures} of the {len(measures)} measures are shown"] * (len(measures) > most_measures)
    if max(grid.runs.values()) > most_dots:
        thinned.append(f"dots show {most_dots} seeds at each point, while means and intervals use all")
    return {
        "description": scenario.get("description", ""),
        "facts": [
            ("Runs", f"{len(table) + len(failed):,}"),
            ("Seeds", f"{table['seed'].nunique():,}"),
            ("Varied", ", ".join(keys) or "nothing"),
        ],
        "warnings": _failures(failed) + _warnings(table),
        "notes": [f"Thinned to keep the page small: {'; '.join(thinned)}."] * bool(thinned),
        "scenario": f"# The sweep varies: {', '.join([*keys, 'seed'])}\n" + to_toml(scenario),
        "axes": [asdict(axis) for axis in grid.axes],
        "colors": series_colors(len(grid.axes[1].names)),
        "measures": [_measure(grid, str(name), most_dots, blocks) for name in measures[:most_measures]],
    }


def _read_results(path: Path) -> pd.DataFrame:
    """Only an empty field is missing: a value may well be called "NA" or "None"."""
    try:
        text = {"run": str, "pattern": str, "warnings": str}
        table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=text, float_precision="round_trip")
    except ValueError:
        table = pd.DataFrame()
    if table.empty or not {"seed", "run", "clusters"} <= {*table}:
        raise InvasionError(f"{path} is damaged, or is not a sweep's table. Running the sweep again writes it anew.")
    return table.assign(**{key: table[key].map(as_given) for key in table.columns[: table.columns.get_loc("seed")]})


def _first_scenario(folder: Path, table: pd.DataFrame) -> dict[str, Any]:
    """A sweep with no `sweep.json` holds its scenario only in its jobs."""
    job = folder / "jobs" / f"{table['run'].iloc[0]}.json"
    return read_json(job, JOB_FORMAT)["scenario"] if job.exists() else {}


def _failures(failed: list[dict[str, Any]]) -> list[str]:
    where = {
        failure["error"]: ", ".join(f"{key} = {value_in_words(value)}" for key, value in failure["point"].items())
        for failure in reversed(failed)
    }
    counts = Counter(failure["error"] for failure in failed)
    return _most_common(Counter({f"failed (first at {where[error]}): {error}": n for error, n in counts.items()}))


def _warnings(table: pd.DataFrame) -> list[str]:
    """Warnings that differ only in their numbers count as one, worded as the first."""
    texts = table["warnings"].dropna() if "warnings" in table else pd.Series(dtype=str)
    alike = texts.groupby(texts.str.replace(r"[\d.,]+", "", regex=True), sort=False)
    return _most_common(Counter({f"had a warning such as: {group.iloc[0]}": len(group) for _, group in alike}))


def _most_common(counts: Counter[str]) -> list[str]:
    shown = [f"{n:,} run{'s' * (n > 1)} {text}" for text, n in counts.most_common(MAX_MESSAGES)]
    rest = sum(n for _, n in counts.most_common()[MAX_MESSAGES:])
    return shown + [f"{rest:,} more runs have other such messages."] * bool(rest)


def _measure(grid: SweepGrid, name: str, most_dots: int, blocks: Blocks) -> dict[str, Any]:
    points, numeric = grid.points(name), grid.is_numeric(name)
    packed: list[dict[str, Any]] = []
    for at, point in points.items():
        packed.append({"at": at, "n": point.n})
        if numeric:
            packed[-1] |= dict(zip(("mean", "low", "high"), rounded(point.estimate, 6), strict=True))
            packed[-1].update(values=rounded(evenly(point.values, most_dots), 6), seeds=evenly(point.seeds, most_dots))
        else:
            packed[-1] |= {"counts": Counter(sorted(point.values)).most_common(), "share": point.share}
    kinds = [] if numeric else sorted({point.commonest for point in points.values() if point.values})
    return {
        "label": in_words(name),
        "numeric": numeric,
        "from_zero": starts_at_zero(name),
        "log": numeric and calls_for_log(points.values()),
        "colors": dict(zip(kinds, series_colors(len(kinds)), strict=True)),
        "dropped": grid.dropped(points),
        "points": blocks.table(packed),
    }
