"""Cells as strips: unbroken lines of one cell's pixels, or of its nodes, along y. There are far fewer than pixels.

A table of strips has the columns CELL, X, FIRST and END, where END is one past the last y. It is sorted by X.
"""

from __future__ import annotations

import math

import numpy as np

from cc3d_plugin.kernels.decorators import inlined, kernel
from cc3d_plugin.kernels.intrinsics import lowest_bit
from cc3d_plugin.substrate.window import NOWHERE, Window

CELL, X, FIRST, END = range(4)


@kernel
def _list_pixel_strips(labels: np.ndarray, flags: np.ndarray, words: np.ndarray, strips: np.ndarray) -> int:
    """Returns their number, or −1 for want of room. `flags` is one row of work space, and `words` its 64-bit view."""
    nx, ny = labels.shape
    count = np.uint64(0)
    for x in range(nx):
        if count + ny >= len(strips):
            return -1
        row, after, changes, occupied = labels[x], labels[x, 1:], flags[1:], labels[x, 0]
        for y in range(ny - 1):
            changes[y] = after[y] != row[y]
            occupied = np.int32(occupied | after[y])
        first = 0
        for at in range(len(words) if occupied else 0):
            word = words[at]
            while word:  # without branches: a strip of medium is overwritten by the next one
                end, cell = 8 * at + (lowest_bit(word) >> 3), row[np.uint64(first)]
                strips[count, CELL], strips[count, X], strips[count, FIRST], strips[count, END] = cell, x, first, end
                count, first, word = count + np.uint64(cell != 0), end, word & (word - np.uint64(1))
    return np.int64(count)  # type: ignore[return-value]


