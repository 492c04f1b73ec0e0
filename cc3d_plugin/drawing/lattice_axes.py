"""The lattice on Matplotlib axes. On a periodic lattice, whatever leaves one side comes in at the other."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage

from cc3d_plugin.drawing.scene import Region
from cc3d_plugin.settings.physics import Lattice


@dataclass(frozen=True)
class LatticeAxes:
    """A region of the lattice, in µm with y up. Along a periodic axis it may reach past the seam."""

    axes: Axes
    lattice: Lattice
    region: Region

    @property
    def width_px(self) -> float:
        """The region's longer side."""
        x0, x1, y0, y1 = self.region
        return max(x1 - x0, y1 - y0) / self.lattice.pixel_um

    def cut(self, values: np.ndarray) -> tuple[np.ndarray, Region]:
        """The pixels of an [x, y] array that the region shows, and where they lie."""
        edges = np.round(np.divide(self.region, self.lattice.pixel_um), 6)
        low, high = np.floor(edges[::2]).astype(int), np.ceil(edges[1::2]).astype(int)
        for axis in (0, 1):
            values = values.take(np.arange(low[axis], high[axis]), axis, mode="wrap")
        x0, y0, x1, y1 = np.concatenate([low, high]) * self.lattice.pixel_um
        return values, (x0, x1, y0, y1)

    def image(self, values: np.ndarray, **style: Any) -> AxesImage:
        shown, extent = self.cut(values)
        return self.axes.imshow(shown.swapaxes(0, 1), origin="lower", extent=extent, interpolation="nearest", **style)

    def copies(self, shapes_um: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of shapes (n, points, 2) and their periodic images, those in the region, and which shape each is."""
        extent_um = np.multiply(self.lattice.size, self.lattice.pixel_um)
        low, high, moved, chosen = shapes_um.min(axis=1), shapes_um.max(axis=1), [], []
        for tile in product(*((-1, 0, 1, 2) if wraps else (0,) for wraps in self.lattice.wraps)):
            shift = tile * extent_um
            inside = ((high + shift >= self.region[::2]) & (low + shift <= self.region[1::2])).all(axis=1)
            moved.append(shapes_um[inside] + shift)
            chosen.append(np.flatnonzero(inside))
        return np.concatenate(moved), np.concatenate(chosen)

    def lines(self, segments_um: np.ndarray, **style: Any) -> None:
        """Straight segments (n, 2, 2), as one path, which draws and saves far faster than n."""
        shown, _ = self.copies(segments_um)
        if len(shown):
            path = np.concatenate([shown, np.full((len(shown), 1, 2), np.nan)], axis=1).reshape(-1, 2)
            self.axes.add_collection(LineCollection([path], **style), autolim=False)

    def outlines(self, labels: np.ndarray, **style: Any) -> None:
        """The pixel sides between unlike labels."""
        sides = []
        for axis, along in ((0, [[0, 0], [0, 1]]), (1, [[0, 0], [1, 0]])):
            unlike = labels != np.roll(labels, 1, axis)
            np.moveaxis(unlike, axis, 0)[0] &= self.lattice.wraps[axis]
            sides.append(np.argwhere(unlike)[:, None] + np.array(along))
        self.lines(np.concatenate(sides) * self.lattice.pixel_um, capstyle="projecting", **style)

    def points_per_px(self) -> float:
        """Roughly how large a lattice pixel is on paper, so that lines suit the figure's size."""
        box, (x0, x1, y0, y1) = self.axes.get_position(original=True), self.region
        paper = np.multiply(self.axes.figure.bbox.size, box.size) * 72 / self.axes.figure.dpi
        return float(np.min(paper / (x1 - x0, y1 - y0))) * self.lattice.pixel_um
