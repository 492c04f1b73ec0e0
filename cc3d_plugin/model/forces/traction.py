"""Traction: each cell pulls the substrate at its nodes towards its centre."""

from __future__ import annotations

import math

import numpy as np

from cc3d_plugin.kernels.decorators import formula, inlined, routine
from cc3d_plugin.model.strips import CELL, END, FIRST, X, cuts_px, moments, node_strips, unwrapped

FULL_STRENGTH_PX = 12  # a seed or a dying cell of fewer pixels does not exert a whole cell's stated force
CORNERS = ((0, 0), (0, 1), (1, 0), (1, 1))


@formula
def traction_nN(mu_nN_per_px: float, node_count: int, sum_of_nodes_px: float, node_px: float) -> float:
    """Eq. 1, for one component: f_i = μ·Σ_j (n_j − n_i) over the nodes j of the same cell."""
    return mu_nN_per_px * (sum_of_nodes_px - node_count * node_px)


@formula
def disc_mu_nN_per_px(total_nN: float, area_px: float) -> float:
    """The μ with which a round cell pulls with that Σ|f|, if Eq. 1 is applied at each corner of each pixel.

    The mean distance from a disc's centre is ⅔ of its radius. Sharing a pixel among its corners adds ½ to the square.
    """
    area_px = max(area_px, FULL_STRENGTH_PX)
    return total_nN / (len(CORNERS) * area_px**2 * (2 / 3) * math.sqrt(area_px / math.pi + 0.5))


@inlined
def _add_along(
    strips: np.ndarray,
    cuts: np.ndarray,
    sums: np.ndarray,
    mu_nN_per_px: np.ndarray,
    force_nN: np.ndarray,
    corner: tuple[int, int],
    centre_offset: float,
) -> None:
    """Add Eq. 1 at each node of the strips, moved by `corner`. `sums` holds each cell's `moments`.

    For strips of pixels, `centre_offset` is ½: a pixel's centre lies that far from the node of the same index.
    """
    size = force_nN.shape[0] - 1, force_nN.shape[1] - 1
    for k in range(len(strips)):
        cell, (x, y) = np.uint32(strips[k, CELL]), unwrapped(strips, k, cuts, size)
        mu, count, sum_x, sum_y = mu_nN_per_px[cell], sums[cell, 0], sums[cell, 1], sums[cell, 2]
        across, node_y = traction_nN(mu, count, sum_x, x + corner[0] - centre_offset), y + corner[1] - centre_offset
        i, j = np.uint64(strips[k, X] + corner[0]), np.uint64(strips[k, FIRST] + corner[1])
        end = np.uint64(strips[k, END] + corner[1])
        while j < end:
            force_nN[i, j, 0] += across
            force_nN[i, j, 1] += traction_nN(mu, count, sum_y, node_y)
            j, node_y = j + np.uint64(1), node_y + 1


@routine
def add_traction(pixels: np.ndarray, wraps: tuple[bool, bool], mu_nN_per_px: np.ndarray, force_nN: np.ndarray) -> None:
    """The paper's traction, given the pixel strips and each cell's μ. A node counts once for each cell it touches."""
    rows, size = len(mu_nN_per_px), (force_nN.shape[0] - 1, force_nN.shape[1] - 1)
    cuts, nodes = cuts_px(pixels, rows, size, wraps), node_strips(pixels, rows, size, wraps)
    _add_along(nodes, cuts, moments(nodes, cuts, size, 1), mu_nN_per_px, force_nN, CORNERS[0], 0.0)


@routine
def add_stated_traction(
    pixels: np.ndarray, wraps: tuple[bool, bool], total_nN: np.ndarray, force_nN: np.ndarray
) -> None:
    """Traction of a stated size. It goes by pixel, so that the outline's nodes count for their share of the cell."""
    rows, size = len(total_nN), (force_nN.shape[0] - 1, force_nN.shape[1] - 1)
    cuts, mu_nN_per_px = cuts_px(pixels, rows, size, wraps), np.empty(rows)
    sums = moments(pixels, cuts, size, 1)
    for cell in range(rows):
        mu_nN_per_px[cell] = disc_mu_nN_per_px(total_nN[cell], float(sums[cell, 0]))
    for corner in CORNERS:
        _add_along(pixels, cuts, sums, mu_nN_per_px, force_nN, corner, 0.5)
