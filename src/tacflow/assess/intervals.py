"""The bootstrap's summary of each quantity."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.assess.quantities import cells, needs_proxy, quantities
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Floats, Real, ignoring_nan

LEVELS = (0.5, 0.8, 0.9, 0.95)


@dataclass(frozen=True)
class Interval:
    quantity: str
    subject: str
    year: int | None
    level: float
    lower: Real
    median: Real
    upper: Real
    estimate: Real
    mean: Real
    sd: Real
    bias: Real  # the bootstrap's median less the estimate


def _summary(values: Floats, estimate: Floats, probabilities: list[float]) -> Floats:
    """The estimate, mean, s.d., bias and quantiles. A series goes a year at a time, so it is never copied whole."""
    if values.ndim > 1:
        by_year = zip(values.T, estimate, strict=True)
        return np.column_stack([_summary(in_year, point, probabilities) for in_year, point in by_year])
    known = values[~np.isnan(values)]
    quantiles = ignoring_nan(np.quantile, known, probabilities) if known.size else np.full(len(probabilities), np.nan)
    bias = quantiles[0] - estimate
    return np.array([estimate, ignoring_nan(np.mean, known), ignoring_nan(np.std, known, ddof=1), bias, *quantiles])


def intervals(model: Model, fit: Fit, replicates: Mapping[str, Floats]) -> list[Interval]:
    """Percentile intervals. The bias is reported, not taken out: in simulations that did not improve their coverage."""
    estimates = quantities(model, fit.theta[None], proxy=needs_proxy(model, fit.theta))
    probabilities = [0.5, *((1 + side * level) / 2 for level in LEVELS for side in (-1, 1))]
    summaries = {}
    for key, estimate in estimates.items():
        summaries[key] = _summary(replicates[key], estimate[0], probabilities)
    rows = []
    for key, year_index, name in cells(model, estimates):
        estimate, mean, sd, bias, median, *ends = summaries[key].T[year_index].tolist()
        for level, lower, upper in zip(LEVELS, ends[::2], ends[1::2], strict=True):
            rows.append(Interval(*name, level, lower, median, upper, estimate, mean, sd, bias))
    return rows
