"""The energy function that gives CompuCell3D's Metropolis engine ΔH_duro or ΔH_mig, and the move rules."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from cc3d.cpp import CompuCell, _CompuCell
from numba import typeof

from cc3d_plugin.compucell.callbacks import Callback, Failures
from cc3d_plugin.compucell.mirror import LatticeMirror
from cc3d_plugin.model.compiled import kernel
from cc3d_plugin.model.energy import strain_change
from cc3d_plugin.model.mechanics import Mechanics
from cc3d_plugin.model.moves import ALLOWED, LAST_PIXEL, verdict

REFUSED = 1e30


@kernel
def _copy_energy(
    labels: np.ndarray,
    types: np.ndarray,
    areas: np.ndarray,
    queue: np.ndarray,
    u: np.ndarray,
    young_kpa: np.ndarray,
    thresholds: np.ndarray,
    constants: np.ndarray,
    window: np.ndarray,
    sx: int,
    sy: int,
    tx: int,
    ty: int,
) -> float:
    """The strain term, or REFUSED, or NaN where Python must look: a last pixel, or a copy outside the window."""
    rule = verdict(labels, areas, tx, ty, queue)
    if rule != ALLOWED:
        return math.nan if rule == LAST_PIXEL else REFUSED
    if not (window[0] < tx < window[1] - 2 and window[2] < ty < window[3] - 2):
        return math.nan
    return strain_change(
        u, young_kpa, thresholds, constants, types[labels[sx, sy]], types[labels[tx, ty]], sx, sy, tx, ty
    )


class StrainEnergy(Callback):
    """Refuses every copy until `arm` is called, and again after `disarm` or a failure."""

    def __init__(
        self,
        simulator: Any,
        mirror: LatticeMirror,
        mechanics: Mechanics,
        shrinking_types: set[int],
        failures: Failures,
    ) -> None:
        super().__init__(CompuCell.EnergyFunctionPyWrapper(), simulator, failures)
        self._mirror, self._mechanics, self._shrinking_types = mirror, mechanics, shrinking_types
        self._queue = np.empty(mirror.tissue.labels.size, np.int32)
        self._source, self._target = self.wrapper.getFlipNeighbor, self.wrapper.getChangePoint
        self._arrays: tuple[np.ndarray, ...] = ()
        self._compiled: Any = None
        self.wrapper.registerPyEnergyFunction(self)
        simulator.getPotts().registerEnergyFunctionWithName(
            self.wrapper.getEnergyFunctionPyWrapperPtr(), "Invasion"
        )

    def arm(self) -> None:
        """Take up the displacement and the law that the mechanics prepared."""
        tissue, mechanics = self._mirror.tissue, self._mechanics
        state = tissue.labels, tissue.types, tissue.areas, self._queue, mechanics.displacement_um
        self._arrays = *state, mechanics.young_kpa, *mechanics.law, np.array(mechanics.window)
        if self._compiled is None:  # calling the compiled code itself saves matching the types for every copy
            self._compiled = _copy_energy.compile(tuple(map(typeof, (*self._arrays, 0, 0, 0, 0))))  # type: ignore

    def disarm(self) -> None:
        self._arrays = ()

    def changeEnergy(self) -> float:
        try:
            if not self._arrays:
                return REFUSED
            if self._arrays[2] is not self._mirror.tissue.areas:  # a plugin made cells within the sweep
                self.arm()
            source, target, x, y = (
                self._source(),
                self._target(),
                _CompuCell.Point3D_x_get,
                _CompuCell.Point3D_y_get,
            )
            change = self._compiled(*self._arrays, x(source), y(source), x(target), y(target))
            return change if change == change else self._rare_case(source.x, source.y, target.x, target.y)
        except BaseException as error:
            self.failures.keep(error)
            self._arrays = ()
            return REFUSED

    def _rare_case(self, sx: int, sy: int, tx: int, ty: int) -> float:
        tissue, mechanics = self._mirror.tissue, self._mechanics
        gainer, loser = int(tissue.labels[sx, sy]), int(tissue.labels[tx, ty])
        if loser and tissue.areas[loser] == 1:
            cell = self._mirror.hosts[loser]  # a target volume of 0 is how CompuCell3D models kill a cell
            if not (cell.targetVolume <= 0 < cell.lambdaVolume or cell.type in self._shrinking_types):
                return REFUSED
        x0, x1, y0, y1 = mechanics.window
        if not (x0 < tx < x1 - 2 and y0 < ty < y1 - 2):
            mechanics.widen()
            self.arm()
        pair = int(tissue.types[gainer]), int(tissue.types[loser])
        return strain_change(
            mechanics.displacement_um, mechanics.young_kpa, *mechanics.law, *pair, sx, sy, tx, ty
        )
