"""kamchatka_pollock_simulated: 33 years and ages 2–14, from the published life history."""

from pathlib import Path

import numpy as np

from tacflow.examples.cases import POLLOCK, POLLOCK_FBAR, POLLOCK_SELECTIVITY
from tacflow.examples.dynamics import Structured, logistic, two_way_trip
from tacflow.examples.sampling import logbook, noisy
from tacflow.examples.writing import write

YEARS = np.arange(1975, 2008)
SECOND_BLOCK = 2001


def make(folder: Path) -> Structured:
    rng, life = np.random.default_rng(1975), POLLOCK
    selectivity = np.where((YEARS < SECOND_BLOCK)[:, None], logistic(life.ages, 1.4, 4.3), POLLOCK_SELECTIVITY)
    f = noisy(0.36 * two_way_trip(YEARS.size), 0.1, rng)[:, None] * selectivity
    past = Structured.run(life, f, 0.4 * rng.standard_normal(YEARS.size))
    write(folder / "catch.csv", {"year": YEARS, "catch": past.catch @ life.weight})
    write(
        folder / "catch_at_age.csv", {"year": YEARS[:, None], "age": life.ages, "number": noisy(past.catch, 0.2, rng)}
    )
    write(
        folder / "biology.csv", {"age": life.ages, "stock_weight": life.weight, "maturity": life.maturity, "m": life.m}
    )
    write(folder / "egg_survey.csv", {"index": "eggs", "year": YEARS[9:], "value": noisy(past.ssb[9:-1], 0.2, rng)})
    cpue = noisy(0.003 * (past.mean_numbers * selectivity) @ life.weight, 0.1, rng)
    write(folder / "logbooks.csv", logbook(YEARS, cpue, 4950, 24, rng))
    fbar = f[:, (life.ages >= POLLOCK_FBAR[0]) & (life.ages <= POLLOCK_FBAR[1])].mean(axis=1)
    write(
        folder / "truth.csv", {"year": YEARS, "ssb": past.ssb[:-1], "fbar": fbar, "recruitment": past.numbers[:-1, 0]}
    )
    return past
