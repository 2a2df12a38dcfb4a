"""Which ages share a value in the state-space model."""

from collections.abc import Iterable, Mapping, Sequence

from tacflow.config.load import suggestion
from tacflow.data.observed import spans
from tacflow.models.parameters import UnknownName
from tacflow.words import say

Ranges = Sequence[tuple[int, int]]
EVERY_AGE: Ranges = [(0, 1000)]


def shared_names(ages: Iterable[int], ranges: Ranges) -> dict[int, str]:
    """For each age, the name of its group, such as `age 3` or `ages 6–8`."""
    names = {age: f"age {age}" for age in ages}
    for low, high in ranges:
        if len(own := [age for age in names if low <= age <= high]) > 1:
            names |= dict.fromkeys(own, f"ages {spans(own)}")
    return names


def ranges_of(setting: Ranges | Mapping[str, Ranges] | None, survey: str, usual: Ranges) -> Ranges:
    """A setting is for all surveys, or by the survey's name."""
    own = setting.get(survey) if isinstance(setting, Mapping) else setting
    return usual if own is None else own


def check_names(place: tuple[str, ...], setting: object, known: set[str]) -> None:
    """A setting by name, or a list of names, may name only what the stock has."""
    names = setting if isinstance(setting, Mapping | list) else []
    for name in sorted({one for one in names if isinstance(one, str)} - known):
        raise UnknownName(
            place, say("the stock has no such series by age as `{name}`", name=name), suggestion(name, known)
        )


def check_ranges(place: tuple[str, ...], ranges: Ranges, ages: Sequence[int | None]) -> None:
    known = [age for age in ages if age is not None]
    for low, high in ranges:
        if not any(low <= age <= high for age in known):
            raise UnknownName(
                place,
                say("there is no age from {low} to {high}", low=low, high=high),
                say("Choose among ages {ages}", ages=spans(known)),
            )
