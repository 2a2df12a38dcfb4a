"""The classes of a structured model, their states through the years, and the totals that follow from those."""

import functools
from dataclasses import dataclass

import numpy as np

from tacflow.models.structured.covariate import Covariate
from tacflow.models.structured.fit_kernels import EXPLOITABLE, MEASURES, SSB
from tacflow.models.structured.life import Life
from tacflow.numerics.arrays import NAN, Floats, ratio


@dataclass(frozen=True)
class Structure:
    """What a subclass says of its classes."""

    names: list[str]
    first_age: int
    life: Life  # by year
    recent_life: Life
    m: Floats  # (years + 1, classes), where it is given
    recent_m: Floats
    in_fbar: Floats
    plus_group: bool
    lag: int
    catch_columns: list[int]
    other_columns: list[int]  # indices and effort
    by_age: bool = False  # or by size group
    covariate: Covariate | None = None
    given_lives: tuple[Life, ...] = ()  # of the years after the last catch

    def spawners(self, numbers: Floats, fishing: Floats, m: Floats) -> Floats:
        life = self.life
        if life.dies_before_spawning:
            numbers = numbers * np.exp(-life.f_before_spawning * fishing - life.m_before_spawning * m)
        return _weighed(numbers, life.weights[SSB])


@dataclass(frozen=True)
class States:
    """By (replicate, year, class), or by (replicate, year). The year after the last catch repeats its F."""

    numbers: Floats
    fishing: Floats
    m: Floats
    spawners: Floats
    recruits: Floats
    curve: Floats  # (replicates, parameters of the recruitment curve)
    deviations: Floats  # of log recruitment from that curve, in the years `born`
    environment: Floats  # the part of those that the covariate explains


def history(structure: Structure, states: States) -> dict[str, Floats]:
    life, numbers, fishing, m = structure.life, states.numbers, states.fishing, states.m
    ends, fished, z = np.append(np.ones(numbers.shape[1] - 1), NAN), numbers * fishing, fishing + life.length * m
    catch = _weighed(fished * np.expm1(-z) / z, -np.exp(-life.start * m) * life.weights[EXPLOITABLE]) * ends
    greatest = functools.reduce(np.maximum, np.moveaxis(fishing, 2, 0))  # `max` is slow along a short last axis
    found = {
        "biomass": _weighed(numbers, life.weights[MEASURES.index("biomass")]),
        "ssb": states.spawners,
        "exploitable_biomass": _weighed(fished, life.weights[EXPLOITABLE]) / greatest,
        "fbar": _weighed(fishing, structure.in_fbar) * ends,
        "recruitment": states.recruits,
        "fitted_catch": catch,
    }
    if (commercial := life.weights[MEASURES.index("commercial")]).any():
        found["commercial_biomass"] = _weighed(numbers, commercial)
    return found | {"harvest_rate": ratio(catch, found["exploitable_biomass"])}


def _weighed(values: Floats, weights: Floats) -> Floats:
    """Summed over the classes. Contiguous arrays fix the order of the sum, whatever the batch."""
    return np.einsum("...a,...a->...", np.ascontiguousarray(values), np.ascontiguousarray(weights))
