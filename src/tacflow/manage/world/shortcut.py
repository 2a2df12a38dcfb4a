"""A fast stand-in for refitting, whose errors are fitted to a sample of real refits on the same operating model.

Two log errors carry an assessment's effect on the TAC: that in the biomass, against the real assessment's reference
points; and that in the catch at F_tr. The manager never sees the operating model's own reference points. Both errors
start, in each future, from the gap between the real assessment and that future's truth.
"""

from dataclasses import dataclass

import numpy as np

from tacflow.manage.procedure.procedure import View
from tacflow.manage.world.estimators import Perfect, Reassessments, Refit
from tacflow.manage.world.futures import Futures
from tacflow.models.population import Population
from tacflow.numerics.arrays import Floats, ratio, spread

LARGEST_ERROR = 3.0  # in logs; a stock that has all but gone says nothing more of the assessment
FEWEST_STEPS = 20
USUAL_AUTOCORRELATION, MOST_AUTOCORRELATION = 0.7, 0.98


@dataclass(frozen=True)
class Errors:
    """A year's error is a share of last year's, plus a bias and a share of the first year's that both change with time,
    plus a new error. Arrays end in the two errors; `bias` and `sd` only sum the sample up."""

    autocorrelation: Floats
    coefficients: Floats  # of the `_terms`
    root: Floats  # of the covariance of a year's new errors
    bias: Floats
    sd: Floats
    refits: int = 0  # to which it was fitted

    @classmethod
    def of_replicates(cls, first: Floats, rho: float | None) -> "Errors":
        """Without refits, the errors stay as large as they are in the first year: (futures, 2)."""
        rho, bias = USUAL_AUTOCORRELATION if rho is None else rho, first.mean(axis=0)
        coefficients, root = np.vstack([(1 - rho) * bias, np.zeros((3, 2))]), _root(np.cov(first.T) * (1 - rho**2))
        return cls(spread(rho, 2), coefficients, root, bias, first.std(axis=0, ddof=1))

    @classmethod
    def of_refits(cls, sample: Floats, rho: float | None) -> "Errors | None":
        """From errors by (future, year, 2), with NaN where a refit failed. None if too few are left."""
        known = np.isfinite(sample.sum(axis=2))
        steps = known[:, 1:] & known[:, :-1]
        if steps.sum() < FEWEST_STEPS:
            return None
        terms, before, after = (
            _terms(sample[:, 0], sample.shape[1])[:, 1:][steps],
            sample[:, :-1][steps],
            sample[:, 1:][steps],
        )
        own, coefficients = np.empty(2), np.empty((4, 2))
        for k in range(2):
            free = np.linalg.lstsq(np.column_stack([before[:, k], terms[..., k]]), after[:, k], rcond=1e-8)[0][0]
            own[k] = np.clip(free, 0, MOST_AUTOCORRELATION) if rho is None else rho
            coefficients[:, k] = np.linalg.lstsq(terms[..., k], after[:, k] - own[k] * before[:, k], rcond=1e-8)[0]
        new = after - own * before - (terms * coefficients).sum(axis=1)
        return cls(
            own, coefficients, _root(np.cov(new.T)), after.mean(axis=0), after.std(axis=0), int(known[:, 1:].sum())
        )

    def paths(self, first: Floats, draws: Floats) -> Floats:
        """From the first year's errors and standard normal draws (futures, years, 2)."""
        errors = (_terms(first, draws.shape[1]) * self.coefficients).sum(axis=2) + np.einsum(
            "ij,ftj->fti", self.root, draws
        )
        errors[:, 0] = first
        for year in range(1, draws.shape[1]):
            errors[:, year] += self.autocorrelation * errors[:, year - 1]
        return np.clip(errors, -LARGEST_ERROR, LARGEST_ERROR)


class Gauge:
    """Sets an assessor's view against the truth. F passes between them by the ratio at which their catches agree."""

    def __init__(self, futures: Futures, plan: Reassessments, f_ratio: float) -> None:
        self.futures, self.plan, self.f_ratio = futures, plan, f_ratio
        self.truth, self.real = Perfect(futures, plan.procedure.max_f), plan.real_view(len(futures))

    def errors(self, view: View, truth: Population, interim: Floats) -> Floats:
        """(futures, 2); NaN where the view failed."""
        true, points = self.truth.view(0, truth, interim), self.real.points
        pairs = (
            (view.biomass / view.points.b_target, true.biomass / points.b_target),
            (view.catch_at(view.points.f_target), true.catch_at(self.f_ratio * points.f_target)),
        )
        logs = np.column_stack([np.log(np.maximum(ratio(seen, real, 1.0), 1e-300)) for seen, real in pairs])
        return np.where(np.reshape(view.failed, (-1, 1)), np.nan, np.clip(logs, -LARGEST_ERROR, LARGEST_ERROR))

    def first_errors(self) -> Floats:
        start = self.plan.procedure.start
        interim = spread(np.reshape(start.committed, (-1, 1)), start.lead - 1, len(self.futures))
        return self.errors(self.real, self.futures.stock, interim)


class Sampled(Refit):
    """Real refits, whose errors are kept."""

    def __init__(self, gauge: Gauge) -> None:
        super().__init__(gauge.futures, gauge.plan)
        self.gauge, self.sample = gauge, np.full((len(gauge.futures), gauge.futures.years, 2), np.nan)

    def view(self, year: int, truth: Population, interim: Floats) -> View:
        view = super().view(year, truth, interim)
        self.sample[:, year] = self.gauge.errors(view, truth, interim)
        return view


class Shortcut:
    def __init__(self, gauge: Gauge, errors: Errors) -> None:
        futures = gauge.futures
        draws = futures.stream.named("assessment").normal(futures.years, 2)[futures.own]
        self.gauge, self.factors = gauge, np.exp(errors.paths(gauge.first_errors(), draws)).transpose(1, 2, 0).copy()
        if not errors.refits:  # no sample has shown what a creeping catchability does, so it is taken in full
            self.factors[1:] *= futures.observation.creep[:-1, None, None]

    def view(self, year: int, truth: Population, interim: Floats) -> View:
        if year == 0:
            return self.gauge.real
        true, (status, scale) = self.gauge.truth.view(year, truth, interim), self.factors[year]
        return View(
            true.biomass * status, self.gauge.real.points, lambda f: scale * true.catch_at(self.gauge.f_ratio * f)
        )

    def record(self, year: int, truth: Population, f: Floats) -> None:
        pass


def _terms(first: Floats, years: int) -> Floats:
    """(futures, years, 4, 2): 1 and the first year's error, each alone and times a measure of time that levels off."""
    time, one = np.arange(years)[:, None] / (np.arange(years)[:, None] + 10), np.ones((len(first), years, 2))
    return np.stack([one, one * time, one * first[:, None], time * first[:, None]], axis=2)


def _root(covariance: Floats) -> Floats:
    return np.linalg.cholesky(covariance + 1e-9 * np.diag(covariance.diagonal()) + 1e-30 * np.eye(2))
