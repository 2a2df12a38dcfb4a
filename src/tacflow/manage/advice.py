"""The advice, and the evidence that goes with it."""

from dataclasses import dataclass, field, fields

import numpy as np

from tacflow.assess.reference_points import Points
from tacflow.assess.selection import Selection, Status
from tacflow.config.management import AdviceSettings, RuleSettings
from tacflow.config.stock import Management
from tacflow.data.stock import StockData
from tacflow.manage import cautions, starting
from tacflow.manage.cross_model import Cell, cross_model
from tacflow.manage.forecast import GRID, Forecast, FRisk, Projection, TacRisk
from tacflow.manage.futures import OperatingModel
from tacflow.manage.model_free import model_free_tac
from tacflow.manage.performance import Performance
from tacflow.manage.rules import MODEL_FREE, Rule
from tacflow.manage.sensitivity import BoundEffect, bound_effects, bound_warnings
from tacflow.manage.trial import Trial
from tacflow.manage.tuning import decide, scores
from tacflow.numerics.arrays import NAN, Floats, Real, spread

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
    warnings: list[str]
    unit: str = ""
    simulated: bool = False
    tac_lower: Real = NAN  # the 5th and 95th percentiles over the replicates
    tac_upper: Real = NAN
    interim_catch: Real = NAN
    b_over_b_lim: Real = NAN  # at the point estimate, on 1 January after the last catch year
    b_over_b_target: Real = NAN
    f_over_f_lim: Real = NAN  # in the last catch year
    p_f_above_f_lim: Real = NAN  # under the advised TAC
    p_next_b_below_b_lim: Real = NAN
    biological_risk: Real = NAN  # of the rule, on fresh futures


@dataclass(frozen=True)
class ReferencePoint:
    point: str
    value: Real
    lower: Real  # the 5th and 95th percentiles
    upper: Real


@dataclass(frozen=True)
class Evidence:
    """What the dossier shows of management. It is empty but for `derivation` where the advice is model-free."""

    derivation: str
    basis: str = ""
    buffers: tuple[float, float] = (1.0, 1.0)
    by_harvest_rate: bool = False
    reference_points: list[ReferencePoint] = field(default_factory=list)
    rule: RuleSettings | None = None
    tuned: tuple[float, float] = (0.0, 1.0)  # its chosen alpha and multiplier
    rule_curve: Floats | None = None  # (biomass, F) pairs
    track: Floats | None = None  # (biomass, F) by catch year
    forecast: list[Projection] = field(default_factory=list)
    tac_risks: list[TacRisk] = field(default_factory=list)
    f_risks: list[FRisk] = field(default_factory=list)
    cross_model: list[Cell] = field(default_factory=list)
    bound_effects: list[BoundEffect] = field(default_factory=list)
    decision_table: list[Performance] = field(default_factory=list)
    assessment_error: Floats | None = None  # the shortcut's two s.d.s


TABLES = {
    "decision_table": Performance,
    "cross_model": Cell,
    "reference_points": ReferencePoint,
    "forecast": Projection,
    "tac_risks": TacRisk,
    "f_risks": FRisk,
    "bound_effects": BoundEffect,
}


def advise_without_model(data: StockData, selection: Selection, settings: Management) -> tuple[Advice, Evidence]:
    kind, year = settings.advice.model_free_rule, data.last_year + settings.advice.lead
    rule = next((rule for _, rule in sorted(settings.rules.items()) if rule.type == kind), RuleSettings(type=kind))
    found = model_free_tac(data, settings.advice, rule)
    if found:
        opening = (
            "No candidate model is admissible, so the advice is model-free: it follows the trend of the index. "
            "The stock's status is unknown, and the rule's risk has not been tested."
        )
    else:
        opening = (
            "No candidate model is admissible, and a model-free rule needs a catch and a current index with three"
            " values, the last of them above zero. These data cannot support a TAC."
        )
    tac, derivation = found or (NAN, "")
    reasons = [f"Why not {one.model}: {one.reason}" for one in selection.standings]
    warnings = [
        opening,
        *selection.warnings,
        *cautions.of_data(data, "serious"),
        *reasons,
        *cautions.of_data(data, "warning"),
    ]
    advice = Advice(FORMAT_VERSION, year, tac, None, kind if found else None, "model_free", warnings)
    return advice, Evidence(derivation)


