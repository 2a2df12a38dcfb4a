"""The extended Kalman filter of a production model with process error, in z = ln(B/K), and its smoother."""

from dataclasses import dataclass

import numpy as np

from tacflow.models.production.equations import Dynamics
from tacflow.numerics.arrays import Floats
from tacflow.numerics.tracing import slope

MOST_VARIANCE = 0.5  # of z, that is carried into a year; near a collapse the linear form has no limit


@dataclass(frozen=True)
class Filtered:
    """One year."""

    errors: list[Floats]  # of each log index, one step ahead
    error_variances: list[Floats]
    mean: Floats  # of z on 1 January, once the year's indices are known
    variance: Floats
    carried: Floats  # the derivative of next year's z by this year's
    next_mean: Floats
    next_variance: Floats


def filtered(
    dynamics: Dynamics,
    prior: Floats,
    catch: Floats,
    noise: Floats,
    timing: list[float],
    indices: Floats,
    index_variances: Floats,
    is_seen: Floats,
) -> Filtered:
    """From the mean and variance of z before the year's `indices`, which are ln(I/qK). `noise` is σ²."""

    def log_depletion(z: Floats, time: float) -> tuple[Floats, Floats]:
        """At a time of year, with its derivative by z."""
        taken = dynamics.taken(np.exp(z), catch)
        return slope(lambda z: np.log(dynamics.at(np.exp(z), dynamics.f_for(np.exp(z), taken), time)), z)

    mean, variance = prior
    expected = {time: log_depletion(mean, time) for time in dict.fromkeys(timing)}
    errors, error_variances = [], []
    for k, time in enumerate(timing):
        value, by_z = expected[time]
        errors.append(np.where(is_seen[k], indices[k] - value - by_z * (mean - prior[0]), 0.0))
        error_variances.append(by_z**2 * variance + index_variances[k])
        mean = mean + by_z * variance / error_variances[k] * errors[k]
        variance = np.where(is_seen[k], variance * index_variances[k] / error_variances[k], variance)

    later, by_z = log_depletion(mean, 1.0)
    by_z = np.minimum(by_z, np.sqrt(MOST_VARIANCE / (variance + 1e-300)))
    return Filtered(errors, error_variances, mean, variance, by_z, later - noise / 2, by_z**2 * variance + noise)


def drawn_backwards(years: Floats, noise: Floats, draws: Floats) -> Floats:
    """z by (replicate, year), from its posterior. `years` ends in the last five fields of `Filtered`."""
    mean, variance, carried, next_mean, next_variance = np.moveaxis(years, 2, 0)
    gain = variance * carried / next_variance
    errors = np.sqrt(variance * noise[:, None] / next_variance) * draws
    z = mean + np.sqrt(variance) * draws
    for t in reversed(range(z.shape[1] - 1)):
        z[:, t] = mean[:, t] + gain[:, t] * (z[:, t + 1] - next_mean[:, t]) + errors[:, t]
    return z
