"""The equations of a stock in classes of age or size. Fits, forecasts, equilibria and simulated data all use these.

`numbers` are on 1 January. They and `m` end in the class. `f` ends in (fleet, class), and is the whole year's fishing
mortality, however short the season. Any axes before those, such as replicate and year, pass through.
The curves of recruitment are in `recruitment/curves.py`, and what each series sees is in `observation.py`.
"""

import numpy as np

from tacflow.models.structured.life import Life, Season
from tacflow.numerics.arrays import Floats

TINY = 1e-300  # so that no mortality at all gives the limit, and not 0/0


def survival(f: Floats, m: Floats) -> Floats:
    """S = e^(−Z), with Z = M + ΣF over the fleets (Beverton and Holt 1957)."""
    return np.exp(-m - f.sum(axis=-2))


def numbers_at(numbers: Floats, f: Floats, m: Floats, f_share: Floats | float, m_share: Floats | float) -> Floats:
    """N·e^(−pF − qM): those alive once the shares p and q of the year's F and M have acted."""
    return numbers * np.exp(-(f_share * f.sum(axis=-2) + m_share * m))


def mean_numbers(numbers: Floats, f: Floats, m: Floats, season: Season) -> Floats:
    """N̄ = N·e^(−αM)·(1 − e^(−Z))/Z, with Z = F + δM: the mean over a season that starts at α and lasts δ."""
    exponent = (-TINY - season.length * m) - f.sum(axis=-2)
    return numbers * np.exp(-(season.start * m)) * (np.expm1(exponent) / exponent)


def baranov(numbers: Floats, f: Floats, m: Floats, season: Season) -> Floats:
    """C = F·N̄: the catch in numbers, by fleet and class (Baranov 1918)."""
    return f * mean_numbers(numbers, f, m, season)[..., None, :]


def catch_in_weight(numbers: Floats, f: Floats, m: Floats, life: Life, share: Floats | float = 1.0) -> Floats:
    """Y = Σ C·w over the classes and fleets; or the `share` of it, at each class, that is landed."""
    return (baranov(numbers, f, m, life.season) * (life.catch_weight * share)).sum(axis=-1).sum(axis=-1)


def spawning_biomass(numbers: Floats, f: Floats, m: Floats, life: Life) -> Floats:
    """SSB = Σ N·e^(−pF − qM)·w·maturity, with p and q the shares of F and M before spawning."""
    spawning = numbers_at(numbers, f, m, life.f_before_spawning, life.m_before_spawning)
    return (spawning * life.weight("ssb")).sum(axis=-1)


def ageing(classes: int, *, plus_group: bool) -> Floats:
    """The transition T[from, to] by which all move up one class. A plus group keeps its animals."""
    transition = np.eye(classes, k=1)
    transition[-1, -1] = plus_group
    return transition


def moulting(chance: Floats, growth: Floats) -> Floats:
    """T = (1 − p)·I + p·G: a share p moults and grows by the transition G, and the rest stay (as in GMACS)."""
    stay = np.eye(len(growth))
    return stay + chance[..., None, None] * (growth - stay)


def advance(survivors: Floats, transition: Floats) -> Floats:
    """N′ = (N·S)·T: next year's numbers, before the recruits join the first class."""
    return (survivors[..., None] * transition).sum(axis=-2)


def per_recruit(survival: Floats, transition: Floats) -> Floats:
    """The steady numbers that one recruit a year gives: n = e₁ + (n·S)·T. Nothing shrinks, so each class follows from
    those before it."""
    classes = survival.shape[-1]
    arriving = np.eye(classes)[0]
    numbers = []
    for a in range(classes):
        numbers.append(arriving[..., a] / (1 - survival[..., a] * transition[..., a, a]))
        arriving = arriving + (numbers[a] * survival[..., a])[..., None] * transition[..., a, :]
    return np.stack(numbers, axis=-1)
