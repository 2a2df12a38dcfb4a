"""Which ages share a value in the state-space model."""

from collections.abc import Iterable, Mapping, Sequence

from tacflow.config.load import suggestion
from tacflow.config.models import StateSpace
from tacflow.data.observed import spans
from tacflow.data.stock import StockData
from tacflow.models.parameters import UnknownName
from tacflow.words import say

Ranges = Sequence[tuple[int, int]]
EVERY_AGE: Ranges = [(0, 1000)]


def shared_names(ages: Iterable[int], ranges: Ranges) -> dict[int, str]:
    """For each age, the name of its group, such as `age 3` or `ages 6–8`."""
    names = {age: f"age {age}" for age in ages}
    for low, high in ranges:
        if len(tied := [age for age in names if low <= age <= high]) > 1:
            names |= dict.fromkeys(tied, f"ages {spans(tied)}")
    return names


def ranges_of(setting: Ranges | Mapping[str, Ranges] | None, survey: str, usual: Ranges) -> Ranges:
    """A setting is for all surveys, or by the survey's name."""
    ranges = setting.get(survey) if isinstance(setting, Mapping) else setting
    return usual if ranges is None else ranges


def check_settings(settings: StateSpace, data: StockData) -> None:
    """They may name only the series and the ages that the stock has."""
    assert data.biology
    ages: dict[str, list[int]] = {}
    for series in data.series:
        if series.age is not None:
            ages.setdefault(series.name, []).append(series.age)
    surveys = {series.name for series in data.series if series.kind == "index"} & set(ages)
    _check_names(("correlated_ages",), settings.correlated_ages, surveys)
    _check_names(("sd_by_prediction",), settings.sd_by_prediction, set(ages))
    ranged = [(("ties", key), setting) for key, setting in settings.ties]
    for place, setting in [*ranged, (("density_dependence",), settings.density_dependence)]:
        _check_names(place, setting, surveys)
        for name, ranges in setting.items() if isinstance(setting, dict) else [("", setting or [])]:
            _check_ranges(place, ranges, ages.get(name) or data.biology.ages.tolist())


def _check_names(place: tuple[str, ...], setting: object, known: set[str]) -> None:
    for name in setting if isinstance(setting, Mapping | list) else []:
        if isinstance(name, str) and name not in known:
            problem = say("the stock has no such series by age as `{name}`", name=name)
            raise UnknownName(place, problem, suggestion(name, known))


def _check_ranges(place: tuple[str, ...], ranges: Ranges, ages: list[int]) -> None:
    for low, high in ranges:
        if not any(low <= age <= high for age in ages):
            problem = say("there is no age from {low} to {high}", low=low, high=high)
            raise UnknownName(place, problem, say("Choose among ages {ages}", ages=spans(ages)))
