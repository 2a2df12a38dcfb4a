"""The classes of a structured model, their states through the years, and the totals that follow from those."""

import functools
from dataclasses import dataclass

import numpy as np

from tacflow.models.recruitment.covariate import Covariate
from tacflow.models.structured.equations import catch_in_weight
from tacflow.models.structured.life import Life
from tacflow.numerics.arrays import NAN, Floats, ratio


@dataclass(frozen=True)
class Structure:
    """What a model says of its classes."""

    names: list[str]
    first_age: int
    life: Life  # by year
    recent_life: Life
    m: Floats  # (years + 1, classes), where it is given
    recent_m: Floats
    in_fbar: Floats
    plus_group: bool
    lag: int  # the years from spawning to recruitment
    catch_columns: list[int]
    other_columns: list[int]  # indices and effort
    by_age: bool = False  # or by size group
    covariate: Covariate | None = None
    given_lives: tuple[Life, ...] = ()  # of the years after the last catch


@dataclass(frozen=True)
class States:
    """Arrays lead with the replicate and the year. The year after the last catch repeats its F."""

    numbers: Floats
    f: Floats  # by fleet and class
    m: Floats
    spawners: Floats
    recruits: Floats
    curve: Floats  # (replicates, parameters of the recruitment curve)
    deviations: Floats  # of log recruitment from that curve, in the years `born`
    environment: Floats  # the part of those that the covariate explains


def fbar(f: Floats, in_fbar: Floats) -> Floats:
    """The mean over the Fbar classes of all fleets' F."""
    return (f.sum(axis=-2) * in_fbar).sum(axis=-1)


def history(structure: Structure, states: States) -> dict[str, Floats]:
    life, numbers, f = structure.life, states.numbers, states.f
    catch_years = np.append(np.ones(numbers.shape[1] - 1), NAN)
    catch = catch_in_weight(numbers, f, states.m, life) * catch_years
    greatest_f = functools.reduce(np.maximum, np.moveaxis(f.sum(axis=2), 2, 0))  # `max` is slow along a short axis
    exploitable = (numbers * (f * life.catch_weight).sum(axis=2)).sum(axis=2) / greatest_f
    totals = {
        "biomass": (numbers * life.stock_weight).sum(axis=2),
        "ssb": states.spawners,
        "exploitable_biomass": exploitable,
        "fbar": fbar(f, structure.in_fbar) * catch_years,
        "recruitment": states.recruits,
        "fitted_catch": catch,
    }
    if life.weight("commercial").any():
        totals["commercial_biomass"] = (numbers * life.weight("commercial")).sum(axis=2)
    return totals | {"harvest_rate": ratio(catch, exploitable)}
