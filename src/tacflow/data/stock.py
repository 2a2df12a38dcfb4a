"""A stock's data, checked and aligned: one row for each year, one column for each observed series."""

from dataclasses import dataclass, field, fields, replace
from typing import Literal

import numpy as np

from tacflow.config.inputs import IndexKind, Measure, RecruitmentCurve
from tacflow.numerics.arrays import NAN, Floats, Ints, Real, ratio, spread
from tacflow.words import Words, finding

Kind = Literal["catch", "index", "effort", "catch_at_age", "catch_by_group"]


@dataclass(frozen=True)
class Series:
    """One observed quantity through time. The ages of a survey are several series with the same `name`."""

    kind: Kind
    name: str
    age: int | None = None
    plus: bool = False  # this age and all older ones
    stage: int | None = None  # counted from the youngest, from 1
    timing: float | None = None  # as a share of the year; None leaves it to the model
    measure: Measure = "exploitable"

    @property
    def part(self) -> str:
        if self.age is not None:
            return f"age {self.age}{'+' if self.plus else ''}"
        return "" if self.stage is None else f"stage {self.stage}"

    @property
    def label(self) -> str:
        return f"{self.name}, {self.part}" if self.part else self.name

    @property
    def title(self) -> str:
        """Its label, as a part of a sentence."""
        if self.age is not None:
            return finding("series_age", name=self.name, age=self.age, plus="+" if self.plus else "")
        if self.stage is not None:
            return finding("series_stage", name=self.name, stage=self.stage)
        return finding("series_whole", name=self.name)

    @property
    def is_total_index(self) -> bool:
        return self.kind == "index" and not self.part


@dataclass(frozen=True)
class Note:
    """Something the user should know about the data: a value left out, an assumption made, or a doubt.

    A warning reaches the advice, and a serious one makes it provisional.
    """

    kind: Literal["left_out", "assumed", "warning", "serious"]
    file: Words
    text: Words
    row: int | None = None

    @property
    def placed(self) -> str:
        """With its file and row."""
        if self.row is None:
            return finding("in_file", file=self.file, text=self.text)
        return finding("in_row", file=self.file, row=self.row, text=self.text)

    def __str__(self) -> str:
        return self.placed


def stock_file() -> str:
    """The place of a note or a fault that is about the settings."""
    return finding("stock_file")


@dataclass(frozen=True)
class Origin:
    """Where a series was read."""

    file: str
    header: Words = ""
    unit: str = ""  # as the header gives it


@dataclass(frozen=True)
class Schedules:
    """Life history by (year, age), for the catch years and the one after. Numbers × weight is in the catch's unit."""

    stock_weight: Floats
    catch_weight: Floats
    maturity: Floats
    commercial: Floats  # the share of legal size
    m: Floats
    f_before_spawning: Floats  # NaN where it follows from the season and the time of spawning
    m_before_spawning: Floats
    discarded: Floats = field(default_factory=lambda: np.zeros(()))  # the part of the catch weight that is not landed

    def __post_init__(self) -> None:
        object.__setattr__(self, "discarded", spread(self.discarded, *self.catch_weight.shape))

    def rows(self, which: Ints | int) -> "Schedules":
        """Some years; or one, as vectors by age."""
        return Schedules(*(getattr(self, one.name)[which] for one in fields(self)))

    def then(self, row: "Schedules", count: int = 1) -> "Schedules":
        """These years, followed by `count` copies of a row, or of several."""
        pairs = ((getattr(self, one.name), getattr(row, one.name)) for one in fields(self))
        return Schedules(*(np.vstack([past, np.tile(future, (count, 1))]) for past, future in pairs))


@dataclass(frozen=True)
class Biology:
    ages: Ints
    plus_group: bool
    fbar_ages: tuple[int, int]
    advice_biomass: Literal["ssb", "commercial"]
    recent_years: int
    schedules: Schedules
    coming: Schedules | None = None  # from the year after the last catch, as far as weights or maturity are given

    @property
    def recent(self) -> Schedules:
        """The mean of the last catch years, as vectors by age."""
        arrays = (getattr(self.schedules, one.name) for one in fields(Schedules))
        return Schedules(*(array[:-1][-self.recent_years :].mean(axis=0) for array in arrays))

    def scaled(self, factor: float, *names: str) -> "Biology":
        """With these schedules multiplied, in the past and in the coming years."""

        def multiplied(schedules: Schedules) -> Schedules:
            return replace(schedules, **{name: getattr(schedules, name) * factor for name in names})

        return replace(self, schedules=multiplied(self.schedules), coming=self.coming and multiplied(self.coming))

    def ahead(self, count: int) -> Schedules:
        """For so many years after the last catch: what is given for them, and then the recent mean."""
        given = self.coming or self.schedules.rows(np.arange(0))
        return given.then(self.recent, count).rows(np.arange(count))

    @property
    def in_fbar(self) -> Floats:
        """Weights by age that give the mean over the Fbar ages."""
        inside = (self.ages >= self.fbar_ages[0]) & (self.ages <= self.fbar_ages[1])
        return inside / inside.sum()


@dataclass(frozen=True)
class GivenNumbers:
    """The end state of an assessment made elsewhere, by age, with s.d.s of logs."""

    number: Floats
    number_sd: Floats
    selectivity: Floats
    selectivity_sd: Floats


