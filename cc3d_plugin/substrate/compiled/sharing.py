"""Dividing rows or modes between two threads."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from cc3d_plugin.kernels import threads

T = TypeVar("T")
Span = tuple[int, int]
Bounds = tuple[int, int, int, int]  # a span of rows, then one of columns


def shared(work: Callable[[Span, int], T], span: Span, pixels: int, least: int = 1) -> tuple[T, ...]:
    """The results of `work(part of the span, its number)`: one part, or on a large lattice two of `least` or more.

    The parts do not depend on whether a second thread is allowed, so neither does the round-off.
    """
    if pixels < threads.LEAST_SHARED_PX or span[1] - span[0] < 2 * least:
        return (work(span, 0),)
    cuts = span[0], (span[0] + span[1]) // 2, span[1]
    return threads.in_halves(lambda part: work((cuts[part], cuts[part + 1]), part), pixels)
