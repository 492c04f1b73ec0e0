"""Pictures of one state: cells, strain segments, tracks, and maps of force, strain and stiffness."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from cc3d_plugin.drawing import layers, legends
from cc3d_plugin.drawing.colors import SCALES, type_colors, value_range
from cc3d_plugin.drawing.lattice_axes import LatticeAxes
from cc3d_plugin.drawing.picture import Paper, new_axes, save_figure
from cc3d_plugin.drawing.scene import MAPS, Region, Scene, region_of
from cc3d_plugin.errors import InvasionError, suggest

VIEWS = ("cells", "segments", "tracks", *MAPS)
PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
MAX_CHANGES = 3


def draw(
    axes: Axes,
    scene: Scene,
    view: str = "cells",
    load: str = "traction",
    region: Region | None = None,
    title: str | None = None,
    legend: bool = True,
    limits: tuple[float, float] | None = None,
    colorblind: bool = False,
    color_by: str | None = None,
) -> None:
    """`limits` fixes the colour scale of a map, or of the cells' variable `color_by`."""
    if view not in VIEWS:
        raise InvasionError(f"Unknown view '{view}'. {suggest(str(view), VIEWS)}")
    if view == "tracks" and scene.run is None:
        raise InvasionError("Tracks need a run folder: use Run(folder).plot('tracks').")
    if color_by is not None and view not in ("cells", "segments"):
        raise InvasionError(f"Cells are coloured by a variable in the views 'cells' and 'segments', not in '{view}'.")
    settings, colors = scene.settings, type_colors(scene.settings, colorblind)
    panel = LatticeAxes(axes, settings.lattice, region or (0, settings.extent_um[0], 0, settings.extent_um[1]))
    limits = limits or color_limits([scene], view, load, color_by)
    entries: list[Any] = [legends.swatch(name, color) for name, color in colors.items()]
    if view in MAPS:
        image = panel.image(scene.values(view, load), cmap=SCALES[view], vmin=limits[0], vmax=limits[1])
        legends.color_bar(panel, image, scene.map_label(view))
        panel.outlines(scene.tissue.labels, colors="#222222", alpha=0.7, linewidths=layers.line_pt(panel))
    else:
        entries += layers.backdrop(panel, scene, shade=color_by is None) + layers.non_adhesive(panel, scene)
        rgba = layers.by_type(scene, colors)
        if color_by is not None:
            rgba = layers.by_variable(panel, *scene.variable(color_by), limits)
        layers.filled_cells(panel, scene, rgba, 0.3 if view == "tracks" else 1.0)
    if view in MAPS or color_by is not None:
        layers.type_dots(panel, scene, colors)
    elif view == "cells":
        entries += layers.divisions_and_deaths(panel, scene)
    if view == "cells":
        entries += layers.polarity(panel, scene)
    if view == "force":
        layers.arrows(panel, *scene.forces(load), limits[1], load)
    if view == "segments":
        layers.segments(panel, scene.fields(load))
    if view == "tracks" and scene.run:
        layers.tracks(panel, scene, scene.run.cells, colors)
    entries += legends.targets(panel, scene)
    legends.frame(panel, _title(scene, view, load) if title is None else title)
    if legend:
        legends.legend(panel, entries)


def _title(scene: Scene, view: str, load: str) -> str:
    changes = scene.changes
    shown = [f"{change:.60}" for change in changes[-MAX_CHANGES:]]
    if len(changes) > MAX_CHANGES:
        shown.append(f"and {len(changes) - MAX_CHANGES} more")
    loaded = view in (*MAPS, "segments") and not scene.on_gel  # the gel has only one load
    return "\n".join([scene.when + f", {load} load" * loaded, *shown])


def color_limits(scenes: Iterable[Scene], view: str, load: str, color_by: str | None) -> tuple[float, float]:
    """One colour scale for all the scenes."""
    if view in MAPS:
        return value_range((scene.values(view, load) for scene in scenes), from_zero=view != "stiffness")
    return value_range(scene.variable(color_by)[1] for scene in scenes) if color_by is not None else (0, 1)


def figure_of(scene: Scene, view: str, load: str, *, ax: Axes | None = None, zoom: bool = False, **look: Any) -> Any:
    """Draw on `ax`, or else on a new figure. Returns the figure."""
    if ax is not None and not isinstance(ax, Axes):
        raise InvasionError(f"ax must be one Matplotlib Axes, not {ax!r:.60}.")
    axes = ax or new_axes()[1]
    draw(axes, scene, view, load, region_of([scene]) if zoom else None, **look)
    return axes.figure


def save_plot(scene: Scene, path: Path, view: str, load: str, paper: Paper, **options: Any) -> None:
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InvasionError(f"{path}: a plot's name ends in {', '.join(PICTURE_SUFFIXES)}.")
    figure = figure_of(scene, view, load, ax=new_axes(paper)[1], **options)
    save_figure(figure, path, crop=not paper.size_mm)
