"""All that a stock's reports show, with the labels that their sections share."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.fit_summary import FitSummary
from tacflow.assess.intervals import Interval
from tacflow.assess.selection import Selection, Standing
from tacflow.config.models import AnyCandidate
from tacflow.config.reporting import Chapter
from tacflow.config.stock import StockSettings
from tacflow.data.stock import StockData
from tacflow.manage.advice.adopted import Adopted
from tacflow.manage.advice.change import Part
from tacflow.manage.advice.results import Advice, Evidence
from tacflow.manage.tuning.search import Shortlist
from tacflow.numerics.arrays import NAN, Floats
from tacflow.prepare.cpue.result import Standardized
from tacflow.prepare.first_look import FirstLook
from tacflow.words import called, later, say, term
from tacflow.words.numbers import amount

LEVEL = 0.9


@dataclass(frozen=True)
class Candidate:
    name: str
    colour: str
    settings: AnyCandidate
    summary: FitSummary | None  # None if it could not be fitted
    intervals: list[Interval]
    diagnosis: Diagnosis
    standing: Standing

    @property
    def title(self) -> str:
        return called(self.name)

    @cached_property
    def rows(self) -> list[Interval]:
        return [row for row in self.intervals if row.level == LEVEL]

    def series(self, quantity: str) -> Floats:
        """Rows of years, estimates, and the ends of the 90% interval."""
        own = [(row.year, row.estimate, row.lower, row.upper) for row in self.rows if row.quantity == quantity]
        return np.array(own, dtype=float).reshape(-1, 4).T

    def value(self, quantity: str) -> float:
        """A single estimate, or the last of a series."""
        return float(np.r_[NAN, self.series(quantity)[1]][-1])


@dataclass(frozen=True)
class Results:
    settings: StockSettings
    data: StockData
    look: FirstLook
    cpue: Standardized | None
    candidates: list[Candidate]  # best first
    selection: Selection
    shortlist: Shortlist
    evidence: Evidence
    advice: Advice
    digests: dict[str, str]
    software: dict[str, str]
    texts: dict[Chapter, list[str]] = field(default_factory=dict)  # the analyst's own paragraphs
    last: Adopted | None = None  # last year's
    tac_change: list[Part] = field(default_factory=list)

    @property
    def base(self) -> Candidate | None:
        return next((one for one in self.candidates if one.standing.base), None)

    @property
    def fitted(self) -> list[Candidate]:
        return [one for one in self.candidates if one.summary]

    @property
    def in_use(self) -> list[Candidate]:
        """The operating models."""
        return [one for one in self.candidates if one.name in self.selection.weights]

    @property
    def colours(self) -> dict[str, str]:
        return {one.title: one.colour for one in self.candidates}

    @property
    def points(self) -> dict[str, float]:
        return {row.point: row.value for row in self.evidence.reference_points}

    @property
    def f_label(self) -> str:
        """What the rules set."""
        return self.label("harvest_rate" if self.evidence.by_harvest_rate else "fbar")

    @property
    def biomass_label(self) -> str:
        """What the rules look at."""
        return self.label(self.base.summary.quantity if self.base and self.base.summary else "biomass")

    def label(self, quantity: str) -> str:
        """An axis label with its unit. Anything but a rate or recruitment is a weight."""
        units, name = self.settings.units, term(quantity)
        if quantity == "harvest_rate":
            return say("Harvest rate (catch / biomass)")
        unit = called(units.weight) or say("catch unit")
        if quantity in ("fbar", "recruitment"):
            unit = say("per year") if quantity == "fbar" else called(units.numbers or "") or say("as in the data")
        return say("{name} ({unit})", name=name, unit=unit)

    def weight(self, value: float) -> str:
        return f"{amount(value)} {called(self.settings.units.weight)}".rstrip()


def rule_title(name: str) -> str:
    """Words for a name such as `logistic(alpha=2, cap=20%, x1.05)`."""
    family, _, varied = name.partition("(")
    forms = {"alpha=": later("α = {value:g}"), "cap=": later("cap {value:g}%"), "x": later("× {value:g}")}
    pairs = re.findall(r"(alpha=|cap=|x)(-?[\d.]+(?:e[+-]?\d+)?)", varied)
    return ", ".join([called(family), *(say(forms[key], value=float(value)).replace("-", "−") for key, value in pairs)])


def yes_or_no(flag: bool) -> str:
    return say("yes") if flag else say("no")
