"""The layers of a picture: what lies behind the cells, the cells, and what is drawn over them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.lines import Line2D

from cc3d_plugin.drawing import legends
from cc3d_plugin.drawing.colors import NON_ADHESIVE, PATTERN_EDGE, SAFE_WALL, SCALES
from cc3d_plugin.drawing.lattice_axes import LatticeAxes
from cc3d_plugin.drawing.scene import Scene
from cc3d_plugin.model.geometry import shapes, shortest_um
from cc3d_plugin.model.mechanics import Fields
from cc3d_plugin.settings.physics import Lattice

if TYPE_CHECKING:
    import pandas as pd

SEGMENT_LEAST_STRAIN = 0.015
SEGMENT_FULL_STRAIN = 0.1
LEAST_ARROW_PT = 2.5  # smaller arrows of polarity would only hide the cells


def line_pt(panel: LatticeAxes) -> float:
    """The width of a cell's outline."""
    return float(np.clip(0.33 * panel.points_per_px(), 0.1, 0.8))


def backdrop(panel: LatticeAxes, scene: Scene, shade: bool) -> list[Artist]:
    """The stiffness map or chemical field in grey; a second one as contours. Returns the legend's entries."""
    entries: list[Artist] = []
    for label, values in scene.backdrops().items():
        if shade:
            legends.color_bar(
                panel, panel.image(values, cmap=SCALES["backdrop"], vmin=values.min(), vmax=values.max()), label
            )
            shade = False
            continue
        shown, extent = panel.cut(values)
        if np.ptp(shown) > 0:
            lines = panel.axes.contour(shown.T, 5, origin="lower", extent=extent, colors="#555555", linewidths=0.5)
            panel.axes.clabel(lines, fontsize=legends.font_pt(panel) - 2, fmt="%g")
            entries.append(Line2D([], [], color="#555555", lw=0.5, label=label))
    return entries


def non_adhesive(panel: LatticeAxes, scene: Scene) -> list[Artist]:
    """Veil the ground that cells cannot hold on to. Returns the legend's entries."""
    adhesive = scene.adhesive()
    if adhesive is None or adhesive.all():
        return []
    panel.image((255 * to_rgba_array([NON_ADHESIVE, "none"], [0.6, 0])).astype(np.uint8)[adhesive.astype(np.intp)])
    panel.outlines(adhesive, colors=PATTERN_EDGE, linewidths=line_pt(panel))
    return [legends.swatch("not adhesive", NON_ADHESIVE, ec=PATTERN_EDGE, alpha=0.6)]


def filled_cells(panel: LatticeAxes, scene: Scene, rgba: np.ndarray, strength: float = 1.0) -> None:
    """`rgba` holds a colour for each row of the tissue. Below full `strength`, cells fade to white."""
    palette = np.round(255 * (1 - strength * (1 - rgba))).astype(np.uint8)
    palette[0] = 0
    panel.image(palette[scene.tissue.labels])
    panel.outlines(scene.tissue.labels, colors=str(1 - strength), linewidths=line_pt(panel))


def by_type(scene: Scene, colors: dict[str, str]) -> np.ndarray:
    return to_rgba_array(["none", *colors.values()])[scene.tissue.types]


def type_dots(panel: LatticeAxes, scene: Scene, colors: dict[str, str]) -> None:
    """Over a map, a dot of its type's colour in each cell. Walls, which may have any shape, are filled."""
    rgba, cells, walls = by_type(scene, colors), scene.tissue.cells, scene.walls
    if walls.any():
        panel.image(np.round(255 * rgba * walls[:, None]).astype(np.uint8)[scene.tissue.labels])
    if walls[cells].all():
        return
    shape, living = shapes(scene.tissue, panel.lattice), ~walls[cells]
    centres, cell = panel.copies(shape.centre_um[living, None])
    size_um = 0.42 * np.sqrt(np.minimum(shape.area_um2[living], np.median(shape.area_um2[living])))[cell]
    dots = EllipseCollection(size_um, size_um, 0, units="xy", offset_transform=panel.axes.transData)
    dots.set_offsets(centres[:, 0])
    dots.set(facecolor=rgba[cells[living][cell]], edgecolor="white", linewidth=line_pt(panel), zorder=4)
    panel.axes.add_collection(dots, autolim=False)


