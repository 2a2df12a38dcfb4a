"""The inputs of the Kamchatka paper's forecast. Its numbers at age are rebuilt from the figures that it prints."""

from pathlib import Path

import numpy as np
from scipy import optimize

from tacflow.data.store import save_table
from tacflow.numerics.arrays import Floats

AGES = np.arange(2, 15)
M = np.array([0.43, 0.36, 0.25, 0.23, 0.27, 0.28, 0.32, 0.31, 0.31, 0.32, 0.29, 0.35, 0.40])
WEIGHT = np.array([0.10, 0.21, 0.35, 0.51, 0.68, 0.86, 1.03, 1.19, 1.34, 1.48, 1.60, 1.72, 1.82])
MATURITY = np.r_[0.0, 0.02, 0.21, 0.76, 0.98, np.ones(8)]
SELECTIVITY = 1 / (1 + np.exp(-1.18 * (AGES - 5.15)))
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
