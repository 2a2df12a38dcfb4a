"""All that a stock's dossier shows, with the labels that its sections share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.intervals import Interval
from tacflow.assess.portrait import Portrait
from tacflow.assess.selection import Selection, Standing
from tacflow.config.models import AnyCandidate
from tacflow.config.stock import StockSettings
from tacflow.data.stock import StockData
from tacflow.manage.advice.results import Advice, Evidence
from tacflow.manage.tuning.search import Shortlist
from tacflow.numerics.arrays import NAN, Floats
from tacflow.prepare.cpue.result import Standardized
from tacflow.prepare.first_look import FirstLook
from tacflow.report.formats import amount

LEVEL = 0.9
NAMES = {
    "biomass": "Biomass",
    "ssb": "Spawning biomass",
    "commercial_biomass": "Commercial biomass",
    "exploitable_biomass": "Exploitable biomass",
    "fbar": "Fishing mortality (per year)",
    "harvest_rate": "Harvest rate (catch / biomass)",
    "recruitment": "Recruitment",
}


@dataclass(frozen=True)
class Candidate:
    name: str
    colour: str
    settings: AnyCandidate
    portrait: Portrait | None  # None if it could not be fitted
    intervals: list[Interval]
    diagnosis: Diagnosis
    standing: Standing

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

    @property
    def base(self) -> Candidate | None:
        return next((one for one in self.candidates if one.standing.base), None)

    @property
    def fitted(self) -> list[Candidate]:
        return [one for one in self.candidates if one.portrait]

    @property
    def in_use(self) -> list[Candidate]:
        """The operating models."""
        return [one for one in self.candidates if one.name in self.selection.weights]

    @property
    def colours(self) -> dict[str, str]:
        return {one.name: one.colour for one in self.candidates}

    @property
    def points(self) -> dict[str, float]:
        return {row.point: row.value for row in self.evidence.reference_points}

    @property
    def f_label(self) -> str:
        """What the rules set."""
        return NAMES["harvest_rate" if self.evidence.by_harvest_rate else "fbar"]

    @property
    def biomass_label(self) -> str:
        """What the rules look at."""
        return self.label(self.base.portrait.quantity if self.base and self.base.portrait else "biomass")

    def label(self, quantity: str) -> str:
        """An axis label with its unit."""
        name = NAMES.get(quantity, quantity)
        if quantity in ("fbar", "harvest_rate"):
            return name
        if quantity == "recruitment":
            return f"{name} ({self.settings.units.numbers or 'as in the data'})"
        return f"{name} ({self.settings.units.weight or 'catch unit'})"

    def weight(self, value: float) -> str:
        return f"{amount(value)} {self.settings.units.weight}".rstrip()
