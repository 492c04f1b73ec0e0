"""A measured field, the run's, and their difference."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from cc3d_plugin.analysis.fitting.field_match import Match
from cc3d_plugin.drawing.charts.track_plots import check_suffix
from cc3d_plugin.drawing.colors import SCALES
from cc3d_plugin.drawing.picture import DPI, save_figure

RASTER, ARROW_EVERY = 300, 13


def save_fields(match: Match, cells: np.ndarray, pixel_um: float, label: str, path: Path) -> None:
    """`cells` marks the lattice's pixels under cells. Each spot of a panel shows the nearest scored vector."""
    check_suffix(path)
    tree, fitted = KDTree(match.place_um), match.amplitude * match.model
    spacing_um, side_um = np.median(tree.query(match.place_um, 2)[0][:, 1]), (tree.maxes - tree.mins).max()
    x, y = np.meshgrid(
        *(np.arange(low, high + 1e-9, side_um / RASTER) for low, high in zip(tree.mins, tree.maxes, strict=True))
    )
    distance_um, nearest = tree.query(np.dstack([x, y]))
    panels = {"Measured": match.measured, f"The run × {match.amplitude:.3g}": fitted}
    panels[f"The difference: R² = {match.r2:.2f}"] = match.measured - fitted
    top, few = max(np.hypot(*vectors.T).max() for vectors in panels.values()), np.s_[::ARROW_EVERY, ::ARROW_EVERY]
    figure = Figure(figsize=(13, 4.8), dpi=DPI, layout="compressed")
    for axes, (title, vectors) in zip(figure.subplots(1, 3, sharey=True), panels.items(), strict=True):
        u, v = np.where(distance_um < 0.75 * spacing_um, vectors.T[:, nearest], np.nan)
        shades = axes.pcolormesh(x, y, np.hypot(u, v), cmap=SCALES["force"], vmin=0, vmax=top, rasterized=True)
        axes.contour(*((np.arange(side) + 0.5) * pixel_um for side in cells.shape), cells.T, [0.5], colors="#0072b2")
        axes.quiver(x[few], y[few], u[few], v[few], scale=top / (0.08 * side_um), scale_units="xy", width=0.004)
        axes.set(title=title, xlabel="x (µm)", xlim=x[0, [0, -1]], ylim=y[[0, -1], 0], aspect="equal")
    figure.axes[0].set_ylabel("y (µm)")
    figure.colorbar(shades, ax=figure.axes, label=label)
    save_figure(figure, path)
