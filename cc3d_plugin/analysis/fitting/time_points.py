"""The times at which a table gives its targets, such as the points of a wound's closure curve."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.units import duration_min
from cc3d_plugin.settings.settings import Settings


@dataclass(frozen=True)
class TimePoints:
    times: tuple[float, ...]  # since the start, rising
    unit: str  # "step", or one of time

    def steps(self, scenario: Settings) -> np.ndarray:
        """The step nearest to each time."""
        stride = 1.0
        if minutes := duration_min(self.unit):
            if scenario.minutes_per_step is None:
                raise InvasionError(
                    "The targets have times, but the scenario has no clock. Set minutes_per_step, or vary it."
                )
            stride = minutes / scenario.minutes_per_step
        if (stride * np.diff(np.union1d(0, self.times)) < 1 - 1e-9).any():
            raise InvasionError("The targets' times are less than a step apart. Lower minutes_per_step, or use fewer.")
        return np.array([int(time * stride + 0.5) for time in self.times])
