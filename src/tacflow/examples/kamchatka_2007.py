"""The inputs of the Kamchatka paper's forecast. Its numbers at age are rebuilt from the figures that it prints."""

from pathlib import Path

import numpy as np
from scipy import optimize

from tacflow.data.store import save_table
from tacflow.examples.cases import POLLOCK, POLLOCK_SELECTIVITY
from tacflow.numerics.arrays import Floats

AGES, M, WEIGHT, MATURITY, SELECTIVITY = POLLOCK.ages, POLLOCK.m, POLLOCK.weight, POLLOCK.maturity, POLLOCK_SELECTIVITY
RECRUITS, F, CATCH = 1377.0, 0.194, 118.6  # in 2008
NEXT_SSB, NEXT_SSB_SD = 840.6, 107.6


def numbers(scale: float, past_f: float) -> Floats:
    """The printed recruits, and older fish in the shape of an equilibrium."""
    return np.r_[RECRUITS, scale * np.exp(-np.cumsum(M + past_f * SELECTIVITY))[:-1]]


def make(folder: Path) -> None:
    """The shape is set by the catch at the printed F and by the next SSB, and one s.d. by that SSB's."""
    z = M + F * SELECTIVITY
    spawning = np.r_[(WEIGHT * MATURITY)[1:], 0] * np.exp(-z)
    caught = WEIGHT * F * SELECTIVITY / z * -np.expm1(-z)
    found = numbers(*optimize.fsolve(lambda x: numbers(*x) @ np.c_[caught, spawning] - [CATCH, NEXT_SSB], [1300, 0.3]))
    # The catch is fixed, so more fish of an age also mean a lower F on all.
    by_f = WEIGHT * SELECTIVITY * (M / z**2 * -np.expm1(-z) + F * SELECTIVITY / z * np.exp(-z))
    effect = found * (spawning + caught * (found @ (spawning * SELECTIVITY)) / (found @ by_f))
    sd = round(float(np.sqrt(np.log1p(NEXT_SSB_SD**2 / (effect @ effect)))), 3)
    rows = zip(AGES.tolist(), found.round(2), SELECTIVITY.round(4), [sd] * AGES.size, strict=True)
    save_table(folder / "numbers.csv", ["age", "number", "selectivity", "number_sd"], rows)
    life = zip(AGES.tolist(), WEIGHT, MATURITY, M, strict=True)
    save_table(folder / "biology.csv", ["age", "stock_weight", "maturity", "m"], life)
    save_table(folder / "catch.csv", ["year", "catch"], [(2008, CATCH)])
