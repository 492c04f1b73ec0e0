"""Fingers: narrow protrusions of the aggregate."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

EIGHT = np.ones((3, 3), bool)
CORE_RADIUS_CELLS = 2.0  # a protrusion narrower than twice this is not part of the core
LEAST_LENGTH_CELLS = 2.0


def finger_lengths_px(aggregate: np.ndarray, cell_diameter_px: float) -> list[float]:
    """The lengths of the protrusions from the mask's core, longest first.

    The core is what a disc of two cell diameters' radius can cover from within the outline (or the largest
    disc that fits). A finger is a connected rest that reaches at least two cell diameters from the core.
    """
    outline = np.pad(ndimage.binary_fill_holes(aggregate), 1)
    depth = ndimage.distance_transform_edt(outline)
    radius = min(CORE_RADIUS_CELLS * cell_diameter_px, depth.max())
    reach = ndimage.distance_transform_edt(depth < radius) - radius
    pieces, count = ndimage.label(outline & (reach > 1), EIGHT)
    lengths = ndimage.maximum(reach, pieces, np.arange(1, count + 1)) if count else []
    return sorted(
        (float(length) for length in lengths if length >= LEAST_LENGTH_CELLS * cell_diameter_px), reverse=True
    )
