"""The densities of the main results over the replicates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Flags, Floats, Real

BINS = 24
FEWEST = 20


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
    last_year = model.data.last_year
    years: dict[str, int | None] = {"MSY": None, "F_MSY_or_proxy": None, "B_MSY_or_proxy": None}
    years |= {model.quantity: last_year + 1, model.pressure: last_year, "b_over_b_msy": last_year + 1}
    densities = []
    for quantity, year in years.items():
        year_index = () if year is None else (year - model.data.first_year,)
        values = replicates[quantity][(usable, *year_index)]
        values = values[np.isfinite(values)]
        if values.size >= FEWEST:
            low, high = np.quantile(values, [0.01, 0.99])
            if high - low > 1e-6 * abs(high):
                heights, edges = np.histogram(values, BINS, (low, high), density=True)
                densities.append(
                    Histogram(quantity, year, float(estimates[quantity][(0, *year_index)]), edges, heights)
                )
    return densities