def advise(
    trial: Trial, selection: Selection, finalists: list[str], fresh: list[Performance], refitted: list[Performance]
) -> tuple[Advice, Evidence]:
    """The rule is adopted on the futures with refits, where there are any, and otherwise on the fresh ones."""
    deciding, table = refitted or fresh, fresh + refitted
    decision = decide(finalists, deciding, trial.settings.mse)
    settings, base, data, (rule,) = trial.settings, trial.base, trial.data, trial.named([decision.rule])
    forecasts = {
        name: Forecast(OperatingModel(name, one, trial.recipe_of(name)), settings, trial.committed)
        for name, one in sorted(trial.assessed.items())
    }
    forecast = forecasts[base.name]
    free = model_free_tac(data, settings.advice, rule.settings) if rule.settings.type in MODEL_FREE else None
    traces = {name: one.under(rule, free and free[0]) for name, one in forecasts.items()}
    tacs = traces[base.name].tac[:, forecast.advice_at]
    tac, derivation = _advised(tacs, settings.advice)
    (risk,) = forecast.tac_risks(np.array([tac]))

    model, theta = base.model, base.fit.theta[None]
    points, history = trial.recipe.points(model, theta, model.observed), model.history(theta, model.observed)
    biomass, pressure = history[model.quantity][0], trial.recipe.past_pressure(model, history, model.observed)[0]
    effects = bound_effects(trial, rule)
    at_limit = forecast.catch_at_limit()
    rivals, outweighed = cautions.rivals(
        base.name, selection.weights, {n: t.tac[:, forecast.advice_at] for n, t in traces.items()}
    )
    beyond_record = points.b_basis[0] / np.nanmax(biomass) if np.isfinite(biomass[:-1]).any() else NAN
    doubtful = (
        outweighed
        or not decision.safe
        or beyond_record > cautions.FAR_BEYOND_BIOMASS
        or tac > cautions.FAR_BEYOND_CATCH * starting.known_catches(data).max()
        or any(note.kind == "serious" for note in data.notes)
    )
    warnings = [
        *bound_warnings(effects),
        *(text for text in selection.warnings if not any(text.startswith(f"{e.parameter} rests on") for e in effects)),
        *cautions.of_data(data, "serious"),
        *([] if decision.safe else decision.remarks),
        *rivals,
        *cautions.of_the_tac(risk, at_limit, biomass[-1] / points.b_lim[0], data),
        *cautions.of_extrapolation(beyond_record),
        *(decision.remarks if decision.safe else []),
        *cautions.of_assumptions(trial, traces[base.name].catch[:, 0]),
        *cautions.of_data(data, "warning"),
    ]
    advice = Advice(
        FORMAT_VERSION,
        data.last_year + trial.lead,
        tac,
        base.name,
        rule.name,
        "provisional" if doubtful else selection.status,
        warnings,
        tac_lower=float(np.percentile(tacs, 5)),
        tac_upper=float(np.percentile(tacs, 95)),
        interim_catch=next(iter(trial.committed), NAN),
        b_over_b_lim=biomass[-1] / points.b_lim[0],
        b_over_b_target=biomass[-1] / points.b_target[0],
        f_over_f_lim=pressure[-2] / points.f_lim[0],
        p_f_above_f_lim=risk.p_f_above_f_lim,
        p_next_b_below_b_lim=risk.p_next_b_below_b_lim,
        biological_risk=scores(deciding)[rule.name]["biological_risk"].value,
    )
    highest = max(1.6 * np.median(at_limit), 1.2 * tac, 1.2 * starting.recent_catch(data))
    evidence = Evidence(
        derivation=free[1] if free else derivation,
        basis=trial.recipe.basis_name,
        buffers=(trial.recipe.f_buffer, trial.recipe.b_buffer),
        by_harvest_rate=trial.recipe.by_harvest_rate or model.pressure == "harvest_rate",
        reference_points=_summary(points, forecast.futures.points),
        rule=rule.settings,
        tuned=(rule.alpha, rule.multiplier),
        rule_curve=_curve(rule, points, biomass),
        track=np.column_stack([biomass, pressure])[:-1],
        forecast=[row for name, trace in traces.items() for row in forecasts[name].projections(trace)],
        tac_risks=forecast.tac_risks(np.linspace(0, highest, 2 * GRID - 1)),
        f_risks=forecast.f_risks(np.linspace(0, 2 * points.f_lim[0], GRID)),
        cross_model=cross_model(
            {name: trial.assessed[name].estimate() for name in selection.weights}, selection.weights
        ),
        bound_effects=effects,
        decision_table=table,
        assessment_error=np.sqrt(trial.assessment_error.diagonal()),
    )
    return advice, evidence


def _advised(tacs: Floats, settings: AdviceSettings) -> tuple[float, str]:
    if settings.statistic == "mean":
        return float(tacs.mean()), f"the mean over {tacs.size} replicates"
    level = 50 if settings.statistic == "median" else settings.statistic
    name = "median" if level == 50 else f"percentile {level:g}"
    return float(np.percentile(tacs, level)), f"the {name} over {tacs.size} replicates"


def _summary(estimate: Points, replicates: Points) -> list[ReferencePoint]:
    return [
        ReferencePoint(name, getattr(estimate, name)[0], *np.nanpercentile(getattr(replicates, name), [5, 95]))
        for name in (field.name for field in fields(Points))
    ]


def _curve(rule: Rule, points: Points, biomass: Floats) -> Floats | None:
    if not rule.needs_assessment or rule.function or rule.settings.type == "constant_catch":
        return None
    grid = np.linspace(0, 1.1 * max(np.nanmax(biomass), 1.2 * points.b_target[0]), 300)
    return np.column_stack([grid, spread(rule.f(grid, points), grid.size)])
