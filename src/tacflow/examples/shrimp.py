"""northern_shrimp_simulated: 25 years of lengths, a survey and logbooks, from the published growth and M."""

from pathlib import Path

import numpy as np
from scipy import special

from tacflow.examples.dynamics import LifeHistory, Structured, logistic, two_way_trip
from tacflow.examples.sampling import length_counts, length_shares, logbook, noisy
from tacflow.examples.writing import write
from tacflow.numerics.arrays import spread

YEARS, UNSAMPLED = np.arange(1983, 2008), (1991, 1998)
AGES, EDGES = np.arange(1, 8), np.arange(40.0, 152.0, 2)
MEAN = 146.1 * (1 - np.exp(-0.257 * (AGES + 1.11)))
SD = np.interp(MEAN, MEAN[[0, -1]], [3.8, 5.3])


def make(folder: Path) -> Structured:
    """Numbers are in billions and weights in g, so biomass is in kt. Legal animals stand for the spawners."""
    rng, shares = np.random.default_rng(1983), length_shares(EDGES, MEAN, SD)
    weight, legal = shares @ (2e-6 * (EDGES[:-1] + 1) ** 3.3477), special.ndtr((MEAN - 90) / SD)
    life = LifeHistory(AGES, spread(0.3, 7), weight, legal, np.r_[np.ones(6), 0], 0.45, 0.4, ricker=False, lag=1)
    f = noisy(0.22 * two_way_trip(YEARS.size), 0.1, rng)[:, None] * logistic(AGES, 1.5, 2.2)
    past = Structured.run(life, f, 0.35 * rng.standard_normal(YEARS.size))
    sampled = ~np.isin(YEARS, UNSAMPLED)
    write(folder / "catch.csv", {"year": YEARS, "catch": past.catch @ weight})
    counts = length_counts(noisy(past.catch, 0.1, rng), shares, 5000, rng)[sampled]
    write(
        folder / "lengths.csv", {"year": YEARS[sampled, None], "lower": EDGES[:-1], "upper": EDGES[1:], "count": counts}
    )
    survey = noisy(0.8 * past.numbers_at(0.5) @ (weight * legal), 0.15, rng)
    write(folder / "survey.csv", {"index": "survey", "year": YEARS, "value": survey, "timing": 0.5})
    cpue = noisy(0.02 * past.mean_numbers @ (weight * legal), 0.1, rng)
    write(folder / "logbooks.csv", logbook(YEARS, cpue, 2500, 8, rng, creep=0.5, zeros=0.0))
    write(
        folder / "truth.csv", {"year": YEARS, "commercial_biomass": past.ssb[:-1], "recruitment": past.numbers[:-1, 0]}
    )
    return past
