"""The finite elements of the sheet, K·u = f, solved with scipy. There is one square bilinear element for each pixel.

On a uniform periodic sheet, K is a 2×2 matrix for each Fourier mode, and is inverted mode by mode. A clamped sheet is
a periodic one whose seam is held still by reaction forces. A stiffness map is solved by conjugate gradients, which the
uniform sheet guides. Nodal fields are indexed [x, y, component].
"""

from __future__ import annotations

from functools import lru_cache
from inspect import signature

import numpy as np
from scipy import fft, linalg
from scipy.sparse.linalg import LinearOperator, cg

from cc3d_plugin.substrate.elasticity import MAX_ITERATIONS, internal_force_nN, not_converged
from cc3d_plugin.substrate.window import Window

_RELATIVE_TOLERANCE = "rtol" if "rtol" in signature(cg).parameters else "tol"  # renamed in scipy 1.12


class UniformSheet:
    """A sheet with E·thickness = 1. Its fields have nx × ny nodes, since node n of an axis is node 0 again."""

    def __init__(self, size: tuple[int, int], wraps: tuple[bool, bool], poisson: float) -> None:
        compliance = _compliance(size, poisson)
        self._size, self._compliance = size, compliance.repeat(2, axis=3)
        self.held = np.zeros(size, bool)
        self.held[0, :] |= not wraps[0]
        self.held[:, 0] |= not wraps[1]
        self._seam = x, y = np.nonzero(self.held)
        if len(x):
            # How far each seam node moves under a unit force on another. The last two equations balance the net
            # force, and their unknowns are a shift of the whole sheet.
            green = fft.irfft2(compliance, size)[:, :, x[:, None] - x, y[:, None] - y]
            slip, shift = np.block([[*green[0]], [*green[1]]]), np.repeat(np.eye(2), len(x), axis=0)
            self._capacitance = np.asfortranarray(linalg.inv(np.block([[slip, shift], [shift.T, np.zeros((2, 2))]])))

    def displacement(self, force: np.ndarray, first_row: int = 0, rows: slice | np.ndarray = np.s_[:]) -> np.ndarray:
        """That of the given rows of x, under a force on the rows from `first_row` on.

        If no edge is clamped, a uniform counter-force balances the net force, and the mean displacement is 0.
        """
        modes, shift = np.zeros((2, self._size[0], self._size[1] // 2 + 1), complex), np.zeros(2)
        modes[:, first_row : first_row + len(force)] = fft.rfft(np.moveaxis(force, 2, 0))
        modes = fft.fft(modes, axis=1, overwrite_x=True)
        if self.held.any():
            slip = self._on_seam(self._moved(modes))
            solution = linalg.blas.dsymv(-1, self._capacitance, np.append(slip, modes[:, 0, 0].real))
            self._add_seam_forces(solution[:-2].reshape(2, -1), modes)
            shift = solution[-2:]
        moved = self._moved(modes)
        moved[:, 0, 0] = shift * self.held.size
        u = fft.irfft(fft.ifft(moved, axis=1, overwrite_x=True)[:, rows], self._size[1])
        u[:, self.held[rows]] = 0
        return np.moveaxis(u, 0, 2)

    def _moved(self, modes: np.ndarray) -> np.ndarray:
        """K⁻¹ times each mode. K is real, so it acts on real and imaginary parts alike."""
        return np.einsum("ijxy,jxy->ixy", self._compliance, modes.view(float)).view(complex)

    def _on_seam(self, modes: np.ndarray) -> np.ndarray:
        """A field's values on the seam. The lines x = 0 and y = 0 each take only a 1-D transform."""
        (nx, ny), (x, y) = self._size, self._seam
        at_x0 = fft.irfft(modes.sum(axis=1), ny) / nx
        copies = np.where(2 * np.arange(ny // 2 + 1) % ny, 2, 1)  # a real field's modes come in mirrored pairs
        at_y0 = fft.ifft(modes @ copies).real / ny
        return np.where(x == 0, at_x0[:, y], at_y0[:, x])

    def _add_seam_forces(self, forces: np.ndarray, modes: np.ndarray) -> None:
        (nx, ny), (x, y) = self._size, self._seam
        at_x0, at_y0 = np.zeros((2, ny)), np.zeros((2, nx))
        at_x0[:, y[x == 0]], at_y0[:, x[x > 0]] = forces[:, x == 0], forces[:, x > 0]
        modes += fft.rfft(at_x0)[:, None, :]
        modes += fft.fft(at_y0)[:, :, None]


def _compliance(size: tuple[int, int], poisson: float) -> np.ndarray:
    """K⁻¹ of each Fourier mode, indexed [component, component, kx, ky]. The constant mode gets 0."""
    kx, ky = 2 * np.pi * fft.fftfreq(size[0])[:, None], 2 * np.pi * fft.rfftfreq(size[1])
    along_x = 4 * np.sin(kx / 2) ** 2 * (2 + np.cos(ky)) / 3  # the elements' −∂²/∂x²
    along_y = 4 * np.sin(ky / 2) ** 2 * (2 + np.cos(kx)) / 3
    shear = (1 - poisson) / 2
    xx, yy, xy = along_x + shear * along_y, along_y + shear * along_x, (poisson + shear) * np.sin(kx) * np.sin(ky)
    determinant = xx * yy - xy * xy
    determinant[0, 0] = np.inf
    return (1 - poisson**2) * np.array([[yy, -xy], [-xy, xx]]) / determinant


_uniform_sheet = lru_cache(maxsize=1)(UniformSheet)


class ScipySolver:
    """`sheet_nN_per_um` is E·thickness by pixel. A map is solved to a relative residual of `tolerance`."""

    def __init__(self, sheet_nN_per_um: np.ndarray, wraps: tuple[bool, bool], poisson: float, tolerance: float) -> None:
        self._sheet, self._wraps, self._poisson, self._tolerance = sheet_nN_per_um, wraps, poisson, tolerance
        self._contrast = sheet_nN_per_um.max() / sheet_nN_per_um.min()
        self._uniform = _uniform_sheet(sheet_nN_per_um.shape, wraps, poisson)

    def solve(self, force_nN: np.ndarray, loaded: Window, wanted: Window, out_um: np.ndarray) -> None:
        """Write the displacement of the nodes of `wanted`, under the forces in `loaded`."""
        nx, ny = self._sheet.shape
        x0, x1, y0, y1 = loaded.within(Window.free((nx, ny), self._wraps))
        load, rows = np.zeros((x1 - x0, ny, 2)), np.arange(wanted.x0, wanted.x1) % nx
        load[:, y0:y1] = force_nN[x0:x1, y0:y1]
        if self._contrast == 1:
            u = self._uniform.displacement(load / self._sheet[0, 0], x0, rows)
        else:
            u = self._iterate(np.pad(load, ((x0, nx - x1), (0, 0), (0, 0))))[rows]
        out_um[wanted.slices] = u[:, np.arange(wanted.y0, wanted.y1) % ny]

    def _iterate(self, load: np.ndarray) -> np.ndarray:
        shape, square = load.shape, (load.size, load.size)

        def stiffness(u: np.ndarray) -> np.ndarray:
            every_node = np.pad(u.reshape(shape), ((0, 1), (0, 1), (0, 0)), "wrap")
            force = internal_force_nN(every_node, self._sheet, self._poisson, self._wraps)[:-1, :-1]
            force[self._uniform.held] = 0
            return force.ravel()

        def guess(force: np.ndarray) -> np.ndarray:
            return self._uniform.displacement(force.reshape(shape)).ravel()

        balanced = load - load.mean(axis=(0, 1)) * all(self._wraps)
        operator, guide = (LinearOperator(square, product, dtype=float) for product in (stiffness, guess))
        limits = {_RELATIVE_TOLERANCE: self._tolerance, "atol": 0, "maxiter": MAX_ITERATIONS}
        u, unfinished = cg(operator, balanced.ravel(), M=guide, **limits)
        if unfinished:
            raise not_converged(self._contrast)
        return u.reshape(shape)
