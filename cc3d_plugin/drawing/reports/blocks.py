"""Bulky data as compressed blocks, which the page unpacks only when it shows them."""

from __future__ import annotations

import base64
import json
import math
import zlib
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


def to_json(data: Any) -> str:
    """Compact JSON, with null for what is not a finite number."""
    return json.dumps(_plain(data), separators=(",", ":"), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "iub" or (value.dtype.kind == "f" and np.isfinite(value).all()):
            return value.tolist()
        value = value.tolist()
    if isinstance(value, dict):
        return {name: _plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def rounded(values: Any, digits: int = 4) -> np.ndarray:
    """To a number of significant digits, but never into the whole part."""
    values = np.asarray(values, float)
    size = np.abs(np.where(np.isfinite(values) & (values != 0), values, 1))
    scale = 10 ** np.clip(digits - 1 - np.floor(np.log10(size)), 0, 22)
    return np.round(values * scale) / scale


def evenly(entries: Sequence[T], most: int) -> list[T]:
    """At most so many entries, evenly spread, with the first and the last."""
    chosen = np.linspace(0, len(entries) - 1, min(max(most, 2), len(entries))).round().astype(int)
    return [entries[at] for at in chosen]


class Blocks:
    """Each method stores a block and returns how to find it. Equal blocks are stored once."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    @property
    def texts(self) -> list[str]:
        return list(self._numbers)

    @property
    def size(self) -> int:
        return sum(map(len, self._numbers))

    def _add(self, data: bytes) -> int:
        return self._numbers.setdefault(base64.b64encode(zlib.compress(data)).decode(), len(self._numbers))

    def table(self, data: Any) -> int:
        return self._add(to_json(data).encode())

    def labels(self, values: np.ndarray, stride: int) -> dict[str, Any]:
        """Whole numbers by [x, y], at every `stride`-th pixel."""
        kind = np.min_scalar_type(int(values.max())).newbyteorder("<")
        block = self._add(values[::stride, ::stride].astype(kind).tobytes())
        return {"block": block, "bytes": kind.itemsize, "stride": stride}

    def map(self, values: np.ndarray, stride: int) -> dict[str, Any]:
        """Real values by [x, y], in 256 levels from the least to the largest. `top` leaves out the rarest peaks."""
        low, high = float(values.min()), float(values.max())
        levels = np.round((values - low) * (255 / (high - low) if high > low else 0))
        return self.labels(levels, stride) | {"low": low, "high": high, "top": np.quantile(values, 0.999)}