def by_variable(panel: LatticeAxes, label: str, values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """A colour for each row of the tissue, grey where it has no value. Adds the colour bar."""
    scale = ScalarMappable(Normalize(*limits), SCALES["variable"].with_extremes(bad=SAFE_WALL))
    legends.color_bar(panel, scale, label)
    return scale.to_rgba(np.ma.masked_invalid(values))


def divisions_and_deaths(panel: LatticeAxes, scene: Scene) -> list[Artist]:
    """A link between sisters, and a cross where a cell died. Returns the legend's entries."""
    entries: list[Artist] = []
    size = float(np.clip(3 * panel.points_per_px(), 1.5, 6))
    dot: dict[str, Any] = {"mfc": "white", "mec": "black", "ls": "", "zorder": 4.2}
    kinds = scene.settings.types.values()  # so that a film's legend stays the same from frame to frame
    if len(links := scene.divisions_um()) or any(kind.cycle_steps for kind in kinds):
        panel.lines(links, colors="white", linewidths=size / 3.5, zorder=4.1)
        ends, _ = panel.copies(links.reshape(-1, 1, 2))
        panel.axes.plot(*ends[:, 0].T, marker="o", ms=0.7 * size, mew=size / 12, **dot)
        entries.append(Line2D([], [], marker="o", ms=4, mew=0.5, label="just divided", **dot))
    if len(deaths := scene.deaths_um()) or any(kind.death_per_step for kind in kinds):
        places, _ = panel.copies(deaths[:, None])
        panel.axes.plot(*places[:, 0].T, marker="X", ms=1.4 * size, mew=size / 8, **dot)
        entries.append(Line2D([], [], marker="X", ms=7, mew=0.6, label="just died", **dot))
    return entries


def segments(panel: LatticeAxes, fields: Fields) -> None:
    """As in the paper: black segments along the largest strain, longer where it is stronger."""
    spacing, pixel_um = max(round(panel.width_px / 100), 2), panel.lattice.pixel_um
    grid, full_um = np.s_[::spacing, ::spacing], 2 * spacing * pixel_um
    strong = fields.principal_strain[grid] > SEGMENT_LEAST_STRAIN
    centres = (np.argwhere(strong) * spacing + 0.5) * pixel_um
    length = np.minimum(fields.principal_strain[grid][strong] / SEGMENT_FULL_STRAIN, 1) * full_um
    half = fields.principal_direction[grid][strong] * length[:, None] / 2
    panel.lines(np.stack([centres - half, centres + half], 1), colors="black", linewidths=0.6, zorder=3)
    legends.length_key(panel, full_um, f"strain ≥ {SEGMENT_FULL_STRAIN:g}", "lower left", 0.8)


def polarity(panel: LatticeAxes, scene: Scene) -> list[Artist]:
    """An arrow on each crawling cell. Returns the legend's entries."""
    if not len(arrows_um := scene.polarity_um()):
        return []
    length_um = np.linalg.norm(arrows_um[0, 1] - arrows_um[0, 0])
    if length_um / panel.lattice.pixel_um * panel.points_per_px() < LEAST_ARROW_PT:
        return []
    outline = np.array([(0, 0.08), (0.58, 0.08), (0.58, 0.24), (1, 0), (0.58, -0.24), (0.58, -0.08), (0, -0.08)])
    tail, tip = np.moveaxis(panel.copies(arrows_um)[0] @ [1, 1j], 1, 0)
    corners = tail[:, None] + np.outer(tip - tail, outline @ [1, 1j])  # a complex factor turns and scales
    style: dict[str, Any] = {"fc": "white", "ec": "black", "lw": 0.6 * line_pt(panel), "zorder": 4.05}
    panel.axes.add_collection(PolyCollection(list(np.dstack([corners.real, corners.imag])), **style), autolim=False)
    marker = [*(outline - (0.5, 0)), outline[0] - (0.5, 0)]
    return [Line2D([], [], marker=marker, ms=12, mfc="white", mec="black", mew=0.6, ls="", label="polarity")]


def arrows(panel: LatticeAxes, forces: np.ndarray, unit: str, largest: float, load: str) -> None:
    """The force or traction on the substrate, at every few nodes."""
    spacing, pixel_um = max(round(panel.width_px / 50), 2), panel.lattice.pixel_um
    nx, ny = np.add(panel.lattice.size, 1) - panel.lattice.wraps
    forces = forces[:nx:spacing, :ny:spacing]
    loaded = np.linalg.norm(forces, axis=2) > 0.02 * largest
    nodes, which = panel.copies(np.argwhere(loaded)[:, None] * spacing * pixel_um)
    if not len(nodes):
        return
    # Traction peaks at a few nodes, while a migration force is much the same at all.
    um_per_unit = (1.7 if load == "migration" else 2.6) * spacing * pixel_um / largest
    style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "units": "xy", "pivot": "mid", "zorder": 3.5}
    style |= {"width": 0.13 * spacing * pixel_um, "headwidth": 4, "headlength": 4, "headaxislength": 3.6}
    panel.axes.quiver(*nodes[:, 0].T, *forces[loaded][which].T, scale=1 / um_per_unit, minlength=0, **style)
    shown = legends.round_below(largest)
    legends.length_key(panel, shown * um_per_unit, f"arrow of {shown:g} {unit}", "lower left", 1)


def tracks(panel: LatticeAxes, scene: Scene, cells: pd.DataFrame, colors: dict[str, str]) -> None:
    """Paths up to the scene's step. Those of motile cells are bold and lie on top."""
    moves, types = _moves_um(cells[cells["step"] <= scene.step], panel.lattice)
    kinds, width = scene.settings.types, legends.font_pt(panel) / 9
    any_motile = any(kinds[name].motile for name in set(types) & set(kinds))
    for name, kind in kinds.items():
        own = moves[types == name]
        if kind.motile:
            panel.lines(own, colors="white", linewidths=2.6 * width, capstyle="round", zorder=3.1)
            panel.lines(own, colors=colors[name], linewidths=1.5 * width, capstyle="round", zorder=3.2)
        else:
            thin, alpha = (0.5, 0.55) if any_motile else (0.9, 1)
            panel.lines(own, colors=colors[name], linewidths=thin * width, alpha=alpha, capstyle="round", zorder=3)


def _moves_um(cells: pd.DataFrame, lattice: Lattice) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's moves between rows of `cells.csv`, as segments (n, 2, 2) the short way round, and their types."""
    rows = cells.sort_values(["cell_id", "step"])
    position, ids = rows[["x_um", "y_um"]].to_numpy(float), rows["cell_id"].to_numpy()
    same = ids[1:] == ids[:-1]
    start, offset = position[:-1][same], shortest_um(np.diff(position, axis=0)[same], lattice)
    return np.stack([start, start + offset], axis=1), rows["type"].to_numpy()[1:][same]
