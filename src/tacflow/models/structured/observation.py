"""What each observed series sees of a structured stock."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tacflow.config.inputs import Measure
from tacflow.data.stock import Kind, Series
from tacflow.models.structured.equations import baranov, mean_numbers, numbers_at
from tacflow.models.structured.life import Life
from tacflow.numerics.arrays import Flags, Floats, Ints

Timing = float | Literal["season", "spawning"]  # a share of the year, the season's mean, or the time of spawning
USUAL_TIMING: dict[Measure, Timing] = {"exploitable": "season", "commercial": "season", "ssb": "spawning"}


class Mortality(NamedTuple):
    """One year's. F by fleet and class is level × selectivity; effort follows the level."""

    f: Floats
    m: Floats
    level: Floats
    selectivity: Floats


class Coverage(NamedTuple):
    """Of one series: the classes from `low` up to but not including `high`, and how it counts them."""

    column: int
    kind: Kind
    low: int
    high: int
    measure: Measure
    timing: Timing

    @classmethod
    def of(cls, series: Series, column: int, first_age: int, classes: int) -> "Coverage":
        low, high = 0, classes
        if series.part:
            low = (series.stage or 0) - 1 if series.age is None else series.age - first_age
            high = classes if series.plus else low + 1
        if series.kind != "index":
            return cls(column, series.kind, low, high, "exploitable" if series.kind == "catch" else "numbers", "season")
        timing = USUAL_TIMING.get(series.measure, 0.0) if series.timing is None else series.timing
        return cls(column, series.kind, low, high, series.measure, timing)

    @property
    def has_catchability(self) -> bool:
        return self.kind in ("index", "effort")


@dataclass(frozen=True)
class ObservationModel:
    series: tuple[Coverage, ...] = ()

    @property
    def columns(self) -> Ints:
        return np.array([series.column for series in self.series], np.int64)

    @property
    def is_effort(self) -> Flags:
        return np.array([series.kind == "effort" for series in self.series], bool)

    @property
    def follows_selectivity(self) -> Flags:
        return np.array([series.kind == "index" and series.measure == "exploitable" for series in self.series], bool)

    @property
    def in_weight(self) -> Flags:
        return np.array([series.measure not in ("numbers", "mature_numbers") for series in self.series], bool)

    def expected(self, numbers: Floats, mortality: Mortality, life: Life) -> Floats:
        """By series, before catchability. An index is q × this, and effort is this over q."""
        by_class: dict[tuple[Kind, Measure, Timing], Floats] = {}
        values = []
        for series in self.series:
            if (way := (series.kind, series.measure, series.timing)) not in by_class:
                by_class[way] = seen_by_class(series, numbers, mortality, life)
            total = by_class[way][..., series.low : series.high].sum(axis=-1)
            values.append(mortality.level if series.kind == "effort" else total)
        return np.stack(values, axis=-1)


def seen_by_class(series: Coverage, numbers: Floats, mortality: Mortality, life: Life) -> Floats:
    """A catch sees Baranov's C. An index sees the numbers at its time of year, each times its weight in the measure."""
    f, m, _, selectivity = mortality
    if series.kind != "index":
        caught = baranov(numbers, f, m, life.season)
        return (caught * life.catch_weight if series.kind == "catch" else caught).sum(axis=-2)
    if series.timing == "season":
        present = mean_numbers(numbers, f, m, life.season)
    elif series.timing == "spawning":
        present = numbers_at(numbers, f, m, life.f_before_spawning, life.m_before_spawning)
    else:
        present = numbers_at(numbers, f, m, life.season.fished_by(series.timing), series.timing)
    if series.measure == "exploitable":
        return present * (selectivity * life.catch_weight).sum(axis=-2)
    return present * life.weight(series.measure)
