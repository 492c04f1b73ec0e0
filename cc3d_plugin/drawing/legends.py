"""What explains a picture: the title, the scale bar, length keys, colour bars, targets and the legend."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker
from matplotlib.patches import Patch, Rectangle
from matplotlib.transforms import Affine2D

from cc3d_plugin.drawing.colors import TARGET
from cc3d_plugin.drawing.lattice_axes import LatticeAxes
from cc3d_plugin.drawing.picture import literal
from cc3d_plugin.drawing.scene import Scene

STAR: dict[str, Any] = {"marker": "*", "color": TARGET, "mec": "black", "mew": 0.6, "ls": ""}
SEAM = (0, (4, 3))


def font_pt(panel: LatticeAxes) -> float:
    """9 points, and down to 6 in a small figure."""
    return float(np.clip(3.5 + panel.points_per_px() * panel.width_px / 50, 6, 9))


def round_below(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that does not exceed a value."""
    decade = 10 ** np.floor(np.log10(value * 1.001))
    return max(size * decade for size in (1, 2, 5) if size * decade <= value * 1.001)


def frame(panel: LatticeAxes, title: str) -> None:
    """Set the view and the title, dash the periodic sides, and add the scale bar."""
    axes, (x0, x1, y0, y1) = panel.axes, panel.region
    axes.set(xlim=(x0, x1), ylim=(y0, y1), xticks=[], yticks=[], aspect="equal")
    axes.set_title(literal(title), fontsize=font_pt(panel) + 1)
    for wraps, sides in zip(panel.lattice.wraps, (("left", "right"), ("bottom", "top")), strict=True):
        for side in sides:
            axes.spines[side].set_linestyle(SEAM if wraps else "solid")
    bar = round_below((x1 - x0) / 5)
    length_key(panel, bar, f"{bar:g} µm", "lower right", 2.5)


def length_key(panel: LatticeAxes, length_um: float, label: str, corner: str, thickness_pt: float) -> None:
    """A bar of true length with its label, on white so that it stays legible over cells."""
    bar = AuxTransformBox(panel.axes.transData)
    height_um = thickness_pt / panel.points_per_px() * panel.lattice.pixel_um
    bar.add_artist(Rectangle((0, 0), length_um, height_um, fc="black", lw=0))
    text = TextArea(label, textprops={"size": font_pt(panel) - 1, "color": "black"})
    stack = VPacker(children=[text, bar], align="center", pad=0, sep=2)
    box = AnchoredOffsetbox(corner, child=stack, pad=0.3, borderpad=0.4, prop=FontProperties(size=font_pt(panel)))
    box.patch.set(fc="white", alpha=0.9, lw=0)
    box.set_zorder(6)
    panel.axes.add_artist(box)


def color_bar(panel: LatticeAxes, colors: ScalarMappable, label: str) -> None:
    """To the right, and of a readable size beside a long, narrow lattice too."""
    x0, x1, y0, y1 = panel.region
    tall = (y1 - y0) / (x1 - x0)
    width, height = 0.035 * max(tall, 1), max(0.8, 0.4 / tall)
    bar = panel.axes.figure.colorbar(colors, cax=panel.axes.inset_axes((1 + width, 0.5 - height / 2, width, height)))
    bar.set_label(literal(label), size=font_pt(panel))
    bar.ax.tick_params(labelsize=font_pt(panel) - 1)
    bar.ax.yaxis.get_offset_text().set_fontsize(font_pt(panel) - 1)


def targets(panel: LatticeAxes, scene: Scene) -> list[Artist]:
    """Mark where motile cells head. Returns the legend's entries."""
    axes, settings, size = panel.axes, scene.settings, 1.45 * font_pt(panel)
    if scene.aim == "direction":
        outline = [(-1, 0.2), (0.1, 0.2), (0.1, 0.6), (1, 0), (0.1, -0.6), (0.1, -0.2), (-1, -0.2), (-1, 0.2)]
        arrow = MarkerStyle(outline, transform=Affine2D().rotate_deg(settings.migration.direction_deg))
        style: dict[str, Any] = STAR | {"marker": arrow}
        return [Line2D([], [], label="direction of migration", ms=size, **style)]
    if line := settings.migration.attraction_line_um if scene.aim == "line" else None:
        axes.axline(*line, color="black", lw=2.6, zorder=5)
        return [axes.axline(*line, color=TARGET, lw=1.8, zorder=5, label="target line")]
    if scene.aim != "points":
        return []
    points, _ = panel.copies(np.array(settings.attraction_um)[:, None])
    if not len(points):
        return []
    stars = axes.plot(*points[:, 0].T, clip_on=False, zorder=5, ms=size, label="attraction point", **STAR)[0]
    stars.set_in_layout(False)
    return [stars]


def swatch(label: str, color: str, **style: Any) -> Patch:
    plain: dict[str, Any] = {"fc": color, "ec": "black", "lw": 0.5, "label": literal(label)}
    return Patch(**plain | style)


def legend(panel: LatticeAxes, entries: list[Artist]) -> None:
    """Below the picture, in as many columns as fit its width."""
    if not entries:
        return
    size, widths = font_pt(panel), [0.6 * len(str(entry.get_label())) + 3.2 for entry in entries]
    across_px = (panel.region[1] - panel.region[0]) / panel.lattice.pixel_um
    room = max(across_px, 0.7 * panel.width_px) * panel.points_per_px() / size
    fitting = [n for n in range(2, len(entries) + 1) if sum(part.max() for part in np.array_split(widths, n)) <= room]
    tight: dict[str, Any] = {"columnspacing": 1.2, "handlelength": 1.4, "handletextpad": 0.5, "frameon": False}
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
    panel.axes.legend(handles=entries, ncols=max(fitting, default=1), fontsize=size, **below, **tight)
