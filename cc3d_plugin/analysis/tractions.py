"""What traction microscopy reports of a load on the gel, in its units."""

from __future__ import annotations

import numpy as np

from cc3d_plugin.model.mechanics import Fields
from cc3d_plugin.settings.physics import Lattice
from cc3d_plugin.substrate.window import Window

PJ_PER_NN_UM = 1e-3  # and 1 pJ is 1 pN·m


def traction_pa(fields: Fields, lattice: Lattice) -> np.ndarray:
    """At the nodes. 1 nN/µm² is 1 kPa."""
    return 1000 * fields.force_nN / lattice.pixel_um**2


def traction_measures(fields: Fields, covered: np.ndarray, lattice: Lattice) -> dict[str, float]:
    """`covered` marks the pixels under cells."""
    for axis, wraps in enumerate(lattice.wraps):  # from pixels to nodes, each with the share of it that is covered
        ends = [(1, 1) if each == axis else (0, 0) for each in (0, 1)]
        padded = np.pad(covered, ends, "wrap" if wraps else "constant").swapaxes(0, axis) / 2
        covered = (padded[1:] + padded[:-1]).swapaxes(0, axis)
    (nx, ny), (wraps_x, wraps_y) = lattice.size, lattice.wraps
    nodes = Window(0, nx + (not wraps_x), 0, ny + (not wraps_y)).slices  # a seam's nodes count once
    force_nN, covered, size_pa = fields.force_nN[nodes], covered[nodes], np.hypot(*traction_pa(fields, lattice).T).T
    bare = (covered == 0) & (size_pa[nodes] == 0)
    moment_px = _moment(force_nN[..., 0], bare, wraps_x) + _moment(force_nN[..., 1].T, bare.T, wraps_y)
    return {
        "strain_energy_pJ": float((force_nN * fields.displacement_um[nodes]).sum()) / 2 * PJ_PER_NN_UM,
        "contractile_moment_pNm": moment_px * lattice.pixel_um * PJ_PER_NN_UM,
        "mean_traction_Pa": float(np.average(size_pa[nodes], weights=covered)) if covered.any() else np.nan,
    }


def _moment(force_nN: np.ndarray, bare: np.ndarray, wraps: bool) -> float:
    """−Σ x·f along the first axis. A periodic line is cut open at a bare node; with none, it has no moment."""
    if wraps and not bare.any(axis=0).all():
        return np.nan
    place_px = (np.arange(len(bare))[:, None] - bare.argmax(axis=0) * wraps) % len(bare)
    return float((-place_px * force_nN).sum())
