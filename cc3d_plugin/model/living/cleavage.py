"""Cutting a cell in two."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cc3d_plugin.kernels.decorators import allocating, kernel

_MOTHER, _DAUGHTER = 1, 2


class Cut(NamedTuple):
    """A cut through a cell's centre, across its long axis. Both sides are in one piece, if the cell was."""

    axis: tuple[float, float]  # the unit normal of the cut, which points to the daughter
    pixels: np.ndarray  # (n, 2): the whole cell's
    daughter: np.ndarray  # (n,): whether a pixel goes to the daughter


def cuts(
    labels: np.ndarray, areas: np.ndarray, rows: np.ndarray, sides: np.ndarray, wraps: tuple[bool, bool]
) -> list[Cut]:
    """The cut of each row's cell. `sides`, from 0 to 1, choose the daughter's end, and the axis of a round cell."""
    pixels, found, start = pixels_of(labels, areas, rows), [], 0
    for area, side in zip(areas[rows].tolist(), sides.tolist(), strict=True):
        own, start = pixels[start : start + area], start + area
        x, y, daughter = _cleave(own, labels.shape[0] * wraps[0], labels.shape[1] * wraps[1], side)
        found.append(Cut((x, y), own, daughter))
    return found


@allocating
def pixels_of(labels: np.ndarray, areas: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The pixels of the rows' cells, one cell after another."""
    place, total = np.full(len(areas), -1), 0
    for row in rows:
        place[row], total = total, total + areas[row]
    pixels = np.empty((total, 2), np.int64)
    for x in range(labels.shape[0]):
        line, occupied = labels[x], np.int32(0)
        for y in range(len(line)):
            occupied = np.int32(occupied | line[y])
        for y in range(len(line) if occupied else 0):
            at = place[np.uint32(line[y])]
            if at >= 0:
                pixels[at, 0], pixels[at, 1], place[line[y]] = x, y, at + 1
    return pixels


@kernel
def _keep_largest(grid: np.ndarray, height: int, side: int, other: int, queue: np.ndarray) -> None:
    """In a flat grid with an empty rim, give all but the largest 8-connected piece of `side` to `other`."""
    tail = best_start = best_end = 0
    for first in range(len(grid)):
        if grid[first] != side:
            continue
        start = head = tail
        grid[first], queue[tail] = -1, first
        tail += 1
        while head < tail:
            for dx in (-height, 0, height):
                for near in range(queue[head] + dx - 1, queue[head] + dx + 2):
                    if grid[near] == side:
                        grid[near], queue[tail] = -1, near
                        tail += 1
            head += 1
        if tail - start > best_end - best_start:
            best_start, best_end = start, tail
    for k in range(tail):
        grid[queue[k]] = side if best_start <= k < best_end else other


@allocating
def _cleave(pixels: np.ndarray, period_x: int, period_y: int, side: float) -> tuple[float, float, np.ndarray]:
    area = len(pixels)
    (x, width, centre_x), (y, height, centre_y) = _framed(pixels[:, 0], period_x), _framed(pixels[:, 1], period_y)
    along = across = 0.0
    for k in range(area):
        dx, dy = x[k] - centre_x, y[k] - centre_y
        along, across = along + dx * dx - dy * dy, across + 2 * dx * dy
    is_round = abs(along) + abs(across) < 1e-6
    angle = 2 * math.pi * side if is_round else math.atan2(across, along) / 2 + math.pi * (side < 0.5)
    axis_x, axis_y = math.cos(angle), math.sin(angle)
    grid, queue, daughter = np.zeros(width * height, np.int64), np.empty(area, np.int64), np.empty(area, np.bool_)
    for k in range(area):
        beyond = (x[k] - centre_x) * axis_x + (y[k] - centre_y) * axis_y > 1e-9
        grid[x[k] * height + y[k]] = _DAUGHTER if beyond else _MOTHER
    for own in (_DAUGHTER, _MOTHER):
        _keep_largest(grid, height, own, _MOTHER + _DAUGHTER - own, queue)
    for k in range(area):
        daughter[k] = grid[x[k] * height + y[k]] == _DAUGHTER
    return axis_x, axis_y, daughter


@allocating
def _framed(along: np.ndarray, period: int) -> tuple[np.ndarray, int, float]:
    """One axis's coordinates within an empty rim, the frame's size, and their mean. A periodic axis opens at a gap."""
    taken, gap = np.zeros(period, np.int64), 0
    for k in range(len(along) if period else 0):
        taken[along[k]] = 1
    while gap < period and taken[gap]:
        gap += 1
    moved, low, high, total = np.empty(len(along), np.int64), 2**30, 0, 0
    for k in range(len(along)):
        moved[k] = along[k] + period * (along[k] < gap)
        low, high, total = min(low, moved[k]), max(high, moved[k]), total + moved[k]
    for k in range(len(along)):
        moved[k] += 1 - low
    return moved, high - low + 3, total / len(along) + 1 - low
