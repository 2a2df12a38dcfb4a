"""What a year's assessment hands on to the next: the content of `adopted.json`."""

from dataclasses import dataclass, field, replace

from tacflow.config.models import AnyCandidate
from tacflow.data.stock import StockData
from tacflow.manage.advice.expectations import Expectation
from tacflow.manage.advice.verdict import Status
from tacflow.manage.procedure.procedure import Procedure
from tacflow.numerics.arrays import NAN, Floats, Real

FORMAT_VERSION = 1
HELD = ("f_lim", "f_target", "b_lim", "b_target")
TRACKED = ("biomass", "ssb", "commercial_biomass", "fbar", "harvest_rate", "recruitment")


@dataclass(frozen=True)
class Adopted:
    format_version: int
    release: str
    year: int  # of the advice
    tac: Real
    status: Status
    data: StockData
    procedure: Procedure | None = None
    models: dict[str, AnyCandidate] = field(default_factory=dict)  # of its assessors
    points: dict[str, Real] = field(default_factory=dict)  # of the base model
    tracks: dict[str, Floats] = field(default_factory=dict)  # by quantity: years, estimates, and the 90% interval
    reviewed: int | None = None  # the year of the advice for which the rule was last tuned
    biological_risk: Real = NAN
    bound_by: str | None = None
    expected: list[Expectation] = field(default_factory=list)
    reviewed_data: StockData | None = None  # those of that review, if this is an update

    @property
    def base(self) -> str | None:
        return self.procedure.assessors[0].model if self.procedure and self.procedure.assessors else None

    def with_points_held(self) -> "Adopted":
        """The base model's reference points become given numbers."""
        if not self.procedure or not self.base:
            return self
        base, *others = self.procedure.assessors
        settings = base.recipe.settings.model_copy(update={name: self.points[name] for name in HELD})
        base = replace(base, recipe=replace(base.recipe, settings=settings))
        return replace(self, procedure=replace(self.procedure, assessors=[base, *others]))
