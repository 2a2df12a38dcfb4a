"""Makes numbers × weight come out in the unit of the catch, and names weights that cannot be right."""

import math
import re

import numpy as np

from tacflow.config.inputs import Units
from tacflow.config.load import suggestion
from tacflow.data.gate.headers import unit_in
from tacflow.data.observed import Reading, spans
from tacflow.data.stock import Biology, stock_file
from tacflow.errors import Faults, refuse
from tacflow.numerics.arrays import Floats, Ints, ignoring_nan, log_or_nan, ratio
from tacflow.prepare.cohort_analysis import sum_of_products
from tacflow.words import finding, say

KILOGRAMS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "tonnes": 1e3, "т": 1e3, "kt": 1e6, "тыс. т": 1e6}
COUNTS = {"ones": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
HEAVIEST_KG = 500
_WEIGHTS = {"g|grams?|гр?": 1e-3, "kg|кг": 1.0, "t|mt|tonnes?|tons?|т|тонны?": 1e3, "kt": 1e6}
_MULTIPLES = {"thousands?|1?000s?|тыс": 1e3, "millions?|млн": 1e6, "billions?": 1e9}


def check_weights(biology: Biology, years: Ints, files: dict[str, str]) -> None:
    """Stock and catch weights must be of one unit, and so must all years. `files` names the file of each."""
    faults, schedules = Faults(), biology.schedules
    times = float(ignoring_nan(np.nanmedian, ratio(schedules.stock_weight, schedules.catch_weight)))
    if not 0.2 < times < 5:
        problem = say(
            "stock weights are {times:.3g} times the catch weights, so they seem to be in different units", times=times
        )
        faults.add(files["stock_weight"], None, problem, say("Give both in the same unit, such as kg"))
    for name, file in files.items():
        weights = getattr(schedules, name)
        relative = ignoring_nan(np.nanmedian, ratio(weights, np.median(weights[:-1], axis=0)), axis=1)[:-1]
        if (odd := (relative > 20) | (relative < 0.05)).any():
            problem = say(
                "the weights of {years} are {relative:.3g} times those of other years",
                years=spans(years[:-1][odd]),
                relative=relative[odd][0],
            )
            faults.add(file, None, problem, say("Give all years in the same unit"))
    faults.raise_if_any()


def weight_factor(
    numbers: Floats, weights: Floats, catch: Floats | None, units: Units, file: str, reading: Reading
) -> float:
    """The power of ten that turns numbers × weight into the catch's unit, from the sum of products where there is a
    catch."""
    times = (
        np.nan if catch is None else float(ignoring_nan(np.nanmedian, ratio(catch, sum_of_products(numbers, weights))))
    )
    if times > 0:
        factor = 1000.0 ** round(math.log(times, 1000))
        if not 0.6 < times / factor < 1 / 0.6:
            problem = say(
                "the total catch is {times:.3g} times the sum of numbers × weight, which no change of unit explains",
                times=times,
            )
            raise refuse(file, None, problem, say("Check the units of the catch, the numbers and the weights"))
        if factor != 1:
            reading.assumed(file, finding("weights_rescaled", factor=factor))
        if abs(times / factor - 1) > 0.05:
            reading.warn(file, finding("sum_of_products_differs", share=times / factor))
        if (
            catch is not None
            and (odd := np.abs(log_or_nan(ratio(catch, sum_of_products(numbers, weights)) / times)) > math.log(2)).any()
        ):
            reading.warn(file, finding("sum_of_products_far", n=odd.sum()))
        return factor
    return _from_units(weights, units, file, reading)


def _from_units(weights: Floats, units: Units, file: str, reading: Reading) -> float:
    """From the settings, and from the headers where the settings are silent."""
    headed = reading.units.get("catch_weight") or reading.units.get("stock_weight", "")
    if units.animal_weight and kilograms(headed) not in (None, KILOGRAMS[units.animal_weight]):
        problem = say(
            "the weights are headed as in {headed}, and `units.animal_weight` is {animal_weight}",
            headed=headed,
            animal_weight=units.animal_weight,
        )
        raise refuse(file, None, problem, say("Correct the one that is wrong"))
    if units.animal_weight and units.numbers and units.weight:
        return KILOGRAMS[units.animal_weight] * _size(units.numbers, COUNTS) / _size(units.weight, KILOGRAMS)
    animal, numbers = units.animal_weight or headed, units.numbers or reading.units.get("number", "")
    each, count, whole = kilograms(animal), _multiple(unit_in(numbers)) or COUNTS.get(numbers), kilograms(units.weight)
    if each and count and whole:
        if not math.isclose(factor := each * count / whole, 1):
            reading.assumed(
                file, finding("units_converted", numbers=numbers, animal=animal, factor=factor, weight=units.weight)
            )
            return factor
    elif not units.animal_weight and np.max(weights) > HEAVIEST_KG and each != 1:
        text = finding("weights_seem_grams", most=np.max(weights))
        reading.warn(file, text)
    elif each == KILOGRAMS["g"]:
        text = finding("weights_in_grams")
        reading.warn(file, text)
    return 1.0


def kilograms(unit: str) -> float | None:
    """The size of a unit of weight such as `g` or `thousand tonnes`; None if it is not one."""
    words = unit_in(unit)
    sizes = [size for pattern, size in _WEIGHTS.items() for word in words.split() if re.fullmatch(pattern, word)]
    return sizes[0] * (_multiple(words) or 1) if len(sizes) == 1 else None


def _multiple(words: str) -> float | None:
    return next((size for pattern, size in _MULTIPLES.items() if re.search(rf"\b({pattern})\b", words)), None)


def _size(unit: str, known: dict[str, float]) -> float:
    for name, size in known.items():
        if unit.casefold().rstrip("s.") == name.rstrip("s."):
            return size
    raise refuse(stock_file(), None, say("the unit `{unit}` cannot be converted", unit=unit), suggestion(unit, known))


def converted(biology: Biology, factor: float) -> Biology:
    return biology.scaled(factor, "stock_weight", "catch_weight", "discarded")
