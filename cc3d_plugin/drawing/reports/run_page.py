"""The report of a run: its frames, tracks and measures over time, thinned to fit a page."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from cc3d_plugin.analysis.history import moments, unwrapped
from cc3d_plugin.analysis.measures import cells_at, whole_at
from cc3d_plugin.drawing import colors
from cc3d_plugin.drawing.reports.blocks import Blocks, evenly, rounded
from cc3d_plugin.drawing.reports.packed_frame import CELL_MEASURES, VARIABLE, pack_frame, strides
from cc3d_plugin.drawing.scene import MAPS, Scene
from cc3d_plugin.drawing.words import in_words, pattern_in_words, starts_at_zero
from cc3d_plugin.errors import InvasionError, warn
from cc3d_plugin.formats.files import read_text
from cc3d_plugin.runs.stored_run import StoredRun
from cc3d_plugin.settings.settings import Settings

MAX_FRAMES = 150
FRAMES_BYTES = 8_000_000
MAX_TRACK_POINTS = 150_000
# The chart opens on the first of these that changes.
FIRST_MEASURES = ("wound_area_um2", "front_advance_um", "count", "advance_um", "invasion_um", "area_um2")


def run_data(folder: Path, blocks: Blocks) -> dict[str, Any]:
    run = StoredRun(folder)
    scenario, summary, last = run.scenario, run.summary, Scene.of(run)
    loads, thinned = _loads(run, last), []
    steps = _steps(run, loads)
    if len(steps) < len(run.steps):
        thinned.append(f"{len(steps)} of the {len(run.steps):,} stored frames are shown")
    for what, stride in zip(("cells", "maps"), strides(scenario.lattice.size), strict=True):
        thinned += [f"{what} keep one pixel in {stride} along each side"] * (stride > 1)
    frames, rows, variables = [], [], defaultdict(list)
    for moment in moments(run, steps):
        scene, cells = Scene.of(run, moment.step), cells_at(moment)
        frames.append(pack_frame(scene, cells, loads, blocks))
        rows.append({"step": moment.step, **whole_at(moment, cells, strains=False)})
        for name in scene.variables:
            label, values = scene.variable(name)
            variables[VARIABLE + name, label].append(values)
    tracks, series = _tracks(run, steps, thinned), pd.DataFrame(rows)
    scales = _map_scales(frames)
    for (name, label), arrays in variables.items():
        scales[name] = _scale(label, "variable", *colors.value_range(arrays))
    given, safe = scenario.colors, colors.type_colors(scenario, colorblind=True)
    return {
        "description": scenario.description,
        "facts": _facts(run, last, series),
        "warnings": _status(summary) + summary["warnings"],
        "notes": [f"Thinned to keep the page small: {'; '.join(thinned)}."] * bool(thinned) + summary["notes"],
        "scenario": read_text(folder / "scenario.toml"),
        "lattice": {name: getattr(scenario.lattice, name) for name in ("size", "pixel_um", "wraps")},
        "types": [
            {"name": name, "color": given[name], "safe_color": safe[name], "motile": kind.motile, "frozen": kind.frozen}
            for name, kind in last.settings.types.items()
        ],
        "target": colors.TARGET,
        "non_adhesive": colors.NON_ADHESIVE,
        "ramps": {name: list(map(to_hex, scale(np.arange(256)))) for name, scale in colors.SCALES.items()},
        "scales": scales,
        "loads": loads,
        "backdrops": [name for name, scale in scales.items() if scale["ramp"] == "backdrop"],
        "variables": [name for name, _ in variables],
        "columns": [*((name, in_words(name)) for name in CELL_MEASURES), *variables],
        "frames": frames,
        "tracks": blocks.table(tracks),
        "series": _series(series, scenario),
    }


def _loads(run: StoredRun, last: Scene) -> list[str]:
    """The loads that the run's cells felt, as far as they can be solved again."""
    loads, mechanics = ["traction"], run.mechanics_at(last.step)
    if any(kind.motile for kind in last.settings.types.values()) and mechanics.migrates:
        try:
            last.fields(load := mechanics.halves[-1].load)
            loads.append(load)
        except InvasionError as error:
            warn(str(error))
    return loads


