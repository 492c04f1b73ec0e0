"""A run's measures over time."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from cc3d_plugin.analysis.history import moments
from cc3d_plugin.analysis.measures import cells_at, whole_at
from cc3d_plugin.runs.stored_run import StoredRun


def measure_series(run: StoredRun, steps: Iterable[int] | None = None) -> pd.DataFrame:
    """One row for each stored step, or each of `steps`. It leaves out `peak_strain` and `strain_ahead`."""
    rows = (
        {"step": moment.step, **whole_at(moment, cells_at(moment), strains=False)}
        for moment in moments(run, run.steps if steps is None else steps)
    )
    return pd.DataFrame(rows)
