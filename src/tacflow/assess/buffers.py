"""Buffers that move a reference point towards caution, by the scatter of its replicates."""

import numpy as np

from tacflow.config import thresholds
from tacflow.numerics.arrays import Floats, ignoring_nan

QUARTILE = 0.6745  # of the standard normal


def buffer(estimate: float, sd: float, z: float, *, linear: bool = False) -> float:
    """e^(z·sd), with `sd` of the log; if `linear`, 1 + z·sd/estimate, but at least 0.05. z is negative for F."""
    return max(1 + z * sd / estimate, 0.05) if linear else float(np.exp(z * sd))


def quartile_sd(values: Floats) -> float:
    """The s.d. that the quartiles imply: their mean distance from the median, over 0.6745.

    One that lies far out counts as twice the other's distance, and one on a bound is left out. Where the median is on
    a bound, the data do not limit the s.d. at all.
    """
    quantiles = np.quantile(np.clip(values[~np.isnan(values)], -1e300, 1e300), [0, 0.25, 0.5, 0.75, 1])
    gaps = np.diff(quantiles)
    tied = gaps <= 1e-9 * (1 + np.abs(quantiles[2]))
    if tied.all():
        return 0.0
    quartile_on_bound = tied[[0, 3]]
    distances = gaps[1:3][~quartile_on_bound]
    if not distances.size or tied[:2].all() or tied[2:].all():
        return np.inf
    return float(min(distances.mean(), 1.5 * distances.min()) / QUARTILE)


def buffer_from(estimate: float, replicates: Floats, z: float, *, linear: bool) -> float:
    if not (estimate > 0 and np.nan_to_num(ignoring_nan(np.nanmedian, replicates)) > 0):
        return 1.0
    if linear:
        sd = min(quartile_sd(replicates), thresholds.WIDEST_BUFFER * estimate)
    else:
        sd = min(quartile_sd(np.log(np.maximum(replicates, 1e-300))), thresholds.WIDEST_BUFFER)
    return buffer(estimate, sd, z, linear=linear)