def _steps(run: StoredRun, loads: list[str]) -> list[int]:
    """As many frames as fit, judged by the size of the middle one and the last."""
    sample, steps = Blocks(), run.steps
    for moment in moments(run, probed := {steps[len(steps) // 2], steps[-1]}):
        pack_frame(Scene.of(run, moment.step), cells_at(moment), loads, sample)
    return evenly(steps, min(MAX_FRAMES, FRAMES_BYTES * len(probed) // sample.size))


def _tracks(run: StoredRun, steps: list[int], thinned: list[str]) -> dict[str, np.ndarray]:
    """Positions by cell and step, continuous across a periodic seam."""
    try:
        cells = unwrapped(run.cells, run.scenario.lattice)
    except InvasionError:  # measuring has warned of the table already
        return {"id": np.empty(0)}
    if len(cells) > MAX_TRACK_POINTS:
        recorded = cells["step"].unique().tolist()
        kept = {*steps, *evenly(recorded, len(recorded) * MAX_TRACK_POINTS // len(cells))} & {*recorded}
        thinned += [f"tracks have {len(kept)} of the {len(recorded):,} recorded steps"] * (len(kept) < len(recorded))
        cells = cells[cells["step"].isin(kept)]
    cells = cells.sort_values(["cell_id", "step"])
    decimals = max(2 - int(np.ceil(np.log10(run.scenario.lattice.pixel_um))), 0)
    return {
        "id": cells["cell_id"].to_numpy(),
        "step": cells["step"].to_numpy(),
        "type": pd.Index(run.scenario.types).get_indexer(cells["type"]),
        "x": cells["x_um"].to_numpy(float).round(decimals),
        "y": cells["y_um"].to_numpy(float).round(decimals),
    }


def _scale(label: str, ramp: str, low: float, high: float) -> dict[str, Any]:
    return {"label": label, "ramp": ramp, "low": low, "high": high}


def _map_scales(frames: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """For each map, one colour scale for the whole run. A few pixels' peaks would leave all the others pale."""
    ends = defaultdict(list)
    for frame in frames:
        for name, packed in frame["maps"].items():
            ends[name].append(np.array([packed["low"], packed["top" if name.split()[0] in MAPS else "high"]]))
    scales = {}
    for name, arrays in ends.items():
        view = name.split()[0]
        limits = colors.value_range(arrays, from_zero=view == "strain")
        scales[name] = _scale(MAPS.get(view, name), view if view in MAPS else "backdrop", *limits)
        scales[name]["capped"] = view in MAPS
    return scales


def _status(summary: dict[str, Any]) -> list[str]:
    if summary["status"] == "finished":
        return []
    where = f"step {summary['steps_done']} of {summary['steps']}"
    return [f"The run is not complete: {summary['status']}, at {where}. {summary.get('error', '')}".strip()]


def _facts(run: StoredRun, last: Scene, series: pd.DataFrame) -> list[tuple[str, Any]]:
    scenario, pattern = run.scenario, series["pattern"].iloc[-1]
    counts = np.bincount(last.tissue.types[last.tissue.cells], minlength=len(scenario.type_names))[1:]
    return [
        ("Run to", last.when),
        ("Cells", ", ".join(f"{count:,} {name}" for name, count in zip(scenario.types, counts, strict=True))),
        ("Lattice", "{:g} × {:g} µm".format(*scenario.extent_um)),
        ("Engine", "CompuCell3D" if run.summary["engine"] == "cc3d" else "embedded"),
        ("Seed", str(scenario.seed)),
        *([("Pattern", pattern_in_words(pattern))] if pd.notna(pattern) and pattern != "none" else []),
    ]


def _series(series: pd.DataFrame, scenario: Settings) -> dict[str, Any]:
    """The measures in groups that share a chart, such as each type's advance."""
    names = list(scenario.types)
    groups: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
    for column, values in series.select_dtypes("number").dropna(axis=1, how="all").items():
        owner, _, measure = column.rpartition(".")
        if column in ("step", "time_min") or column.startswith("motile_"):
            continue
        curve: dict[str, Any] = {"values": rounded(values), "name": in_words(column), "type": None}
        if owner in names:
            groups[measure].append(curve | {"name": owner, "type": names.index(owner)})
        elif column.startswith("contact."):
            groups["share_of_boundary"].append(curve | {"name": column.removeprefix("contact.").replace(".", "–")})
        else:
            groups[column].append(curve | ({"name": "all cells"} if column == "invasion_um" else {}))
    for curves in groups.values():
        for curve, color in zip(curves, colors.series_colors(len(curves)), strict=True):
            curve["color"] = color
    changing = [name for name in FIRST_MEASURES if any(len({*curve["values"]}) > 1 for curve in groups.get(name, []))]
    per_step = scenario.minutes_per_step / 60 if scenario.minutes_per_step else 1
    return {
        "label": "Time (h)" if scenario.minutes_per_step else "Step",
        "times": series["step"].to_numpy() * per_step,
        "changes": [change.step * per_step for change in scenario.schedule if change.step < series["step"].max()],
        "groups": [
            {"label": in_words(name), "from_zero": starts_at_zero(name), "curves": groups[name]}
            for name in dict.fromkeys([*changing, *groups])
        ],
    }
