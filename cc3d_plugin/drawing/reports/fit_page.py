"""The report of a fit: its posterior, and runs of the fitted model against the data."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cc3d_plugin.analysis.fitting.findings import difference_draws
from cc3d_plugin.analysis.fitting.stored_fit import Fit
from cc3d_plugin.drawing.reports.blocks import Blocks, evenly, rounded
from cc3d_plugin.drawing.words import fitted_in_words, fitted_parts, in_words, starts_at_zero
from cc3d_plugin.formats.files import read_text

BINS = 16
MAX_SAMPLES = 2000


def fit_data(folder: Path, _: Blocks) -> dict[str, Any]:
    fit = Fit(folder)
    summary, posterior, runs = fit.summary, fit.posterior, fit.predictive
    shown = posterior.iloc[evenly(range(len(posterior)), MAX_SAMPLES)]
    thinned = f"Thinned to keep the page small: dots show {len(shown):,} of the {len(posterior):,} samples."
    understood = [text for text in summary.get("understood", ()) if text]
    return {
        "description": "",
        "facts": [
            *((name, Path(path).name) for name, path in (summary["conditions"] or {"Data": summary["data"]}).items()),
            ("Runs", f"{summary['runs']:,}"),
            ("Samples", f"{len(posterior):,}"),
        ],
        "warnings": list(summary["findings"]),
        "notes": understood + [thinned] * (len(shown) < len(posterior)) + summary["notes"],
        "scenario": "# fitted.toml: values that fit (the first condition, if there are several).\n"
        + read_text(folder / "fitted.toml"),
        "keys": [
            key
            | _histogram(posterior, key)
            | {"label": fitted_in_words(key["key"]), "samples": rounded(shown[key["key"]])}
            for key in summary["keys"]
        ],
        "differences": [_difference(posterior, row) for row in fit.differences],
        "weights": rounded(shown["weight"]),
        "measures": [
            entry
            | {
                "label": fitted_in_words(entry["measure"]),
                "course": _course(entry["measure"]),
                "runs": rounded(runs.get(entry["measure"], pd.Series(dtype=float)).dropna()),
            }
            for entry in summary["measures"]
        ],
    }


def _difference(posterior: pd.DataFrame, row: dict[str, Any]) -> dict[str, Any]:
    shares, edges = np.histogram(difference_draws(posterior, row), BINS, weights=posterior["weight"])
    return row | {"label": in_words(row["key"]), "edges": edges, "shares": shares}


def _course(measure: str) -> dict[str, Any] | None:
    """Where a target with a time goes on its measure's curve."""
    name, time, unit, condition = fitted_parts(measure)
    about = {"label": in_words(name), "from_zero": starts_at_zero(name), "unit": unit, "condition": condition}
    return about | {"time": float(time)} if time else None


def _histogram(posterior: pd.DataFrame, key: dict[str, Any]) -> dict[str, np.ndarray]:
    """Bins that are equally likely under the prior, and the posterior's weight in each."""
    edges = (np.geomspace if key["log"] else np.linspace)(key["low"], key["high"], BINS + 1)
    weights, _ = np.histogram(posterior[key["key"]], edges, weights=posterior["weight"])
    return {"edges": edges, "shares": weights / posterior["weight"].sum()}
