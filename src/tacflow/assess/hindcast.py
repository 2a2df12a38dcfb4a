"""Skill at predicting the index values that a peel withholds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.assess.checks import Check, Verdict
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
    data = full.data
    first_withheld = earlier.data.last_year + 1 - data.first_year
    theta, usable = earlier.replicates(fit, stream)
    replicate_stock = earlier.operating(fit, np.where(usable[:, None], theta, fit.theta), stream)
    catches = data.catch[np.minimum([first_withheld, first_withheld + 1], data.catch.size - 1)]
    expected = _expected(earlier.operating(fit, fit.theta[None]), catches, None)
    process_error = replicate_stock.shocks(stream.named("nature"), 1, replicate_stock.fitted_noise)[0]
    simulated = _expected(replicate_stock, catches, process_error)
    sds = earlier.new_error_sd(fit)
    predictions = []
    for column in earlier.rows.columns:
        series = data.series[column]
        ahead = 1 if np.isfinite(data.values[-1, column]) else 0
        observed = data.values[first_withheld + ahead, column]
        predicted = expected[ahead, 0, column]
        if series.kind == "index" and observed > 0 and predicted > 0:
            density = _log_density(np.log(observed) - log_or_nan(simulated[ahead, :, column]), sds[column])
            year = data.first_year + first_withheld + ahead
            past = earlier.data.values[:, column]
            naive = past[past > 0][-1]
            predictions.append(Prediction(series.name, series.label, year, observed, predicted, naive, density))
    return predictions


def mase(predictions: list[Prediction]) -> float:
    """The mean absolute scaled error: mean |ln(predicted/observed)| / mean |ln(naive/observed)|."""
    naive_error = np.mean([abs(np.log(p.naive / p.observed)) for p in predictions])
    model_error = np.mean([abs(p.error) for p in predictions])
    return float(model_error / max(naive_error, 1e-3))


def hindcast_checks(predictions: list[Prediction]) -> list[Check]:
    """On so few points a sound model often misses 1 by chance, so only twice the naive error is serious."""
    checks = []
    for index in sorted({p.index for p in predictions}):
        withheld = [p for p in predictions if p.index == index]
        if len(withheld) < thresholds.FEWEST_WITHHELD:
            continue
        score = mase(withheld)
        values = {"index": index, "mase": score, "count": len(withheld)}
        if score < 1:
            checks.append(Check("hindcast", index, score, "pass", finding("hindcast_better", **values)))
        else:
            verdict: Verdict = "warn" if score < thresholds.MOST_MASE else "fail"
            checks.append(Check("hindcast", index, score, verdict, finding("hindcast_no_better", **values)))
    return checks or [
        Check("hindcast", "", NAN, "skipped", finding("too_few_withheld", count=thresholds.FEWEST_WITHHELD))
    ]


def relative_scores(predictions: Mapping[str, list[Prediction]]) -> dict[str, float]:
    """Each candidate's log predictive density, less the best's; NaN for one that cannot be compared.

    Each is set against the candidate with the most points, on those that the two share. The ages of a survey err
    together, so an index counts once in each year, by the mean over its ages.
    """
    log_densities = {
        name: {(p.index, p.year, p.series): p.log_density for p in withheld} for name, withheld in predictions.items()
    }
    reference = max(log_densities.values(), key=lambda points: (len(points), sum(points.values())), default={})
    scores = {}
    for name, points in log_densities.items():
        gaps: dict[tuple[str, int], list[float]] = {}
        for key in sorted(points.keys() & reference.keys()):
            index, year, _ = key
            gaps.setdefault((index, year), []).append(points[key] - reference[key])
        scores[name] = float(sum(map(np.mean, gaps.values()))) if gaps else NAN
    best = max((score for score in scores.values() if np.isfinite(score)), default=0.0)
    return {name: score - best for name, score in scores.items()}


def weights_of(scores: Mapping[str, float]) -> dict[str, float]:
    """In proportion to the predictive densities. A candidate without a score counts as clearly worse than the best,
    and no better than any."""
    densities = {name: float(np.exp(score)) for name, score in scores.items() if np.isfinite(score)}
    untested = min([thresholds.WELL_SUPPORTED, *densities.values()])
    support = {name: densities.get(name, untested) for name in scores}
    return {name: density / sum(support.values()) for name, density in support.items()}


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
    themselves estimates, and so that one wild value cannot decide the score.

    ln density = −0.9545 − ln(variance)/2 − 4·ln(1 + mean error²/(7·variance))
    """
    variance = sd**2 + np.nanvar(errors)
    mean_error = np.nanmean(errors)
    return float(-0.9545 - np.log(variance) / 2 - 4 * np.log1p(mean_error**2 / (7 * variance)))
