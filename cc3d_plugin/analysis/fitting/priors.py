"""The range in which a fit looks for a key's value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.tables import parse_number


def in_condition(name: str, condition: str) -> str:
    """The name of a key or measure in one condition."""
    return f"{name}[{condition}]" if condition else name


@dataclass(frozen=True)
class Prior:
    """Uniform from `low` to `high`, in the value or in its logarithm."""

    key: str
    low: float
    high: float
    log: bool = False
    whole: bool = False  # the key takes whole numbers
    turn_deg: float = 0.0  # of an angle: the turn after which it means the same
    condition: str = ""  # empty if all conditions share the key

    @classmethod
    def of(cls, key: str, given: Sequence[Any]) -> Prior:
        words = [str(word).strip().lower() for word in given] if isinstance(given, tuple | list | np.ndarray) else []
        low, high = (parse_number(word) for word in [*words, "", ""][:2])
        if low is None or high is None or words[2:] not in ([], ["log"]) or not -np.inf < low < high < np.inf:
            raise InvasionError(
                f"{key} needs a range, LOW:HIGH or LOW:HIGH:log with LOW below HIGH, not '{':'.join(words) or given}'."
            )
        if words[2:] and low <= 0:
            raise InvasionError(f"{key}: a logarithmic range must start above 0.")
        name = key.strip().lower() if isinstance(key, str) and not words[2:] else ""
        # A stretch is an axis, so it repeats after half a turn.
        turn_deg = 180.0 if name.endswith("stretch_angle_deg") else 360.0 * name.endswith("_deg")
        return cls(key, low, min(high, low + (turn_deg or np.inf)), bool(words[2:]), turn_deg=turn_deg)

    @property
    def name(self) -> str:
        return in_condition(self.key, self.condition)

    @property
    def circular(self) -> bool:
        """Whether the ends of the range meet, as those of 0 to 360 and of 0 to 359 degrees do."""
        return self.high - self.low >= 0.95 * self.turn_deg > 0

    def unwrapped(self, place: float) -> float:
        """The value, but an angle goes on past the ends of its range: an interval can be −8 to 8 degrees."""
        return self.value(place) + self.circular * self.turn_deg * int(np.floor(place))

    def value(self, place: float) -> float:
        """The value that has the share `place` of the prior below it."""
        place = place % 1 if self.circular else place
        low, high = self.low - self.whole / 2, self.high + self.whole / 2
        value = low * (high / low) ** place if self.log else low + (high - low) * place
        # Rounding keeps the last bits of a machine's arithmetic out of the name of a stored run.
        size = high - low if not self.log else value - low + min(low, high - low)
        value = round(float(value), 0 if self.whole else 6 - int(np.floor(np.log10(size))))
        value = min(max(value, self.low), self.high)
        return int(value) if self.whole else value
