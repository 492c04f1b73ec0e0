"""The cell cycle: who grows, who is due to divide, who dies, and who must wait."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cc3d_plugin.kernels.decorators import allocating
from cc3d_plugin.model.living.draws import CYCLE_LENGTH, DEATH, uniform
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.limits import MAX_CELLS
from cc3d_plugin.settings.settings import Settings

CYCLE_SPREAD = 0.2  # each cycle lasts `cycle_steps` times a factor drawn evenly within 1 ± this
NEWBORN_GROWTH = 1 / (2 * math.log(2))  # it doubles over a cycle, and its mean in a growing population is 1
_WAITING_SHARE, _FULL_SHARE = 0.1, 0.98


class CycleLaw(NamedTuple):
    """The numbers of division and death by type, as kernels take them."""

    per_step: np.ndarray  # 1 / cycle_steps, or 0
    inhibition: np.ndarray
    death_per_step: np.ndarray

    @classmethod
    def of(cls, settings: Settings) -> CycleLaw:
        kinds = settings.types.values()
        per_step = np.array([0.0, *(1 / kind.cycle_steps if kind.cycle_steps else 0 for kind in kinds)])
        inhibition = np.array([0.0, *(kind.contact_inhibition for kind in kinds)]) * (per_step > 0)
        return cls(per_step, inhibition, np.array([0.0, *(kind.death_per_step for kind in kinds)]))


def growth_at(cycle: np.ndarray) -> np.ndarray:
    """The factor on a cycling cell's target area, at a point of its cycle from 0 to 1."""
    return NEWBORN_GROWTH * 2 ** np.minimum(cycle, 1)


@allocating
def advance_cycles(
    ids: np.ndarray,
    types: np.ndarray,
    areas: np.ndarray,
    generation: np.ndarray,
    cycle: np.ndarray,
    growth: np.ndarray,
    per_step: np.ndarray,
    inhibition: np.ndarray,
    length: np.ndarray,
    free: np.ndarray,
    seed: int,
) -> np.ndarray:
    """Move each cycle on by a step, and set its growth. Returns the rows whose cycle is done."""
    due, count = np.empty(len(ids), np.int64), 0
    for row in range(len(ids)):
        pace = per_step[types[row]]
        if not (pace and areas[row]):
            growth[row] = 1
            continue
        pace /= 1 + CYCLE_SPREAD * (2 * uniform(seed, CYCLE_LENGTH, int(generation[row]), ids[row]) - 1)
        if inhibition[types[row]]:
            pace *= 1 - inhibition[types[row]] * (1 - free[row] / max(length[row], 1))
        cycle[row] = min(cycle[row], 1.0) + pace
        growth[row] = NEWBORN_GROWTH * 2 ** min(cycle[row], 1.0)
        due[count] = row
        count += cycle[row] >= 1
    return due[:count]


@allocating
def dying(
    ids: np.ndarray, types: np.ndarray, areas: np.ndarray, chance: np.ndarray, seed: int, step: int
) -> np.ndarray:
    """The rows of the cells that die in this step."""
    rows, count = np.empty(len(ids), np.int64), 0
    for row in range(len(ids)):
        rows[count] = row
        count += areas[row] > 0 and uniform(seed, DEATH, step, ids[row]) < chance[types[row]]
    return rows[:count]


def crowding_warnings(tissue: Tissue, settings: Settings) -> list[str]:
    """What to tell the user of a tissue that can no longer grow as its scenario says."""
    law, cells = CycleLaw.of(settings), tissue.cells
    if law.death_per_step.any() and all(
        settings.types[settings.type_names[n]].frozen for n in set(tissue.types[cells])
    ):
        return ["All cells have died."]
    cycling = cells[law.per_step[tissue.types[cells]] > 0]
    if not len(cycling) or "cycle" not in tissue.traits:
        return []
    if len(cells) >= MAX_CELLS:
        return [f"The tissue has reached the limit of {MAX_CELLS:,} cells. Cells wait to divide until others die."]
    waiting = np.count_nonzero(tissue.traits["cycle"][cycling] >= 1)
    open_px = math.prod(
        n - 2 * (not wraps) for n, wraps in zip(tissue.labels.shape, settings.lattice.wraps, strict=True)
    )
    if tissue.areas[cells].sum() >= _FULL_SHARE * open_px:
        return [
            "The tissue fills the lattice, so cells must wait for room to divide. A larger lattice.size gives more."
        ]
    if waiting > _WAITING_SHARE * len(cycling):
        return [
            "Over a tenth of the cycling cells wait to divide, because they are squeezed below their target area: "
            "the tissue grows more slowly than cycle_steps says."
        ]
    return []
