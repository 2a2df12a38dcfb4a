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
USUAL_AUTOCORRELATION = 0.7
MOST_AUTOCORRELATION = 0.98


@dataclass(frozen=True)
class Errors:
    """e[t] = ρ·e[t−1] + (c0 + c1·τ) + (c2 + c3·τ)·e[0] + ε[t], with τ = t / (t + 10) and a normal innovation ε.

    That is a share of last year's error, a bias, and a share of the first year's error. Arrays end in the two errors;
    `bias` and `sd` only sum the sample up.
    """

    autocorrelation: Floats  # ρ
    coefficients: Floats  # c0 to c3
    root: Floats  # the Cholesky factor of the covariance of ε
    bias: Floats
    sd: Floats
    refits: int = 0  # to which it was fitted

    @classmethod
    def of_replicates(cls, first: Floats, rho: float | None) -> "Errors":
        """Without refits, the errors stay as large as they are in the first year: (futures, 2)."""
        if rho is None:
            rho = USUAL_AUTOCORRELATION
        bias = first.mean(axis=0)
        coefficients = np.vstack([(1 - rho) * bias, np.zeros((3, 2))])
        root = _root(np.cov(first.T) * (1 - rho**2))
        return cls(spread(rho, 2), coefficients, root, bias, first.std(axis=0, ddof=1))

    @classmethod
    def of_refits(cls, sample: Floats, rho: float | None) -> "Errors | None":
        """From errors by (future, year, 2), with NaN where a refit failed. None if too few are left."""
        known = np.isfinite(sample.sum(axis=2))
        steps = known[:, 1:] & known[:, :-1]
        if steps.sum() < FEWEST_STEPS:
            return None
        terms = _terms(sample[:, 0], sample.shape[1])[:, 1:][steps]
        before = sample[:, :-1][steps]
        after = sample[:, 1:][steps]
        autocorrelation = np.empty(2)
        coefficients = np.empty((4, 2))
        for k in range(2):
            predictors = np.column_stack([before[:, k], terms[..., k]])
            fitted_rho = np.linalg.lstsq(predictors, after[:, k], rcond=1e-8)[0][0]
            autocorrelation[k] = np.clip(fitted_rho, 0, MOST_AUTOCORRELATION) if rho is None else rho
            remainder = after[:, k] - autocorrelation[k] * before[:, k]
            coefficients[:, k] = np.linalg.lstsq(terms[..., k], remainder, rcond=1e-8)[0]
        innovations = after - autocorrelation * before - (terms * coefficients).sum(axis=1)
        root = _root(np.cov(innovations.T))
        refits = int(known[:, 1:].sum())
        return cls(autocorrelation, coefficients, root, after.mean(axis=0), after.std(axis=0), refits)

    def paths(self, first: Floats, draws: Floats) -> Floats:
        """From the first year's errors and standard normal draws (futures, years, 2)."""
        systematic = (_terms(first, draws.shape[1]) * self.coefficients).sum(axis=2)
        innovations = np.einsum("ij,ftj->fti", self.root, draws)
        errors = systematic + innovations
        errors[:, 0] = first
        for year in range(1, draws.shape[1]):
            errors[:, year] += self.autocorrelation * errors[:, year - 1]
        return np.clip(errors, -LARGEST_ERROR, LARGEST_ERROR)


class ErrorGauge:
    """Measures an assessor's view against the truth.

    `f_ratio` is the operating model's F over the assessor's, where the two take the same catch.
    """

    def __init__(self, futures: Futures, plan: Reassessments, f_ratio: float) -> None:
        self.futures = futures
        self.plan = plan
        self.f_ratio = f_ratio
        self.truth = Perfect(futures, plan.procedure.max_f)
        self.real = plan.real_view(len(futures))

    def errors(self, view: View, truth: Population, interim: Floats) -> Floats:
        """ln(estimated / true) of B/B_tr and of the catch at F_tr, (futures, 2); NaN where the view failed."""
        true = self.truth.view(0, truth, interim)
        points = self.real.points
        pairs = (
            (view.biomass / view.points.b_target, true.biomass / points.b_target),
            (view.catch_at(view.points.f_target), true.catch_at(self.f_ratio * points.f_target)),
        )
        logs = np.column_stack([np.log(np.maximum(ratio(seen, actual, 1.0), 1e-300)) for seen, actual in pairs])
        return np.where(np.reshape(view.failed, (-1, 1)), np.nan, np.clip(logs, -LARGEST_ERROR, LARGEST_ERROR))

    def first_errors(self) -> Floats:
        start = self.plan.procedure.start
        interim = spread(np.reshape(start.committed, (-1, 1)), start.lead - 1, len(self.futures))
        return self.errors(self.real, self.futures.stock, interim)


class Sampled(Refit):
    """Real refits, whose errors are kept."""

    def __init__(self, gauge: ErrorGauge) -> None:
        super().__init__(gauge.futures, gauge.plan)
        self.gauge = gauge
        self.sample = np.full((len(gauge.futures), gauge.futures.years, 2), np.nan)

    def view(self, year: int, truth: Population, interim: Floats) -> View:
        view = super().view(year, truth, interim)
        self.sample[:, year] = self.gauge.errors(view, truth, interim)
        return view


class Shortcut:
    def __init__(self, gauge: ErrorGauge, errors: Errors) -> None:
        futures = gauge.futures
        draws = futures.stream.named("assessment").normal(futures.years, 2)[futures.positions]
        log_errors = errors.paths(gauge.first_errors(), draws)
        self.gauge = gauge
        self.factors = np.exp(log_errors).transpose(1, 2, 0).copy()  # (years, 2, futures)
        if not errors.refits:  # no sample has shown what a creeping catchability does, so it is taken in full
            self.factors[1:] *= futures.observation.creep[:-1, None, None]

    def view(self, year: int, truth: Population, interim: Floats) -> View:
        if year == 0:
            return self.gauge.real
        true = self.gauge.truth.view(year, truth, interim)
        biomass_error, catch_error = self.factors[year]
        return View(
            true.biomass * biomass_error,
            self.gauge.real.points,
            lambda f: catch_error * true.catch_at(self.gauge.f_ratio * f),
        )

    def record(self, year: int, truth: Population, f: Floats) -> None:
        pass


def _terms(first: Floats, years: int) -> Floats:
    """1, τ, e[0] and τ·e[0], by (future, year, term, 2)."""
    elapsed = np.arange(years)[:, None]
    tau = elapsed / (elapsed + 10)
    ones = np.ones((len(first), years, 2))
    return np.stack([ones, ones * tau, ones * first[:, None], tau * first[:, None]], axis=2)


def _root(covariance: Floats) -> Floats:
    return np.linalg.cholesky(covariance + 1e-9 * np.diag(covariance.diagonal()) + 1e-30 * np.eye(2))
