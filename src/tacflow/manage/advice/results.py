"""What the advice stage stores."""

from dataclasses import dataclass, field

from tacflow.assess.methods import Method
from tacflow.manage.advice.cross_model import Cell
from tacflow.manage.advice.effort import Effort
from tacflow.manage.advice.expectations import Expectation, Outcome
from tacflow.manage.advice.index_forecast import IndexStep
from tacflow.manage.advice.options import CatchOption
from tacflow.manage.advice.risks import FRisk, Projection, TacRisk
from tacflow.manage.advice.sensitivity import BoundEffect, Sensitivity
from tacflow.manage.advice.steps import Step
from tacflow.manage.advice.verdict import Status
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.tuning.search import Policy
from tacflow.manage.world.performance import Performance
from tacflow.numerics.arrays import NAN, Floats, Real
from tacflow.words import Words

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Advice:
    """The content of `advice.json`. `tac` is null where not even a model-free rule applies."""

    format_version: int
    year: int
    tac: Real
    base_model: str | None
    rule: str | None
    status: Status
    warnings: list[Words]
    unit: str = ""
    simulated: bool = False
    tac_lower: Real = NAN  # the 5th and 95th percentiles over the operating models, before any cap; it holds the TAC
    tac_upper: Real = NAN
    interim_catch: Real = NAN
    b_over_b_lim: Real = NAN  # at the point estimate, on 1 January after the last catch year
    b_over_b_target: Real = NAN
    f_over_f_lim: Real = NAN  # in the last catch year
    p_f_above_f_lim: Real = NAN  # under the advised TAC, over the operating models
    p_next_b_below_b_lim: Real = NAN
    biological_risk: Real = NAN  # of the rule, on fresh futures
    base_tac_lower: Real = NAN  # the same percentiles in the base model alone
    base_tac_upper: Real = NAN
    bound_by: str | None = None  # what stopped tuning from fishing harder
    landings: Real = NAN  # the parts of the TAC, where discards are known
    discards: Real = NAN
    update_of: int | None = None  # in an update, the year of the advice whose procedure is kept
    review_is_due: bool = False
    status_reasons: list[str] = field(default_factory=list)  # the codes of the serious findings
    tac_before_cap: Real = NAN
    b_over_b_msy: Real = NAN  # or over the biomass at the basis that stands for MSY
    catch_at_f_lim: Real = NAN  # in the year of the advice, with its 90% interval over the operating models
    catch_at_f_lim_lower: Real = NAN
    catch_at_f_lim_upper: Real = NAN


@dataclass(frozen=True)
class ReferencePoint:
    point: str
    value: Real
    lower: Real  # the 5th and 95th percentiles
    upper: Real


@dataclass(frozen=True)
class World:
    """An operating model: the uncapped TAC if it were known to be true, and the errors made in it."""

    operating_model: str
    weight: float
    refitted: bool
    tac: Real
    tac_lower: Real
    tac_upper: Real
    catch_bias: Real = NAN  # of the assessment's log catch at F_tr
    catch_sd: Real = NAN
    autocorrelation: Real = NAN
    refits: int = 0  # to which those were fitted


@dataclass(frozen=True)
class Evidence:
    """What the dossier shows of management. Most of it is empty where the advice is model-free."""

    derivation: Words
    procedure: Procedure | None = None
    basis: Words = ""
    why_bounded: Words = ""
    by_harvest_rate: bool = False
    steps: list[Step] = field(default_factory=list)
    reference_points: list[ReferencePoint] = field(default_factory=list)
    reference_methods: list[Method] = field(default_factory=list)
    rule_curve: Floats | None = None  # (biomass, F) pairs
    track: Floats | None = None  # (biomass, F) by catch year
    forecast: list[Projection] = field(default_factory=list)
    tac_risks: list[TacRisk] = field(default_factory=list)
    f_risks: list[FRisk] = field(default_factory=list)
    cross_model: list[Cell] = field(default_factory=list)
    sensitivity: list[Sensitivity] = field(default_factory=list)
    overfishing_limits: list[Policy] = field(default_factory=list)
    bound_effects: list[BoundEffect] = field(default_factory=list)
    decision_table: list[Performance] = field(default_factory=list)
    operating_models: list[World] = field(default_factory=list)
    catch_options: list[CatchOption] = field(default_factory=list)
    effort: list[Effort] = field(default_factory=list)
    index_forecast: list[IndexStep] = field(default_factory=list)
    expected: list[Expectation] = field(default_factory=list)
    new_data: list[Outcome] = field(default_factory=list)  # in an update, against what was expected


TABLES = {
    "decision_table": Performance,
    "cross_model": Cell,
    "reference_points": ReferencePoint,
    "reference_methods": Method,
    "forecast": Projection,
    "tac_risks": TacRisk,
    "f_risks": FRisk,
    "sensitivity": Sensitivity,
    "overfishing_limits": Policy,
    "bound_effects": BoundEffect,
    "operating_models": World,
    "steps": Step,
    "catch_options": CatchOption,
    "effort": Effort,
    "index_forecast": IndexStep,
    "new_data": Outcome,
}