def pixel_strips(labels: np.ndarray) -> np.ndarray:
    """The strips of all cells."""
    ny, room = labels.shape[1], labels.size // 6 + labels.shape[1] + 1
    flags = np.zeros(ny // 8 * 8 + 8, np.uint8)
    flags[ny] = 1
    while True:
        strips = np.empty((room, 4), np.int32)
        count, room = _list_pixel_strips(labels, flags, flags.view(np.uint64), strips), 2 * room
        if count >= 0:
            return strips[:count]


@inlined
def _unite(nodes: np.ndarray, count: int, latest: np.ndarray, cell: int, x: int, first: int, end: int) -> int:
    """Add a strip that starts no lower than those before it in its row, joined to the cell's last if they meet."""
    last = np.uint32(latest[np.uint32(cell)])
    joins = (last < count) & (nodes[last, X] == x) & (nodes[last, END] >= first)
    at = np.uint32(last if joins else count)
    nodes[at, FIRST], nodes[at, END] = (
        min(nodes[last, FIRST], first) if joins else first,
        (max(nodes[last, END], end) if joins else end),
    )
    nodes[at, CELL], nodes[at, X], latest[np.uint32(cell)] = cell, x, at
    return count + 1 - joins


@kernel
def _list_node_strips(
    pixels: np.ndarray, size: tuple[int, int], wraps: tuple[bool, bool], latest: np.ndarray, nodes: np.ndarray
) -> int:
    """Each row of nodes unites the pixel strips of the rows on its two sides."""
    (nx, ny), total, count = size, len(pixels), 0
    left, left_end, right = total, total, 0
    while wraps[0] and left and pixels[left - 1, X] == nx - 1:
        left -= 1
    x = 0
    while left < left_end or right < total:
        if left == left_end:
            x = pixels[right, X]
        if x == nx and wraps[0]:
            break
        right_start = right_end = right
        while right_end < total and pixels[right_end, X] == x:
            right_end += 1
        for start, end in ((left, left_end), (right, right_end)):
            if wraps[1] and start < end and pixels[end - 1, END] == ny:  # node ny is node 0
                count = _unite(nodes, count, latest, pixels[end - 1, CELL], x, 0, 1)
        for _ in range(left_end - left + right_end - right):
            low_left = pixels[np.uint64(min(left, total - 1)), FIRST] if left < left_end else ny
            low_right = pixels[np.uint64(min(right, total - 1)), FIRST] if right < right_end else ny
            k = np.uint64(left if low_left <= low_right else right)
            left, right = left + (low_left <= low_right), right + (low_left > low_right)
            end = min(pixels[k, END] + 1, ny + 1 - wraps[1])
            count = _unite(nodes, count, latest, pixels[k, CELL], x, pixels[k, FIRST], end)
        x, left, left_end = x + 1, right_start, right_end
    return count


def node_strips(pixels: np.ndarray, rows: int, size: tuple[int, int], wraps: tuple[bool, bool]) -> np.ndarray:
    """The nodes that touch each cell's pixels, once for each cell. `rows` exceeds every cell's number."""
    nodes = np.empty((2 * len(pixels) * (1 + wraps[1]) + 1, 4), np.int32)
    return nodes[: _list_node_strips(pixels, size, wraps, np.full(rows, len(nodes) - 1, np.int32), nodes)]


@kernel
def extent(strips: np.ndarray) -> tuple[int, int, int, int]:
    """The x0 ≤ x < x1 and y0 ≤ y < y1 that hold a table that is not empty."""
    low, high = strips[0, FIRST], strips[0, END]
    for k in range(len(strips)):
        low, high = min(low, strips[k, FIRST]), max(high, strips[k, END])
    return strips[0, X], strips[-1, X] + 1, low, high


def window_of(pixels: np.ndarray) -> Window:
    """The nodes of these pixel strips."""
    if not len(pixels):
        return NOWHERE
    x0, x1, y0, y1 = extent(pixels)
    return Window(x0, x1 + 1, y0, y1 + 1)


def cuts_px(pixels: np.ndarray, rows: int, size: tuple[int, int], wraps: tuple[bool, bool]) -> np.ndarray:
    """By cell and axis, where to cut a periodic lattice open: opposite the circular mean of the cell's pixels.

    Adding the lattice's side to a coordinate below the cut puts the cell in one piece. Elsewhere the cut is 0,
    as it is for a ring round the lattice, which has no mean direction.
    """
    cuts = np.zeros((rows, 2), np.int32)
    for axis in range(2):
        if wraps[axis]:
            _find_cuts(pixels, axis, np.zeros(size[axis] + 1, complex), np.zeros(rows, complex), cuts)
    return cuts


@kernel
def _find_cuts(pixels: np.ndarray, axis: int, below: np.ndarray, totals: np.ndarray, cuts: np.ndarray) -> None:
    side, turn = len(below) - 1, 2 * math.pi / (len(below) - 1)
    phase, step = 1 + 0j, complex(math.cos(turn), math.sin(turn))
    for at in range(side):  # the sum of the phases of all lower coordinates
        below[at + 1], phase = below[at] + phase, phase * step
    for k in range(len(pixels)):
        cell, x, first, end = pixels[k, CELL], pixels[k, X], pixels[k, FIRST], pixels[k, END]
        totals[cell] += below[end] - below[first] if axis else (below[x + 1] - below[x]) * (end - first)
    for cell in range(len(totals)):
        real, imaginary = totals[cell].real, totals[cell].imag
        if abs(real) + abs(imaginary) > 1e-6:
            cuts[cell, axis] = math.ceil(side / 2 + math.atan2(imaginary, real) / turn - 1e-6) % side


@inlined
def unwrapped(strips: np.ndarray, k: int, cuts: np.ndarray, size: tuple[int, int]) -> tuple[int, int]:
    """The x and first y of a strip, once its cell is in one piece."""
    cell, x, first = np.uint32(strips[k, CELL]), np.int64(strips[k, X]), np.int64(strips[k, FIRST])
    return x + size[0] * (x < cuts[cell, 0]), first + size[1] * (first + strips[k, END] <= 2 * cuts[cell, 1])  # type: ignore[return-value]


def moments(strips: np.ndarray, cuts: np.ndarray, size: tuple[int, int], order: int) -> np.ndarray:
    """By cell, the sums of 1, x and y over its strips and, to order 2, those of x², y² and x·y."""
    sums = np.zeros((len(cuts), 3 * order), np.int64)
    _add_moments(strips, cuts, size, sums)
    return sums


@kernel
def _add_moments(strips: np.ndarray, cuts: np.ndarray, size: tuple[int, int], sums: np.ndarray) -> None:
    for k in range(len(strips)):
        cell, (x, y), n = (
            np.uint32(strips[k, CELL]),
            unwrapped(strips, k, cuts, size),
            strips[k, END] - strips[k, FIRST],
        )
        along = n * y + (n * (n - 1) >> 1)
        sums[cell, 0] += n
        sums[cell, 1] += n * x
        sums[cell, 2] += along
        if sums.shape[1] > 3:
            sums[cell, 3] += n * x * x
            sums[cell, 4] += n * y * (y + n - 1) + n * (n - 1) * (2 * n - 1) // 6
            sums[cell, 5] += x * along
