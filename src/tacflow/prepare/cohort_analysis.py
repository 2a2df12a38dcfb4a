"""What catch at age shows before any model is fitted. Arrays are (years, ages)."""

from dataclasses import dataclass

import numpy as np

from tacflow.numerics.arrays import NAN, Floats, Real, ignoring_nan, log_or_nan, ratio


def derzhavin(catch: Floats) -> tuple[Floats, Floats]:
    """The least that numbers can have been, a cohort's later catches; and so the most that F can have been."""
    least = np.nan_to_num(catch)
    for t in range(len(catch) - 2, -1, -1):
        least[t, :-1] += least[t + 1, 1:]
    return least, -log_or_nan(1 - ratio(catch, least))


def pope(catch: Floats, m: Floats, last_year: Floats, oldest_age: Floats) -> Floats:
    """Numbers by N[t,a] = N[t+1,a+1]·e^M + C[t,a]·e^(M/2), back from those of the last year and the oldest age."""
    numbers = np.empty_like(catch)
    numbers[:, -1], numbers[-1] = oldest_age, last_year
    before, caught = np.exp(m[:-1]), (catch * np.exp(m / 2))[:-1]
    for a in reversed(range(catch.shape[1] - 1)):
        numbers[:-1, a] = numbers[1:, a + 1] * before[:, a] + caught[:, a]
    return numbers


def back_calculation(catch: Floats, m: Floats, terminal_f: float, *, plus_group: bool) -> tuple[Floats, Floats]:
    """Numbers and F by Pope's analysis, with the open ends made consistent.

    The last year has a mean selectivity and `terminal_f` at its most selected age; the oldest true age has the F of the
    age before it. Missing and zero catches are filled in first.
    """
    catch = filled(catch)
    true = catch.shape[1] - (plus_group and catch.shape[1] > 2)
    f = np.full(catch.shape, terminal_f)
    for _ in range(12):
        numbers = catch * np.exp(m / 2) / -np.expm1(-f)
        numbers[:, :true] = pope(catch[:, :true], m[:, :true], numbers[-1, :true], numbers[:, true - 1])
        f = -np.log1p(-np.minimum(catch * np.exp(m / 2) / numbers, 0.95))
        f[:, true - 1 :] = f[:, [max(true - 2, 0)]]
        pattern = np.exp(np.log(f[-6:-1]).mean(axis=0))
        f[-1] = terminal_f * pattern / pattern.max()
    return numbers, f


@dataclass(frozen=True)
class Separability:
    """ln F = mean + age effect + year effect + remainder."""

    mean: Real
    age_effect: Floats
    year_effect: Floats
    remainder: Floats
    remainder_sd: Real
    remainder_share: Real  # of the variance of ln F


def separability(f: Floats) -> Separability:
    logs = log_or_nan(f)
    mean, age, year = float(np.nanmean(logs)), np.zeros(f.shape[1]), np.zeros(f.shape[0])
    for _ in range(30):  # one pass is enough for a full table; gaps need more
        age = ignoring_nan(np.nanmean, logs - mean - year[:, None], axis=0)
        year = ignoring_nan(np.nanmean, logs - mean - age, axis=1)
    remainder = logs - mean - age - year[:, None]
    return Separability(
        mean,
        age,
        year,
        remainder,
        float(np.nanstd(remainder)),
        float(ratio(np.nanvar(remainder), np.nanvar(logs), 0.0)),
    )


def filled(catch: Floats) -> Floats:
    """Catches with gaps and zeros filled from the neighbouring years, as a start for a search."""
    years, logs = np.arange(len(catch)), log_or_nan(catch)
    least = np.nanmin(logs) - 1
    for column in logs.T:
        known = np.isfinite(column)
        column[:] = np.interp(years, years[known], column[known]) if known.any() else least
    return np.exp(logs) * np.where(catch == 0, 0.1, 1.0)


def sum_of_products(catch: Floats, weight: Floats) -> Floats:
    """Catch weight by year; NaN in a year that lacks more than a quarter of its ages."""
    return np.where(np.isnan(catch).mean(axis=1) > 0.25, NAN, np.nansum(catch * weight, axis=1))
