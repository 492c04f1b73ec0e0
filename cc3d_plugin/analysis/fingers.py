"""Fingers: narrow protrusions of the aggregate."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from cc3d_plugin.analysis.seams import EIGHT, Wraps, filled, pieces, wrapped

CORE_RADIUS_CELLS = 2.0  # a protrusion narrower than twice this is not part of the core
LEAST_LENGTH_CELLS = 2.0


def finger_lengths_px(aggregate: np.ndarray, cell_diameter_px: float, wraps: Wraps = (False, False)) -> list[float]:
    """The lengths of the protrusions from the mask's core, longest first.

    The core is what a disc of two cell diameters' radius can cover from within the outline (or the largest
    disc that fits). A finger is a connected rest that reaches at least two cell diameters from the core.
    """

    def from_core_px(outline: np.ndarray) -> np.ndarray:
        depth = ndimage.distance_transform_edt(np.pad(outline, 1))
        radius = min(CORE_RADIUS_CELLS * cell_diameter_px, depth.max())
        return (ndimage.distance_transform_edt(depth < radius) - radius)[1:-1, 1:-1]

    if not aggregate.any():
        return []
    outline = filled(aggregate, wraps)
    reach = wrapped(from_core_px, outline, wraps, max(outline.shape) // 2)
    rests = pieces(outline & (reach > 1), wraps, EIGHT)
    lengths = ndimage.maximum(reach, rests, np.unique(rests[rests > 0])) if rests.any() else []
    return [float(length) for length in sorted(lengths)[::-1] if length >= LEAST_LENGTH_CELLS * cell_diameter_px]
