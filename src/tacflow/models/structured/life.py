"""What the classes of a structured stock weigh, when they spawn, and when they are fished."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tacflow.config.inputs import Measure
from tacflow.data.stock import Biology, Schedules
from tacflow.numerics.arrays import Floats


class Season(NamedTuple):
    """Of fishing, as shares of the year."""

    start: float = 0.0
    length: float = 1.0

    def fished_by(self, time: Floats | float) -> Floats:
        """The share of the year's F that has acted by a time of year."""
        return np.clip((time - self.start) / max(self.length, 1e-12), 0, 1)


@dataclass(frozen=True, eq=False)
class Life:
    """Arrays end in the class, and may lead with the year."""

    stock_weight: Floats
    catch_weight: Floats  # by fleet and class
    maturity: Floats
    commercial: Floats  # the share of legal size
    f_before_spawning: Floats
    m_before_spawning: Floats
    _: KW_ONLY
    season: Season
    rule_measure: Measure  # the biomass that rules use

    @classmethod
    def of(cls, schedules: Schedules, season: Season, rule_measure: Measure) -> "Life":
        given = schedules.f_before_spawning
        return cls(
            schedules.stock_weight,
            schedules.catch_weight[..., None, :],
            schedules.maturity,
            np.nan_to_num(schedules.commercial),
            np.where(np.isnan(given), season.fished_by(schedules.m_before_spawning), given),
            schedules.m_before_spawning,
            season=season,
            rule_measure=rule_measure,
        )

    @classmethod
    def given_ahead(cls, biology: Biology, season: Season) -> tuple["Life", ...]:
        """One for each year after the last catch whose weights or maturity are given."""
        rows = [] if biology.coming is None else [biology.coming.rows(k) for k in range(len(biology.coming.m))]
        return tuple(cls.of(row, season, biology.advice_biomass) for row in rows)

    def weight(self, measure: Measure) -> Floats:
        """What one animal adds to a measure of the stock. The exploitable one is by fleet, and before selectivity."""
        match measure:
            case "numbers":
                return np.ones(self.maturity.shape)
            case "mature_numbers":
                return self.maturity
            case "biomass":
                return self.stock_weight
            case "ssb":
                return self.stock_weight * self.maturity
            case "commercial":
                return self.stock_weight * self.commercial
        return self.catch_weight

    def each(self, function: Callable[[Floats], Floats]) -> "Life":
        """With a function of each array, such as its row for one year."""
        arrays: dict[str, Any] = {name: function(x) for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        return replace(self, **arrays)
