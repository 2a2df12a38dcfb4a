"""What the classes of a structured stock weigh and when they spawn, and how each observed series looks at them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tacflow.config.models import Season
from tacflow.data.stock import Biology, Schedules, Series
from tacflow.models.structured.fit_kernels import (
    AT_SPAWNING,
    CATCH_NUMBERS,
    EFFORT,
    EXPLOITABLE,
    INDEX,
    MEASURES,
    SEASON_MEAN,
    TOTAL_CATCH,
)
from tacflow.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Life:
    """Arrays end in the class, and may have a year before it."""

    weights: Floats  # leads with the MEASURES; the exploitable one is the catch weight, before selectivity
    f_before_spawning: Floats
    m_before_spawning: Floats
    start: float
    length: float
    rule_measure: int  # the biomass that rules use

    @classmethod
    def of(cls, schedules: Schedules, season: Season, rule_measure: str) -> "Life":
        weight, when = schedules.stock_weight, schedules.m_before_spawning
        weights = [
            np.ones_like(weight),
            schedules.maturity,
            weight,
            weight * schedules.maturity,
            weight * np.nan_to_num(schedules.commercial),
            schedules.catch_weight,
        ]
        fished = np.clip((when - season.start) / season.length, 0, 1)
        fished = np.where(np.isnan(schedules.f_before_spawning), fished, schedules.f_before_spawning)
        return cls(np.array(weights), fished, np.array(when), season.start, season.length, MEASURES.index(rule_measure))

    @classmethod
    def given_ahead(cls, biology: Biology, season: Season) -> tuple["Life", ...]:
        """One for each year after the last catch whose weights or maturity are given."""
        rows = [] if biology.coming is None else [biology.coming.rows(k) for k in range(len(biology.coming.m))]
        return tuple(cls.of(row, season, biology.advice_biomass) for row in rows)

    def in_year(self, year: int) -> "Life":
        """From one whose arrays have a year."""
        return replace(
            self,
            weights=np.ascontiguousarray(self.weights[:, year]),
            f_before_spawning=self.f_before_spawning[year],
            m_before_spawning=self.m_before_spawning[year],
        )

    @cached_property
    def dies_before_spawning(self) -> bool:
        return bool(self.f_before_spawning.any() or self.m_before_spawning.any())

    def fished_by(self, time: float) -> float:
        """The share of the year's F that has acted by a time of year."""
        return float(np.clip((time - self.start) / max(self.length, 1e-12), 0, 1))


@dataclass(frozen=True)
class Sights:
    """For each series that a model fits, in the order of `columns`."""

    columns: Ints
    kind: Ints
    low: Ints  # the classes that it covers, from `low` up to but not including `high`
    high: Ints
    measure: Ints
    timing: Floats

    @classmethod
    def of(cls, series: tuple[Series, ...], columns: list[int], first_age: int, classes: int) -> "Sights":
        rows = []
        for one in (series[column] for column in columns):
            kind = {"catch": TOTAL_CATCH, "index": INDEX, "effort": EFFORT}.get(one.kind, CATCH_NUMBERS)
            at = one.age - first_age if one.age is not None else one.stage - 1 if one.stage else None
            low, high = (0, classes) if at is None else (at, classes if one.plus else at + 1)
            usual = {"exploitable": SEASON_MEAN, "commercial": SEASON_MEAN, "ssb": AT_SPAWNING}.get(one.measure, 0.0)
            measure = MEASURES.index(one.measure) if kind == INDEX else EXPLOITABLE * (kind == TOTAL_CATCH)
            rows.append((kind, low, high, measure, usual if one.timing is None else one.timing))
        *whole, timing = np.reshape(rows, (-1, 5)).T
        return cls(np.array(columns, np.int64), *(x.astype(np.int64) for x in whole), timing.astype(float))  # type: ignore[call-arg]
