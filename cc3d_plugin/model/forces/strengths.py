"""How hard each cell pulls or pushes. It has either the paper's force or one of a stated size."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cc3d_plugin.model.by_row import ByRow
from cc3d_plugin.model.strips import CELL
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.cells import CellType
from cc3d_plugin.settings.settings import Settings

FULL_STRENGTH_PX = 12  # a seed or a dying cell of fewer pixels does not exert a whole cell's stated force
CORNERS = ((0, 0), (0, 1), (1, 0), (1, 1))


class Strengths(NamedTuple):
    """By row of the tissue."""

    factor: np.ndarray  # on the paper's force
    total_nN: np.ndarray  # Σ|f|, where it is stated
    whole: np.ndarray  # the row that stands for each row's whole cell


class StrengthTable:
    """`of_type` gives a type's factor and its stated size, if it has one. The `trait` multiplies both."""

    def __init__(self, settings: Settings, trait: str, of_type: Callable[[CellType], tuple[float, float]]) -> None:
        self._frozen, self._trait = np.array(settings.frozen_types), trait
        self._by_type = np.array([(0, 0), *map(of_type, settings.types.values())], float).T * ~self._frozen
        self.has_factors, self.has_sizes = self._by_type.any(axis=1).tolist()
        self.by_row = ByRow(self._of_rows, trait).of

    def of(self, tissue: Tissue, pixels: np.ndarray) -> tuple[Strengths, np.ndarray]:
        """Also the pixel strips, in which a cluster's largest compartment stands for all that are not frozen.

        It has their mean strengths by area.
        """
        parts = self.by_row(tissue)
        if "cluster_id" not in tissue.traits:
            return parts, pixels
        rows = np.flatnonzero((tissue.areas > 0) & ~self._frozen[tissue.types])
        rows = rows[np.argsort(-tissue.areas[rows], kind="stable")]
        _, largest, cluster = np.unique(tissue.traits["cluster_id"][rows], return_index=True, return_inverse=True)
        whole, pixels = parts.whole.copy(), pixels.copy()
        whole[rows] = rows[largest][cluster]
        pixels[:, CELL], areas = whole[pixels[:, CELL]], np.maximum(np.bincount(whole, tissue.areas, len(whole)), 1)
        factor, total_nN = (np.bincount(whole, values * tissue.areas, len(whole)) / areas for values in parts[:2])
        return Strengths(factor, total_nN, whole), pixels

    def _of_rows(self, tissue: Tissue) -> Strengths:
        factor, total_nN = self._by_type.take(tissue.types, axis=1) * tissue.traits.get(self._trait, 1)
        return Strengths(factor, total_nN, np.arange(len(tissue.types)))


def lowering(key: str, stated: bool) -> str:
    """Advice on forces that strain the substrate too much."""
    if stated:
        return f'Lower "{key}" in types, or check pixel_um and substrate.young_kpa.'
    return f"The paper's forces grow with a cell's number of pixels: set \"{key}\" in types to give them in nN."
