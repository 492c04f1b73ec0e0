"""How much a key differs between the first condition and each other one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cc3d_plugin.analysis.fitting.posterior import weighted_quantiles
from cc3d_plugin.analysis.fitting.priors import Prior, in_condition


def difference_draws(posterior: pd.DataFrame, about: dict[str, Any]) -> np.ndarray:
    """Those of an angle are taken round the circle, so that 350° to 10° is +20°."""
    other, control = (posterior[in_condition(about["key"], about[side])] for side in ("condition", "control"))
    draws = (other - control).to_numpy(float)
    if not (turn_deg := about["turn_deg"]):
        return draws
    points = np.exp(2j * np.pi * draws / turn_deg)
    mean = posterior["weight"].to_numpy() @ points
    return (np.angle(mean) + np.angle(points / mean)) * turn_deg / (2 * np.pi)


def difference_rows(priors: Sequence[Prior], control: str, posterior: pd.DataFrame) -> list[dict[str, Any]]:
    rows = []
    for prior in (prior for prior in priors if prior.condition not in ("", control)):
        key, condition = prior.key, prior.condition
        about = {"key": key, "condition": condition, "control": control, "turn_deg": prior.turn_deg * prior.circular}
        draws = difference_draws(posterior, about)
        (low, median, high), *_ = weighted_quantiles(draws[:, None], posterior["weight"].to_numpy(), (0.05, 0.5, 0.95))
        if found := bool(low > 0 or high < 0):
            text = (
                f"{key} is {'higher' if median > 0 else 'lower'} in {condition} than in {control}: "
                f"the difference is {median:+.4g} (90% interval: {low:+.4g} to {high:+.4g})."
            )
        else:
            text = (
                f"The data show no difference in {key} between {control} and {condition}: the 90% interval, "
                f"{low:+.4g} to {high:+.4g}, holds 0. They do not rule out a difference within it."
            )
        rows.append(about | {"median": median, "q05": low, "q95": high, "found": found, "text": text})
    return rows
