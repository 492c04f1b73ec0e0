"""The pixels and the cell that a callback is about.

Asking the wrapper for them takes longer than the physics. With one processor, they are read in place
instead: the wrapper keeps them in four consecutive C++ vectors, which are recognised by their sizes before
any is touched, and then checked against the wrapper's own answers. Otherwise the wrapper is asked each time.
"""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np

_WRAPPER_WORDS = 26  # the size of PyCompuCellObjAdapter, the wrappers' base class, in 64-bit words
_SIZES = [8, 8, 6, 6]  # bytes of one new cell, old cell, source and target
_CHECKS = 8


def _addresses(wrapper: Any) -> list[int]:
    """Where the four vectors' items are, or nothing if the wrapper does not look as expected."""
    if ctypes.sizeof(ctypes.c_void_p) != 8:
        return []
    words = list((ctypes.c_uint64 * _WRAPPER_WORDS).from_address(int(wrapper.this)))
    for at in range(_WRAPPER_WORDS - 11):
        starts, ends = words[at : at + 12 : 3], words[at + 1 : at + 12 : 3]
        if [end - start for start, end in zip(starts, ends, strict=True)] == _SIZES and min(starts) > 2**16:
            return starts
    return []


class Slots:
    """While `pending`, call `fetch` before reading `source`, `target` or `new_cell` (an address; 0 for the medium)."""

    def __init__(self, wrapper: Any) -> None:
        self._wrapper, self._found = wrapper, _addresses(wrapper)
        self.pending = _CHECKS
        self._bind()

    def moved(self) -> bool:
        """Whether the wrapper's vectors are no longer the ones in use."""
        return bool(self._found) and _addresses(self._wrapper) != self._found

    def fetch(self) -> bool:
        """Ask the wrapper. Returns whether the arrays were replaced, because reading in place proved wrong."""
        source, target, cell = self._wrapper.getFlipNeighbor(), self._wrapper.getChangePoint(), self._wrapper.getNewCell()
        answers = [source.x, source.y], [target.x, target.y], [0 if cell is None else int(cell.this)]
        if self._found and answers == (self.source.tolist(), self.target.tolist(), self.new_cell.tolist()):
            self.pending -= 1
            return False
        replaced, self._found = bool(self._found), []
        if replaced:
            self._bind()
        self.source[:], self.target[:], self.new_cell[:] = answers
        return replaced

    def _bind(self) -> None:
        kinds = ctypes.c_uint64 * 1, ctypes.c_uint64 * 1, ctypes.c_int16 * 2, ctypes.c_int16 * 2
        items = [kind.from_address(self._found[index]) if self._found else kind() for index, kind in enumerate(kinds)]
        self.new_cell, _, self.source, self.target = map(np.ctypeslib.as_array, items)
