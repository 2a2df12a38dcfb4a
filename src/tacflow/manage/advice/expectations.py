"""What the closed loop expects of the next years' data, and whether the real data bear it out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from tacflow.config import thresholds
from tacflow.data.stock import StockData
from tacflow.manage.procedure.procedure import View
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.trial import Batch, Stage, Trial
from tacflow.manage.world.estimators import Estimator
from tacflow.manage.world.futures import Futures
from tacflow.manage.world.loop import run_loop
from tacflow.models.population import Population
from tacflow.numerics.arrays import NAN, Floats, Real, log_or_nan

YEARS, FUTURES = 5, 250
CATCH = "catch"


@dataclass(frozen=True)
class Expectation:
    """Of the catch or one index, under the adopted rule. A survey by age counts by the mean of its ages' logs."""

    series: str
    year: int
    logs: dict[str, Real]  # the mean of each part's log
    sd: Real


@dataclass(frozen=True)
class Outcome:
    """On the scale of the data; for a survey by age, of the geometric mean over its ages."""

    series: str
    year: int
    observed: Real
    expected: Real
    lower: Real
    upper: Real
    p: Real  # of so large a gap, for this comparison alone
    outside: bool


class _Watching:
    """An estimator that also keeps the data that the world gives."""

    def __init__(self, futures: Futures, estimator: Estimator) -> None:
        self.futures, self.estimator = futures, estimator
        self.seen: list[Floats] = []

    def view(self, year: int, truth: Population, interim: Floats) -> View:
        return self.estimator.view(year, truth, interim)

    def record(self, year: int, truth: Population, f: Floats) -> None:
        self.seen.append(self.futures.observation.series(year, truth, f, self.futures.own))


def expectations(trial: Trial, rule: Rule, tac: float) -> list[Expectation]:
    """Over the operating models by weight; each series over those that can give it."""
    data, stage, procedure = trial.base.model.data, Stage("expected", "shortcut", FUTURES), trial.following(rule)
    logs, weights = [], []
    for m, model in enumerate(trial.models):
        if model.weight > 0:
            futures = trial.futures(stage, Batch(m, range(FUTURES)))
            first, *others = trial.estimators(futures, "shortcut")
            watching = _Watching(futures, first)
            run_loop(futures, procedure, [watching, *others], first_tac=np.full(FUTURES, tac), watched=True)
            logs.append(log_or_nan(np.stack(watching.seen[:YEARS], axis=1)))
            weights.append(np.full(FUTURES, model.weight))
    every, weight, found = np.concatenate(logs), np.concatenate(weights), []
    # A catch that was only assumed is no limit that the fishery could have broken.
    assumed = len(procedure.start.committed) * (trial.settings.advice.interim_tac is None)
    for name, columns in _sources(data).items():
        for year in range(assumed * (name == CATCH), every.shape[1]):
            own = every[:, year][:, columns]
            own, parts = own[:, (given := np.isfinite(own).any(axis=0))], np.array(columns)[given]
            if parts.size and (known := np.isfinite(own).all(axis=1)).sum() > 1:
                means = np.average(own[known], axis=0, weights=weight[known])
                sd = np.sqrt(np.average((own[known] - means).mean(axis=1) ** 2, weights=weight[known]))
                by_part = {data.series[column].part: mean for column, mean in zip(parts, means.tolist(), strict=True)}
                found.append(Expectation(name, data.last_year + 1 + year, by_part, float(sd)))
    return found


def outcomes(expected: Sequence[Expectation], data: StockData, old: StockData | None = None) -> list[Outcome]:
    """A catch is outside only if it is too high. An index that was standardized anew is put on its `old` scale."""
    sources, pairs = _sources(data), []
    for one in expected:
        if one.series in sources and data.first_year <= one.year <= data.last_year + 1:
            row = {data.series[c].part: data.values[one.year - data.first_year, c] for c in sources[one.series]}
            if parts := [part for part in one.logs if row.get(part, NAN) > 0]:
                shift = _shift(one.series, data, old) if old and one.series != CATCH else 0.0
                seen = float(np.mean([np.log(row[part]) for part in parts]))
                pairs.append((one, seen, float(np.mean([one.logs[part] for part in parts])) + shift))
    z, found = -ndtri(thresholds.FALSE_ALARM / 2 / max(len(pairs), 1)), []
    for one, seen, mean in pairs:
        gap = (seen - mean) / max(one.sd, 1e-6)
        values = np.exp([seen, mean, mean - z * one.sd, mean + z * one.sd]).tolist()
        outside = bool(gap > z or (gap < -z and one.series != CATCH))
        found.append(Outcome(one.series, one.year, *values, float(2 * ndtr(-abs(gap))), outside))  # type: ignore[call-arg]
    return found


def _sources(data: StockData) -> dict[str, list[int]]:
    found = {CATCH: [0]}
    for column in data.columns("index"):
        found.setdefault(data.series[column].name, []).append(column)
    return found


def _shift(name: str, new: StockData, old: StockData) -> float:
    """The mean change in the logs of the values that both have."""

    def logs(data: StockData) -> dict[tuple[str, int], float]:
        cells = ((c, t) for c in _sources(data).get(name, []) for t in np.flatnonzero(data.values[:, c] > 0).tolist())
        return {(data.series[c].part, data.first_year + t): float(np.log(data.values[t, c])) for c, t in cells}

    now, before = logs(new), logs(old)
    return (
        float(np.mean([now[key] - before[key] for key in shared])) if (shared := sorted(now.keys() & before)) else 0.0
    )
