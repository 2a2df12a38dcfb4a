"""Simulated observation: noisy series, logbooks and length samples."""

import numpy as np
from scipy import special

from tacflow.numerics.arrays import Floats

MONTH_EFFECT = np.array([0.3, 0.35, 0.2, 0.0, -0.2, -0.3, -0.3, -0.2, -0.1, 0.0, 0.1, 0.15])
AREA_EFFECT = np.array([0.0, 0.25, -0.2, 0.1, -0.3])


def noisy(values: Floats, sd: float, rng: np.random.Generator) -> Floats:
    return values * np.exp(sd * rng.standard_normal(np.shape(values)))


def logbook(
    years: np.ndarray,
    cpue: Floats,
    records: int,
    vessels: int,
    rng: np.random.Generator,
    *,
    creep: float = 0.9,
    zeros: float = 0.08,
) -> dict[str, np.ndarray]:
    """Records whose mean follows `cpue`, from a fleet in which stronger vessels slowly replace the weaker.

    The last vessel is e^creep times as strong as the first. Catches are gamma, and a share of them is zero.
    """
    year = np.sort(np.arange(records) % years.size)
    age = np.clip(year / max(years.size - 1, 1) + rng.normal(0, 0.25, records), 0, 1 - 1e-9)
    vessel = (age * vessels).astype(int)
    power = creep * np.linspace(-0.5, 0.5, vessels) + rng.normal(0, 0.1, vessels)
    month, area = rng.integers(0, 12, records), rng.choice(5, records, p=[0.35, 0.25, 0.2, 0.1, 0.1])
    effort = np.round(rng.uniform(2, 12, records), 1)
    mean = cpue[year] * np.exp(power[vessel] + MONTH_EFFECT[month] + AREA_EFFECT[area]) * effort
    catch = mean * rng.gamma(4, 1 / 4, records) * (rng.random(records) >= zeros)
    return {
        "year": years[year],
        "month": month + 1,
        "vessel": np.char.add("vessel-", (vessel + 1).astype(str)),
        "area": np.array(list("ABCDE"))[area],
        "effort": effort,
        "catch": catch,
    }


def length_shares(edges: Floats, mean: Floats, sd: Floats) -> Floats:
    """Each age's share in each length class, (ages, classes)."""
    shares = np.diff(special.ndtr((edges - mean[:, None]) / sd[:, None]))
    return shares / shares.sum(axis=1, keepdims=True)


def length_counts(numbers: Floats, shares: Floats, animals: int, rng: np.random.Generator) -> np.ndarray:
    """A multinomial sample for each year of `numbers` (years, ages)."""
    expected = numbers @ shares
    return rng.multinomial(animals, expected / expected.sum(axis=1, keepdims=True))
