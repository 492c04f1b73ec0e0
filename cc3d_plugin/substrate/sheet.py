"""The elastic sheet: uniform or with a stiffness map, relaxed or stretched."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.substrate.compiled.direct import DirectSolver
from cc3d_plugin.substrate.compiled.fourier import radices_of
from cc3d_plugin.substrate.compiled.iterative import IterativeSolver
from cc3d_plugin.substrate.compiled.stiffness import Stiffness, nodal, padded
from cc3d_plugin.substrate.window import Window

FULL_PRECISION = 1e-11
SAME_STIFFNESS = 1e-13  # relative; a profile at 90° is rounded differently along each row
# Round-off grows with the contrast, the ratio of the stiffest pixel to the softest. Fine stripes are the worst case.
SINGLE_CONTRAST = 10  # the most for single precision
DIRECT_CONTRAST = 1e4  # the most for the direct solver, which does not check its residual
SINGLE_TOLERANCE = 1e-5  # the least for iterating in single precision


class Solver(Protocol):
    def solve(self, force_nN: np.ndarray, loaded: Window, wanted: Window, out_um: np.ndarray) -> None:
        """Write the displacement of the nodes of `wanted` that are not clamped, under the forces in `loaded`.

        Both arrays are C-ordered, of shape (nx + 1, ny + 1, 2) and the solver's dtype. On a periodic axis, the force
        on node n is ignored and its displacement is that of node 0.
        """


class _InDoublePrecision:
    """A double-precision solver, for single-precision arrays."""

    def __init__(self, solver: Solver, size: tuple[int, int]) -> None:
        self._solver = solver
        self._force_nN, self._out_um = np.zeros((2, size[0] + 1, size[1] + 1, 2))

    def solve(self, force_nN: np.ndarray, loaded: Window, wanted: Window, out_um: np.ndarray) -> None:
        self._force_nN[loaded.slices] = force_nN[loaded.slices]
        self._solver.solve(self._force_nN, loaded, wanted, self._out_um)
        out_um[wanted.slices] = self._out_um[wanted.slices]


def make_solver(settings: Settings, young_kpa: np.ndarray, dtype: type, tolerance: float) -> Solver:
    """A direct solver if the stiffness varies along one axis at most; otherwise one that iterates to `tolerance`."""
    sheet, poisson = young_kpa * settings.substrate.thickness_um, settings.substrate.poisson
    size, wraps, contrast = settings.lattice.size, settings.lattice.wraps, sheet.max() / sheet.min()
    axes, working = _stacking_axes(size, wraps), dtype if contrast <= SINGLE_CONTRAST else np.float64
    for axis in axes if contrast <= DIRECT_CONTRAST else []:
        layers = sheet.take([0], 1 - axis)
        if (np.ptp(sheet, 1 - axis, keepdims=True) <= SAME_STIFFNESS * layers).all():
            working = np.float64 if not wraps[1 - axis] and _is_slender(size, axis) else working
            direct = DirectSolver(size, wraps, layers.ravel(), axis == 1, poisson, working)
            return direct if working == dtype else _InDoublePrecision(direct, size)
    uniform = DirectSolver(size, wraps, np.ones(size[axes[0]]), axes[0] == 1, poisson, np.float32)
    working = working if tolerance >= SINGLE_TOLERANCE else np.float64
    return IterativeSolver(sheet, wraps, uniform, poisson, working, tolerance)


def _stacking_axes(size: tuple[int, int], wraps: tuple[bool, bool]) -> list[int]:
    """The axes across which the direct solver can stack its rows: the best first."""
    axes = [axis for axis in (0, 1) if wraps[1 - axis] or not wraps[axis]]
    return sorted(axes, key=lambda axis: (_is_slender(size, axis), not radices_of(size[1 - axis]), size[axis]))


def _is_slender(size: tuple[int, int], axis: int) -> bool:
    """Many short rows move far until their ends are clamped, and the subtraction costs digits."""
    return size[axis] > 2 * size[1 - axis]


def stretched_um(settings: Settings, young_kpa: np.ndarray) -> np.ndarray:
    """The displacement under the static stretch alone.

    The edges move as those of a uniform sheet in uniaxial stress: strain s along the axis and −ν·s across.
    Where the stiffness varies, the inside relaxes to balance; along a periodic axis the relaxation is periodic.
    """
    substrate, (nx, ny) = settings.substrate, settings.lattice.size
    angle = np.radians(substrate.stretch_angle_deg)
    axis = np.array([np.cos(angle), np.sin(angle)])
    along = np.outer(axis, axis)
    strain = substrate.stretch * (along - substrate.poisson * (np.eye(2) - along))
    position = np.moveaxis(np.indices((nx + 1, ny + 1)), 0, -1) - np.array([nx, ny]) / 2
    u = np.ascontiguousarray(position * settings.lattice.pixel_um @ strain)
    if young_kpa.min() < young_kpa.max():
        moved, imbalance, whole = padded((nx, ny), float), padded((nx, ny), float), Window.whole((nx, ny))
        nodal(moved)[whole.slices], relaxation = u, np.zeros_like(u)
        Stiffness(young_kpa * substrate.thickness_um, settings.lattice.wraps, substrate.poisson, float).apply(
            moved, imbalance
        )
        make_solver(settings, young_kpa, np.float64, FULL_PRECISION).solve(nodal(imbalance), whole, whole, relaxation)
        u -= relaxation
    return u
