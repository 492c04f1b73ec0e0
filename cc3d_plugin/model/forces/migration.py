"""The migration force on the nodes of motile cells, from whichever active force is in use."""

from __future__ import annotations

import numpy as np

from cc3d_plugin.kernels.decorators import kernel, routine
from cc3d_plugin.model.forces.active import ActiveForce, Nodes, checked_force
from cc3d_plugin.model.forces.traction import CORNERS, FULL_STRENGTH_PX
from cc3d_plugin.model.geometry import nearest_target_um
from cc3d_plugin.model.moves import wrapped
from cc3d_plugin.model.strips import CELL, END, FIRST, X, cuts_px, moments, node_strips, unwrapped
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.settings import Settings


class MigrationLoad:
    def __init__(self, settings: Settings, force: ActiveForce) -> None:
        self._settings, self._force, self._names = settings, force, np.array(settings.type_names, dtype=object)
        self._lattice = settings.lattice.size, settings.lattice.wraps, float(settings.lattice.pixel_um)

    def add(
        self,
        tissue: Tissue,
        pixels: np.ndarray,
        whole: np.ndarray,
        factor: np.ndarray,
        total_nN: np.ndarray | None,
        step: int,
        force_nN: np.ndarray,
    ) -> None:
        """`pixels` are the motile cells' strips, and `whole` gives the row that stands for each row's whole cell.

        By row, a cell exerts the active force times `factor`, or scaled so that Σ|f| is `total_nN`.
        """
        strips, centres_um, position_um, owner = _list_nodes(pixels, len(whole), *self._lattice)
        headings = tissue.traits.get("heading_rad")
        nodes = Nodes(
            position_um=position_um,
            cell_centre_um=centres_um.take(owner, axis=0),
            attraction_um=nearest_target_um(centres_um, self._settings).take(owner, axis=0),
            cell_id=tissue.ids.take(owner),
            cell_type=self._names.take(tissue.types).take(owner),
            step=step,
            heading_rad=None if headings is None else headings.take(owner),
        )
        values_nN, by_node = np.ascontiguousarray(checked_force(self._force, nodes)), factor.take(owner)
        if total_nN is not None:  # as with traction, the outline's nodes count for their share of the cell
            shares = np.empty(len(owner))
            _count_own_pixels(strips, tissue.labels, whole, shares)
            unscaled_nN = np.bincount(owner, shares * np.sqrt((values_nN**2).sum(axis=1)), len(whole))
            total_nN = total_nN * np.minimum(np.bincount(whole, tissue.areas, len(whole)) / FULL_STRENGTH_PX, 1)
            by_node += shares * np.divide(total_nN, unscaled_nN, np.zeros(len(whole)), where=unscaled_nN > 0).take(
                owner
            )
        _add_by_node(strips, values_nN, by_node, force_nN)


@routine
def _list_nodes(
    pixels: np.ndarray, rows: int, size: tuple[int, int], wraps: tuple[bool, bool], pixel_um: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The node strips, each cell's centre, and each node's position and cell.

    A centre lies on the lattice, and its nodes around it, beyond a periodic seam if need be.
    """
    cuts, strips = cuts_px(pixels, rows, size, wraps), node_strips(pixels, rows, size, wraps)
    sums, count, node = moments(strips, cuts, size, 1), 0, 0
    for cell in range(rows):
        count += sums[cell, 0]
    centres_um, position_um, owner = np.zeros((rows, 2)), np.empty((count, 2)), np.empty(count, np.intp)
    for k in range(len(strips)):
        cell, (x, y) = strips[k, CELL], unwrapped(strips, k, cuts, size)
        centre_x, centre_y = sums[cell, 1] / sums[cell, 0], sums[cell, 2] / sums[cell, 0]
        back_x, back_y = size[0] * (centre_x >= size[0]), size[1] * (centre_y >= size[1])
        centres_um[cell, 0], centres_um[cell, 1] = (centre_x - back_x) * pixel_um, (centre_y - back_y) * pixel_um
        for j in range(y, y + strips[k, END] - strips[k, FIRST]):
            position_um[node, 0], position_um[node, 1] = (x - back_x) * pixel_um, (j - back_y) * pixel_um
            owner[node], node = cell, node + 1
    return strips, centres_um, position_um, owner


@kernel
def _count_own_pixels(strips: np.ndarray, labels: np.ndarray, whole: np.ndarray, counts: np.ndarray) -> None:
    """For each node of the strips, how many of its four pixels are its cell's."""
    (nx, ny), node = labels.shape, 0
    for k in range(len(strips)):
        for j in range(strips[k, FIRST], strips[k, END]):
            counts[node] = 0
            for dx, dy in CORNERS:
                counts[node] += whole[labels[wrapped(strips[k, X] - dx, nx), wrapped(j - dy, ny)]] == strips[k, CELL]
            node += 1


@kernel
def _add_by_node(strips: np.ndarray, values_nN: np.ndarray, factor: np.ndarray, force_nN: np.ndarray) -> None:
    node = 0
    for k in range(len(strips)):
        for j in range(strips[k, FIRST], strips[k, END]):
            force_nN[strips[k, X], j, 0] += factor[node] * values_nN[node, 0]
            force_nN[strips[k, X], j, 1] += factor[node] * values_nN[node, 1]
            node += 1
