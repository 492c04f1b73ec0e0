"""The plot of a sweep: each seed's value with means and 95% intervals, or a phase diagram."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from cc3d_plugin.drawing.charts.sweep_grid import Axis, Point, SweepGrid, calls_for_log
from cc3d_plugin.drawing.colors import series_colors
from cc3d_plugin.drawing.picture import DPI, literal, save_figure
from cc3d_plugin.drawing.words import in_words, starts_at_zero

MAX_PANELS = 12
MAX_TICKS = 12
_DOTS = "Dots are seeds; bars are 95% intervals of the mean."
_PHASES = "The commonest outcome, and in how many of the runs it was found."
Panel = dict[tuple[int, int], Point]


def save_sweep_plot(
    table: pd.DataFrame, keys: list[str], measure: str, path: Path, failed: Sequence[Mapping[str, Any]] = ()
) -> None:
    """`failed` holds the grid values of each run that failed."""
    save_figure(sweep_figure(SweepGrid(table, keys, failed), measure), path)


def sweep_figure(grid: SweepGrid, measure: str) -> Figure:
    """The first key runs along x, the second gives the curves (or y), and further keys give panels."""
    panels, points, numeric = grid.panels[:MAX_PANELS], grid.points(measure), grid.is_numeric(measure)
    along, across = grid.axes[:2]
    columns = min(len(panels), 3)
    rows = -(-len(panels) // columns)
    width, height = max(5.2, 0.36 * len(along.names)), 3.9 + 0.15 * len(across.names)
    figure = Figure(figsize=(min(width, 14) * columns + 1.6, min(height, 10) * rows), dpi=DPI, layout="constrained")
    kinds = [] if numeric else sorted({point.commonest for point in points.values() if point.values})
    for number, fixed in enumerate(panels):
        axes = figure.add_subplot(rows, columns, number + 1, sharey=figure.axes[0] if figure.axes else None)
        panel = {(index[0], index[1]): point for index, point in points.items() if index[2:] == fixed}
        if numeric:
            axes.set_yscale("log" if calls_for_log(points.values()) else "linear")
            axes.set_ylabel(_wrapped(in_words(measure), 45))
            entries, heading = _curves(axes, panel, along, across), across.label
            if starts_at_zero(measure) and axes.get_yscale() == "linear":
                axes.axhline(0, color="grey", lw=0.8).sticky_edges.y.append(0)
        else:
            entries, heading = _phases(axes, panel, along, across, kinds), in_words(measure)
        axes.set_xlabel(_wrapped(along.label, 60))
        names = [f"{axis.label}: {axis.names[at]}" for axis, at in zip(grid.axes[2:], fixed, strict=True)]
        axes.set_title(literal("\n".join(names)), fontsize=9, pad=6 + 10 * len(across.names) * numeric)
        if heading and number == columns - 1:
            legend: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False, "fontsize": 9}
            axes.legend(handles=entries, title=_wrapped(heading, 22), title_fontsize=9, **legend)
    more = f"The first {MAX_PANELS} of {len(grid.panels)} panels; `report` has all." * (len(grid.panels) > MAX_PANELS)
    figure.suptitle("\n".join(filter(None, [_DOTS if numeric else _PHASES, grid.dropped(points), more])), fontsize=9)
    return figure


def _wrapped(text: str, width: int) -> str:
    return literal(textwrap.fill(text, width, max_lines=5))


def _curves(axes: Axes, panel: Panel, along: Axis, across: Axis) -> list[Any]:
    """Curves stand side by side at each value, so that no interval hides another."""
    back: Any = np.exp if along.scale == "log" else np.asarray
    places = np.log(along.places) if along.scale == "log" else np.array(along.places, float)
    gap, curves = np.diff(places).min() if len(places) > 1 else 1.0, len(across.names)
    lane = min(0.7 * gap / curves, 0.05 * max(np.ptp(places), gap))
    above: dict[str, Any] = {"xycoords": axes.get_xaxis_transform(), "textcoords": "offset points", "size": 7}
    entries, marks = [], "o" if along.scale == "names" else "o-"
    for curve, (name, color) in enumerate(zip(across.names, series_colors(curves), strict=True)):
        own = {at: point for (at, of), point in panel.items() if of == curve}
        x = places[list(own)] + lane * (curve - (curves - 1) / 2)
        value, low, high = np.reshape([point.estimate for point in own.values()], (-1, 3)).T
        style: dict[str, Any] = {"ms": 5, "lw": 1.3, "capsize": 2.5, "color": color, "label": _wrapped(name, 30)}
        entries.append(axes.errorbar(back(x), value, [value - low, high - value], fmt=marks, **style))
        row = (0, 3 + 10 * (curves - 1 - curve))
        corner: dict[str, Any] = above | {"xycoords": "axes fraction"}
        axes.annotate("n ", (0, 1), row, ha="right", color=color, **corner)
        for centre, (at, point) in zip(x, own.items(), strict=True):
            spread = lane * np.linspace(0.25, 0.55, len(point.values))
            axes.plot(back(centre + spread), point.values, ".", color=color, alpha=0.55, ms=6, mew=0, zorder=1)
            axes.annotate(point.n, (along.places[at], 1), row, ha="center", color=color, **above)
    axes.set_xscale("log" if along.scale == "log" else "linear")
    margin = max(0.06 * np.ptp(places), 0.5 * gap if along.scale == "names" or len(places) == 1 else lane * curves)
    axes.set_xlim(*back([places[0] - margin, places[-1] + margin]))
    if along.scale == "names" or (len(places) <= MAX_TICKS and gap >= 0.06 * np.ptp(places)):
        _name_ticks(axes, along.places, along.names)
    if not any(point.values for point in panel.values()):
        axes.text(0.5, 0.5, "No run has a value.", ha="center", transform=axes.transAxes)
    axes.grid(alpha=0.3)
    return entries


def _name_ticks(axes: Axes, places: Sequence[float], names: list[str]) -> None:
    slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, names)) * len(names) > 55 else {}
    axes.set_xticks(places, [_wrapped(name, 30) for name in names], **slanted)
    axes.xaxis.set_minor_locator(NullLocator())


def _phases(axes: Axes, panel: Panel, along: Axis, across: Axis, kinds: list[str]) -> list[Any]:
    colors = {kind: to_rgba(color, 0.55) for kind, color in zip(kinds, series_colors(len(kinds)), strict=True)}
    letters = min(70 // len(along.names), 24)
    for (i, j), point in panel.items():
        kind = point.commonest
        axes.bar(i, 1, 1, j - 0.5, color=colors.get(kind, "white"), edgecolor="white")
        name = f"{_wrapped(kind, letters)}\n" if letters >= 12 and len(across.names) <= 5 else ""
        axes.text(i, j, name + point.share, ha="center", va="center", size=8)
    _name_ticks(axes, range(len(along.names)), along.names)
    axes.set_yticks(range(len(across.names)), [_wrapped(name, 30) for name in across.names])
    axes.set(xlim=(-0.5, len(along.names) - 0.5), ylim=(-0.5, len(across.names) - 0.5))
    axes.set_ylabel(_wrapped(across.label, 45))
    return [Patch(color=color, label=_wrapped(kind, 30)) for kind, color in colors.items()]
