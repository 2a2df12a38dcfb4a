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

YEARS = 5
FUTURES = 250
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


class _Recorder:
    """An estimator that also keeps the simulated data."""

    def __init__(self, futures: Futures, estimator: Estimator) -> None:
        self.futures = futures
        self.estimator = estimator
        self.seen: list[Floats] = []

    def view(self, year: int, truth: Population, interim: Floats) -> View:
        return self.estimator.view(year, truth, interim)

    def record(self, year: int, truth: Population, f: Floats) -> None:
        self.seen.append(self.futures.observation.series(year, truth, f, self.futures.positions))


def expectations(trial: Trial, rule: Rule, tac: float) -> list[Expectation]:
    """Over the operating models by weight; each series over those that can give it."""
    data = trial.base.model.data
    stage = Stage("expected", "shortcut", FUTURES)
    procedure = trial.following(rule)
    logs_by_model = []
    weights_by_model = []
    for m, model in enumerate(trial.models):
        if model.weight > 0:
            futures = trial.futures(stage, Batch(m, range(FUTURES)))
            first, *others = trial.estimators(futures, "shortcut")
            recorder = _Recorder(futures, first)
            run_loop(futures, procedure, [recorder, *others], first_tac=np.full(FUTURES, tac), always_record=True)
            logs_by_model.append(log_or_nan(np.stack(recorder.seen[:YEARS], axis=1)))
            weights_by_model.append(np.full(FUTURES, model.weight))
    all_logs = np.concatenate(logs_by_model)  # (futures, years, series)
    weights = np.concatenate(weights_by_model)

    # A catch that was only assumed is no limit that the fishery could have broken.
    assumed_years = len(procedure.start.committed) if trial.settings.advice.interim_tac is None else 0
    expected = []
    for name, columns in _sources(data).items():
        first_year = assumed_years if name == CATCH else 0
        for year in range(first_year, all_logs.shape[1]):
            logs = all_logs[:, year][:, columns]
            is_simulated = np.isfinite(logs).any(axis=0)
            logs = logs[:, is_simulated]
            parts = np.array(columns)[is_simulated]
            known = np.isfinite(logs).all(axis=1)
            if parts.size and known.sum() > 1:
                means = np.average(logs[known], axis=0, weights=weights[known])
                sd = np.sqrt(np.average((logs[known] - means).mean(axis=1) ** 2, weights=weights[known]))
                by_part = {data.series[column].part: mean for column, mean in zip(parts, means.tolist(), strict=True)}
                expected.append(Expectation(name, data.last_year + 1 + year, by_part, float(sd)))
    return expected


def outcomes(expected: Sequence[Expectation], data: StockData, old: StockData | None = None) -> list[Outcome]:
    """A catch is outside only if it is too high. An index that was standardized anew is put on its `old` scale.

    The limits are exp(mean ± z·sd), with Bonferroni's z for the number of comparisons.
    """
    sources = _sources(data)
    comparisons = []
    for expectation in expected:
        series = expectation.series
        if series in sources and data.first_year <= expectation.year <= data.last_year + 1:
            row = data.values[expectation.year - data.first_year]
            by_part = {data.series[column].part: row[column] for column in sources[series]}
            if parts := [part for part in expectation.logs if by_part.get(part, NAN) > 0]:
                shift = _shift(series, data, old) if old and series != CATCH else 0.0
                observed = float(np.mean([np.log(by_part[part]) for part in parts]))
                mean = float(np.mean([expectation.logs[part] for part in parts])) + shift
                comparisons.append((expectation, observed, mean))
    z = -ndtri(thresholds.FALSE_ALARM / 2 / max(len(comparisons), 1))
    rows = []
    for expectation, observed, mean in comparisons:
        gap = (observed - mean) / max(expectation.sd, 1e-6)
        values = np.exp([observed, mean, mean - z * expectation.sd, mean + z * expectation.sd]).tolist()
        p = float(2 * ndtr(-abs(gap)))
        outside = bool(gap > z or (gap < -z and expectation.series != CATCH))
        rows.append(Outcome(expectation.series, expectation.year, *values, p, outside))  # type: ignore[call-arg]
    return rows


def _sources(data: StockData) -> dict[str, list[int]]:
    columns = {CATCH: [0]}
    for column in data.columns("index"):
        columns.setdefault(data.series[column].name, []).append(column)
    return columns


def _shift(name: str, new: StockData, old: StockData) -> float:
    """The mean change in the logs of the values that both have."""

    def logs(data: StockData) -> dict[tuple[str, int], float]:
        cells = ((c, t) for c in _sources(data).get(name, []) for t in np.flatnonzero(data.values[:, c] > 0).tolist())
        return {(data.series[c].part, data.first_year + t): float(np.log(data.values[t, c])) for c, t in cells}

    now, before = logs(new), logs(old)
    shared = sorted(now.keys() & before)
    return float(np.mean([now[key] - before[key] for key in shared])) if shared else 0.0
