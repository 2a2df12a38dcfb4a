"""The densities of the main results over the replicates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Flags, Floats, Real

BINS, FEWEST = 24, 20


@dataclass(frozen=True)
class Histogram:
    """It leaves out the outer 1% on each side."""

    quantity: str
    year: int | None
    estimate: Real
    edges: Floats
    heights: Floats


def histograms(
    model: Model, estimates: Mapping[str, Floats], replicates: Mapping[str, Floats], usable: Flags
) -> list[Histogram]:
    found, last = [], model.data.last_year
    years = {model.quantity: last + 1, model.pressure: last, "b_over_b_msy": last + 1}
    for key, year in (dict.fromkeys(("MSY", "F_MSY_or_proxy", "B_MSY_or_proxy")) | years).items():
        at = () if year is None else (year - model.data.first_year,)
        values = replicates[key][(usable, *at)]
        if (values := values[np.isfinite(values)]).size >= FEWEST:
            low, high = np.quantile(values, [0.01, 0.99])
            if high - low > 1e-6 * abs(high):
                heights, edges = np.histogram(values, BINS, (low, high), density=True)
                found.append(Histogram(key, year, float(estimates[key][(0, *at)]), edges, heights))
    return found
