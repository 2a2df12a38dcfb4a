"""Errors of any kind as CVs."""

from statistics import NormalDist

import numpy as np

from tacflow.config.inputs import ErrorKind
from tacflow.numerics.arrays import NAN, Floats, log_or_nan, ratio

LARGEST_CV = 10.0


def as_cv(kind: ErrorKind, errors: Floats, values: Floats) -> Floats:
    """On logs, CV² = exp(σ²) − 1. A value that is missing or zero has no CV."""
    size = np.sqrt(errors) if kind.endswith("variance") else errors
    if kind.startswith("log"):
        size = np.sqrt(np.expm1(np.minimum(size, 25) ** 2))
    return np.where(values > 0, ratio(size, values) if kind in ("se", "variance") else size, NAN)


def cv_from_limits(lower: Floats, upper: Floats, values: Floats, level: float) -> Floats:
    """Limits that lie evenly about the values are normal, and those that lie evenly about their logs are lognormal."""
    width = 2 * NormalDist().inv_cdf((1 + level) / 2)
    off_centre = np.abs(ratio(lower + upper, 2 * values) - 1)
    off_log_centre = np.abs(log_or_nan(ratio(lower * upper, values**2))) / 2
    if (lower[values > 0] <= 0).any() or np.nansum(off_centre) <= np.nansum(off_log_centre):
        # A lower limit of zero may have been cut off there.
        return as_cv("se", np.where(lower == 0, 2 * (upper - values), upper - lower) / width, values)
    return as_cv("log_se", log_or_nan(ratio(upper, lower)) / width, values)


def cv_of_sum(values: Floats, cv: Floats) -> Floats:
    """Of independent parts along the last axis; NaN where a part that counts has no CV."""
    variance = np.where(values > 0, (values * cv) ** 2, 0.0).sum(axis=-1)
    return ratio(np.sqrt(variance), np.nansum(values, axis=-1))
