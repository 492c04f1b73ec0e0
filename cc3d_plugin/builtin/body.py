"""How the embedded engine carries out what cells do between steps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from cc3d_plugin.model.living.cleavage import Cut, pixels_of
from cc3d_plugin.model.mechanics import Mechanics
from cc3d_plugin.model.tissue import Tissue


class EmbeddedBody:
    """A daughter takes a dead cell's row, if there is one. Her id is the largest yet, so none is used twice."""

    def __init__(self, tissue: Tissue, mechanics: Mechanics) -> None:
        self.tissue, self.mechanics = tissue, mechanics
        self.hosts: Mapping[int, Any] = {}

    def retype(self, changes: Mapping[int, int], step: int) -> None:
        for row, number in changes.items():
            self.tissue.types[row], self.tissue.retyped_step[row] = number, step

    def remove(self, rows: np.ndarray) -> None:
        tissue = self.tissue
        x, y = pixels_of(tissue.labels, tissue.areas, rows).T
        tissue.labels[x, y], tissue.areas[rows] = 0, 0
        tissue.areas[0] += len(x)

    def divide(self, rows: np.ndarray, cuts: list[Cut], step: int) -> np.ndarray:
        tissue = self.tissue
        daughters, first_id = tissue.spare_rows(len(rows)), int(tissue.ids.max()) + 1
        for number, (mother, row, cut) in enumerate(zip(rows.tolist(), daughters.tolist(), cuts, strict=True)):
            x, y = cut.pixels[cut.daughter].T
            tissue.labels[x, y], tissue.areas[row] = row, len(x)
            tissue.areas[mother] -= len(x)
            tissue.ids[row], tissue.born[row] = first_id + number, step
            tissue.types[row], tissue.retyped_step[row] = tissue.types[mother], tissue.retyped_step[mother]
        return daughters

    def target_areas_px(self, rows: np.ndarray) -> np.ndarray:
        kinds = [*self.mechanics.settings.types.values()]
        return np.array([kinds[number - 1].target_area_px for number in self.tissue.types[rows].tolist()])
