"""Skill at predicting the index values that a peel withholds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.assess.checks import Check
from tacflow.config import thresholds
from tacflow.models.fit import Fit
from tacflow.models.population import Population, Shocks
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, Real, log_or_nan, spread
from tacflow.numerics.streams import Stream
from tacflow.words import finding

DRAWS = 100
MAX_F = 3.0


@dataclass(frozen=True)
class Prediction:
    """The first withheld value of an index, as observed, as predicted, and as "the same as last time"."""

    index: str
    series: str
    year: int
    observed: Real
    predicted: Real
    naive: Real
    log_density: Real = 0.0  # of the observed log, under all the uncertainty that the model admits

    @property
    def error(self) -> float:
        return float(np.log(self.predicted / self.observed))


def predict(full: Model, earlier: Model, fit: Fit, stream: Stream) -> list[Prediction]:
    """Run the peel's stock on under the real catches. An index a year ahead of the catch is predicted a year later."""
    data, at = full.data, earlier.data.last_year + 1 - full.data.first_year
    theta, found = earlier.replicates(fit, stream)
    drawn = earlier.operating(fit, np.where(found[:, None], theta, fit.theta), stream)
    catches = data.catch[np.minimum([at, at + 1], data.catch.size - 1)]
    expected = _expected(earlier.operating(fit, fit.theta[None]), catches, None)
    scattered = _expected(drawn, catches, drawn.shocks(stream.named("nature"), 1, drawn.fitted_noise)[0])
    predictions, sds = [], earlier.new_error_sd(fit)
    for column in earlier.rows.columns:
        series, ahead = data.series[column], int(np.isfinite(data.values[-1, column]))
        observed, seen = data.values[at + ahead, column], earlier.data.values[:, column]
        if series.kind == "index" and observed > 0 and expected[ahead, 0, column] > 0:
            density = _log_density(np.log(observed) - log_or_nan(scattered[ahead, :, column]), sds[column])
            year, last = data.first_year + at + ahead, seen[seen > 0][-1]
            predictions.append(
                Prediction(series.name, series.label, year, observed, expected[ahead, 0, column], last, density)
            )
    return predictions


def mase(predictions: list[Prediction]) -> float:
    """The mean absolute log error, over that of "the same as last time"."""
    naive = np.mean([abs(np.log(p.naive / p.observed)) for p in predictions])
    return float(np.mean([abs(p.error) for p in predictions]) / max(naive, 1e-3))


def hindcast_checks(predictions: list[Prediction]) -> list[Check]:
    """On so few points a sound model often misses 1 by chance, so only twice the naive error is serious."""
    checks = []
    for index in sorted({p.index for p in predictions}):
        own = [p for p in predictions if p.index == index]
        if len(own) >= thresholds.FEWEST_WITHHELD:
            score = mase(own)
            values = {"index": index, "mase": score, "count": len(own)}
            text = finding("hindcast_better", **values) if score < 1 else finding("hindcast_no_better", **values)
            checks.append(
                Check(
                    "hindcast",
                    index,
                    score,
                    "pass" if score < 1 else "warn" if score < thresholds.MOST_MASE else "fail",
                    text,
                )
            )
    return checks or [
        Check("hindcast", "", NAN, "skipped", finding("too_few_withheld", count=thresholds.FEWEST_WITHHELD))
    ]


def relative_scores(predictions: Mapping[str, list[Prediction]]) -> dict[str, float]:
    """Each candidate's log predictive density, less the best's; NaN for one that cannot be compared.

    Each is set against the candidate with the most points, on those that the two share. The ages of a survey err
    together, so an index counts once in each year, by the mean over its ages.
    """
    points = {name: {(p.index, p.year, p.series): p.log_density for p in own} for name, own in predictions.items()}
    anchor = max(points.values(), key=lambda own: (len(own), sum(own.values())), default={})
    scores = {}
    for name, own in points.items():
        gaps: dict[tuple[str, int], list[float]] = {}
        for key in sorted(own.keys() & anchor.keys()):
            gaps.setdefault(key[:2], []).append(own[key] - anchor[key])
        scores[name] = float(sum(map(np.mean, gaps.values()))) if gaps else NAN
    best = max((score for score in scores.values() if np.isfinite(score)), default=0.0)
    return {name: score - best for name, score in scores.items()}


def weights_of(scores: Mapping[str, float]) -> dict[str, float]:
    """In proportion to the predictive densities. A candidate without a score counts as clearly worse than the best,
    and no better than any."""
    densities = {name: float(np.exp(score)) for name, score in scores.items() if np.isfinite(score)}
    untested = min([thresholds.WELL_SUPPORTED, *densities.values()])
    every = {name: densities.get(name, untested) for name in scores}
    return {name: density / sum(every.values()) for name, density in every.items()}


def f_taking(stock: Population, catch: float) -> Floats:
    """Where the catch is unknown, fishing goes on as it was."""
    return stock.last_f if np.isnan(catch) else stock.f_for(spread(catch, len(stock)), MAX_F)


def _expected(stock: Population, catches: Floats, shocks: Shocks | None) -> Floats:
    """Every series in two years, (year, replicate, series)."""
    expected = []
    for catch in catches:
        f = f_taking(stock, catch)
        expected.append(stock.observe(f))
        stock = stock.step(f, shocks)
    return np.array(expected)


def _log_density(errors: Floats, sd: float) -> float:
    """The replicates' errors are taken as normal. The sum is Student's t with 7 degrees of freedom, since the s.d.s are
    themselves estimates, and so that one wild value cannot decide the score."""
    variance = sd**2 + np.nanvar(errors)
    return float(-0.9545 - np.log(variance) / 2 - 4 * np.log1p(np.nanmean(errors) ** 2 / (7 * variance)))