@dataclass(frozen=True)
class CatchLengths:
    years: Ints
    edges: Floats
    counts: Floats  # (years, classes)


@dataclass(frozen=True)
class Environment:
    """A covariate of recruitment, in the years that have a value."""

    name: str
    years: Ints
    values: Floats
    lag: int | None = None  # years before recruitment at which it acts; None is the year of spawning

    def until(self, year: int) -> "Environment":
        return replace(self, years=self.years[self.years <= year], values=self.values[self.years <= year])


@dataclass(frozen=True)
class StockData:
    """`values` and `cv` are (catch years + 1, series), with NaN for missing.

    The last row is the year after the last catch, when only a survey can have been made. Series 0 is the total catch.
    """

    first_year: int
    series: tuple[Series, ...]
    values: Floats
    cv: Floats
    biology: Biology | None = None
    m: Real = NAN  # one natural mortality for models without ages
    group_weights: Floats | None = None  # of the three size groups
    given_numbers: GivenNumbers | None = None
    notes: tuple[Note, ...] = ()
    real_years: int | None = None  # set where later years are simulated
    earlier: Floats | None = None  # (years, series): index values from before the first catch, for model-free rules
    lengths: CatchLengths | None = None
    origins: tuple[Origin, ...] = ()  # of each series, where they were read from files
    landed: Floats | None = None  # by catch year, the share of the catch's weight that was landed; NaN where unknown
    recent_years: int = 3  # of which that share is taken for the future
    yield_kind: Literal["catch", "landings"] = "catch"
    environment: Environment | None = None
    # What the stock file says, where it says anything.
    index_kinds: dict[str, IndexKind] = field(default_factory=dict)
    kept_indices: tuple[str, ...] = ()  # by the analyst's decision
    recruitment_curve: RecruitmentCurve | None = None
    recruitment_years: tuple[int, int] | None = None

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.values) - 2

    @property
    def years(self) -> Ints:
        """The year of each row of `values`."""
        return np.arange(self.first_year, self.last_year + 2)

    @property
    def catch(self) -> Floats:
        return self.values[:-1, 0]

    @property
    def has_discards(self) -> bool:
        """Whether any of the catch is known to have been discarded."""
        return self.landed is not None

    @property
    def landings(self) -> Floats:
        """By catch year; NaN where the catch's parts are unknown. Without known discards, they are the catch."""
        return self.catch if self.landed is None else np.where(self.catch == 0, 0.0, self.catch * self.landed)

    @property
    def discards(self) -> Floats:
        return self.catch - self.landings

    @property
    def recent_landed(self) -> float:
        """Landings over catch, in the last years that have both."""
        known = np.flatnonzero((self.catch > 0) & np.isfinite(self.landings))[-self.recent_years :]
        return float(ratio(self.landings[known].sum(), self.catch[known].sum(), 1.0))

    def columns(self, kind: Kind) -> list[int]:
        return [column for column, series in enumerate(self.series) if series.kind == kind]

    def mean_lengths(self, above: float) -> dict[int, float]:
        """Of the sampled animals in the classes whose middle is above a length, by year."""
        assert self.lengths
        middles = (self.lengths.edges[1:] + self.lengths.edges[:-1]) / 2
        counts = self.lengths.counts * (middles > above)
        return dict(zip(self.lengths.years.tolist(), ratio(counts @ middles, counts.sum(axis=1)).tolist(), strict=True))

    def with_mortality(self, factor: float) -> "StockData":
        biology = self.biology and self.biology.scaled(factor, "m")
        return replace(self, biology=biology, m=self.m * factor)

    def with_catch(self, factor: float) -> "StockData":
        return replace(self, values=self.values * [factor if s.kind.startswith("catch") else 1 for s in self.series])

    def until(self, year: int) -> "StockData":
        """The data as they stood when `year` was the last catch year.

        A survey that is now a year ahead of the catch was so then too.
        """
        kept = np.arange(year - self.first_year + 2)
        values = self.values[kept]
        values[-1, np.isnan(self.values[-1])] = NAN
        biology = self.biology and replace(self.biology, schedules=self.biology.schedules.rows(kept), coming=None)
        landed = None if self.landed is None else self.landed[kept[:-1]]
        environment = self.environment and self.environment.until(year + (self.last_year + 1 in self.environment.years))
        return replace(self, values=values, cv=self.cv[kept], biology=biology, landed=landed, environment=environment)

    def extended(self, values: Floats) -> "StockData":
        """The stock with a longer table of values. Later years have the forecast's biology and no given CV."""
        known, added = len(self.values) - 1, len(values) - len(self.values)
        biology = self.biology
        if biology and added:
            schedules = biology.schedules.rows(np.arange(known)).then(biology.ahead(added + 1))
            given = biology.coming and biology.coming.rows(np.arange(added, len(biology.coming.m)))
            biology = replace(biology, schedules=schedules, coming=given)
        cv = np.vstack([self.cv, np.full((added, len(self.series)), NAN)])
        landed = None if self.landed is None else np.r_[self.landed, np.full(added, NAN)]
        return replace(self, values=values, cv=cv, biology=biology, landed=landed, real_years=self.real_years or known)
