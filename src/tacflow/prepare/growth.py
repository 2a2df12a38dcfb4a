"""Curves of weight, maturity and natural mortality at age."""

from dataclasses import dataclass

import numpy as np

from tacflow.numerics.arrays import Floats


@dataclass(frozen=True)
class WeightCurve:
    """w(a) = w∞·(1 − e^(−k(a − t0)))^exponent."""

    w_inf: float
    k: float
    t0: float
    exponent: float

    def at(self, ages: np.ndarray) -> Floats:
        return self.w_inf * np.maximum(-np.expm1(-self.k * (ages - self.t0)), 1e-6) ** self.exponent


@dataclass(frozen=True)
class MaturityCurve:
    """The logistic share mature, 1/(1 + e^(−slope·(a − a50)))."""

    a50: float
    slope: float

    def at(self, ages: np.ndarray) -> Floats:
        return np.exp(-np.logaddexp(0, -self.slope * (ages - self.a50)))


def fit_weight(ages: np.ndarray, weights: Floats, exponent: float | None = 3.0) -> WeightCurve | None:
    """Least squares on logs; an exponent of None is estimated. None where there are too few ages."""
    from scipy.optimize import least_squares

    ages, weights = ages[weights > 0], weights[weights > 0]
    if np.unique(ages).size < 4 + (exponent is None):
        return None

    def curve(x: Floats) -> WeightCurve:
        log_w, log_k, log_lead, *free = x
        return WeightCurve(
            weights.max() * np.exp(log_w), np.exp(log_k), ages.min() - np.exp(log_lead), exponent or np.exp(free[0])
        )

    start = [0.3, np.log(0.2), 0.5] + [np.log(3)] * (exponent is None)
    return curve(least_squares(lambda x: np.log(curve(x).at(ages) / weights), start, bounds=(-8, 8), xtol=1e-12).x)


def fit_maturity(ages: np.ndarray, shares: Floats) -> MaturityCurve | None:
    """Least squares on logs.

    A zero has no log: it is read as "below half the least share seen", and costs only above that.
    """
    from scipy.optimize import least_squares

    ages, shares = ages[np.isfinite(shares)], shares[np.isfinite(shares)]
    shares = np.where(shares < 1e-3, 0.0, shares)
    if np.unique(ages).size < 3 or not 0 < shares.max() > shares.min():
        return None
    limit = min(shares[shares > 0].min() / 2, 0.01)

    def residuals(x: Floats) -> Floats:
        misfit = -np.logaddexp(0, -np.exp(x[1]) * (ages - x[0])) - np.log(np.where(shares > 0, shares, limit))
        return np.where(shares > 0, misfit, np.maximum(misfit, 0))

    start = [ages[np.abs(shares - 0.5).argmin()], 0.0]
    a50, log_slope = least_squares(residuals, start, bounds=([-np.inf, -4], [np.inf, 3]), xtol=1e-12).x
    return MaturityCurve(float(a50), float(np.exp(log_slope)))


def mortality_from_gonads(gonad_index: Floats | float, lengths: Floats, reference_length: float) -> Floats:
    """Gunderson and Dygert's 0.03 + 1.68·GSI for adults, times L_r/L for animals shorter than the reference."""
    return (0.03 + 1.68 * gonad_index) * np.maximum(reference_length / lengths, 1.0)


def age_at_half(ages: np.ndarray, shares: Floats) -> float:
    """The age at which a rising share reaches one half."""
    return float(np.interp(0.5, np.maximum.accumulate(shares) + 1e-9 * np.arange(ages.size), ages))
