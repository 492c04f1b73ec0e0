"""The runs of one fit: from a place in the prior to a scenario, and on to a row of measures."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from cc3d_plugin.analysis.fitting.priors import Prior
from cc3d_plugin.ensembles.axes import check_distinct
from cc3d_plugin.ensembles.fitting.fit_data import Data
from cc3d_plugin.ensembles.fitting.fit_jobs import FitJob
from cc3d_plugin.ensembles.input_copies import ScenarioSource
from cc3d_plugin.ensembles.jobs import Measures, Pool
from cc3d_plugin.errors import InvasionError, suggest
from cc3d_plugin.settings.dotted import entry_at, split_key
from cc3d_plugin.settings.limits import MAX_SEED
from cc3d_plugin.setup.scenario import Scenario

MAX_KEYS = 12


class ParameterSpace:
    """A scenario with some keys left open."""

    def __init__(
        self, source: str | os.PathLike[str] | Scenario, vary: Mapping[str, Sequence[Any]], fixed: Mapping[str, Any]
    ) -> None:
        if not isinstance(vary, Mapping) or not 1 <= len(vary) <= MAX_KEYS:
            raise InvasionError(f"A fit varies from 1 to {MAX_KEYS} keys. Give each as --vary KEY=LOW:HIGH.")
        self._source, self._fixed = ScenarioSource(source), dict(fixed)
        priors = [Prior.of(key, given) for key, given in vary.items()]
        self.ends = [self._load({prior.key: getattr(prior, end) for prior in priors}) for end in ("low", "high")]
        check_distinct(vary, fixed, self.ends[0].types)
        table, self.priors = self.ends[0].to_table(), []
        for prior in priors:
            if split_key(prior.key)[0].lower() in ("seed", "format", "output"):
                raise InvasionError(f"{prior.key} is no part of the model, so it cannot be fitted.")
            whole = isinstance(entry_at(table, *split_key(prior.key)), int)
            self.priors.append(replace(prior, whole=whole))

    def varies(self, key: str) -> bool:
        return any(prior.key.strip().lower() == key for prior in self.priors)

    def values(self, place: np.ndarray) -> dict[str, float]:
        return {prior.key: prior.value(share) for prior, share in zip(self.priors, place, strict=True)}

    def at(self, place: np.ndarray, **more: Any) -> Scenario:
        return self._load(self.values(place) | more)

    def _load(self, changes: Mapping[str, Any]) -> Scenario:
        return self._source.load(self._fixed | dict(changes))


@dataclass
class Runs:
    """Makes runs, each with a seed of its own, and keeps what they gave."""

    space: ParameterSpace
    data: Data
    engine: str
    pool: Pool
    done: Callable[[], object]
    results: list[Measures] = field(default_factory=list)

    def __call__(self, places: np.ndarray) -> np.ndarray:
        """A row for each place, and a column for each of the data's measures."""
        seed, made = self.space.ends[0].seed, len(self.results)
        streams = [np.random.default_rng([seed, 14, made + index]) for index in range(len(places))]
        jobs = [
            FitJob(self.space.at(place, seed=int(stream.integers(MAX_SEED))), self.engine, film=self.data.film)
            for place, stream in zip(places, streams, strict=True)
        ]
        if not made and not self.data.tracks:  # a misspelt target shows after one run
            self._check_names(self._results(jobs[:1], lambda: None)[0])
        results = self._results(jobs, self.done)
        self.results += results
        if all("failure" in result for result in self.results):
            raise InvasionError(f"All of the first {len(results)} runs failed. The first: {results[0]['failure']}")
        measures = np.array([[result.get(name, np.nan) for name in self.data.values] for result in results], float)
        # A target's own error is added to each run, as it was added to the truth.
        errors = np.array([stream.normal(size=measures.shape[1]) for stream in streams])
        return measures + errors * [self.data.sd.get(name, 0.0) for name in self.data.values]

    def _results(self, jobs: list[FitJob], done: Callable[[], object]) -> list[Measures]:
        results = self.pool.run(jobs, done)
        if lost := [result for result in results if isinstance(result, str)]:
            raise InvasionError(
                f"{len(lost)} runs were lost. The others are saved, and the same command continues the fit. "
                f"The first: {lost[0]}"
            )
        return [result for result in results if not isinstance(result, str)]

    def _check_names(self, result: Measures) -> None:
        known = [name for name, value in result.items() if isinstance(value, Real)]
        for name in self.data.values if "failure" not in result else ():
            if name not in known:
                raise InvasionError(
                    f"A run has no numeric measure '{name}'. {suggest(name, known)} With --frame-min, the targets "
                    "are measures of tracks; without it, those that the command `measure` prints."
                )
