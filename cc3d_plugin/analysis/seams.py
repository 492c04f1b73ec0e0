"""Operations on masks and positions that hold across the seam of a periodic lattice."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from cc3d_plugin.model.geometry import shortest_um
from cc3d_plugin.settings.physics import Lattice

Wraps = tuple[bool, bool]
FOUR, EIGHT = ndimage.generate_binary_structure(2, 1), ndimage.generate_binary_structure(2, 2)


def components(one: np.ndarray, other: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` rows, the number of its connected set when the pairs (one, other) are joined."""
    return connected_components(sparse.coo_matrix((np.ones(len(one)), (one, other)), shape=(count, count)))[1]


def wrapped(operation: Callable[[np.ndarray], np.ndarray], mask: np.ndarray, wraps: Wraps, reach_px: int) -> np.ndarray:
    """`operation(mask)`, when it can look `reach_px` round each periodic axis, and one period at most."""
    margins = [min(reach_px, side) * wrap for side, wrap in zip(mask.shape, wraps, strict=True)]
    result = operation(np.pad(mask, [(margin, margin) for margin in margins], "wrap"))
    return result[tuple(slice(margin, margin + side) for margin, side in zip(margins, mask.shape, strict=True))]


def filled(mask: np.ndarray, wraps: Wraps) -> np.ndarray:
    """The mask and its holes. What reaches an edge, or goes right round the lattice, is no hole."""

    def fill(tiled: np.ndarray) -> np.ndarray:
        rest, _ = ndimage.label(np.pad(~tiled, 1, constant_values=True))
        return rest[1:-1, 1:-1] != rest[0, 0]

    return wrapped(fill, mask, wraps, max(mask.shape))


def pieces(mask: np.ndarray, wraps: Wraps, structure: np.ndarray = FOUR) -> np.ndarray:
    """A label for each connected piece of the mask, and 0 elsewhere."""
    labels, count = ndimage.label(np.pad(mask, [(0, int(wrap)) for wrap in wraps], "wrap"), structure)
    own = labels[: mask.shape[0], : mask.shape[1]]
    twins = np.pad(own, [(0, int(wrap)) for wrap in wraps], "wrap")
    seam = labels != twins
    return components(labels[seam], twins[seam], count + 1)[own]


def from_centre_um(position_um: np.ndarray, lattice: Lattice) -> np.ndarray:
    """Each position less the mean of all. A periodic axis is first cut open opposite their circular mean."""
    per_um = 2 * np.pi / np.multiply(lattice.size, lattice.pixel_um)
    middle_um = np.angle(np.exp(1j * per_um * position_um).sum(axis=0)) / per_um
    offset_um = shortest_um(position_um - middle_um * lattice.wraps, lattice)
    return offset_um - offset_um.mean(axis=0)
