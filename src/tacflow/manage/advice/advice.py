"""The adopted procedure applied to the real data, and the evidence that goes with it."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from tacflow.assess.findings import Finding
from tacflow.assess.methods import methods
from tacflow.assess.reference_points import Points
from tacflow.assess.selection import Selection
from tacflow.config.management import MODEL_FREE, ON_F
from tacflow.config.stock import AdviceInputs
from tacflow.data.stock import StockData
from tacflow.manage.advice import cautions, model_free, risks
from tacflow.manage.advice.cross_model import cross_model
from tacflow.manage.advice.effort import effort_table
from tacflow.manage.advice.expectations import expectations
from tacflow.manage.advice.index_forecast import index_forecast
from tacflow.manage.advice.options import catch_options
from tacflow.manage.advice.results import FORMAT_VERSION, Advice, Evidence, ReferencePoint, World
from tacflow.manage.advice.sensitivity import open_choices, sensitivities
from tacflow.manage.advice.steps import steps
from tacflow.manage.advice.tested import Tested
from tacflow.manage.advice.verdict import verdict
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.procedure.starting import known_catches, recent_catch
from tacflow.manage.tuning.search import Policy
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.forecast import YEARS, Forecast
from tacflow.manage.world.operating import OperatingModel
from tacflow.models.fit import Fit
from tacflow.numerics.arrays import NAN, Floats, spread
from tacflow.words import finding

LEVELS = risks.INTERVAL


def advise(
    data: StockData,
    trial: Trial,
    selection: Selection,
    tested: Tested,
    alternatives: Sequence[Fit | None],
    settings: AdviceInputs,
) -> tuple[Advice, Evidence]:
    """The last stage, with or without a model. `alternatives` are the base model's refits under other choices."""
    if trial.design.base:
        evidence, figures, findings = _with_model(trial, selection, tested, alternatives, settings)
    else:
        evidence, figures, findings = model_free.without_model(data, trial, selection, tested, settings)
    findings = [*findings, *cautions.of_inputs(data, settings)]
    if trial.design.base:  # a serious doubt about the data comes before all others
        findings.sort(key=lambda doubt: not (doubt.serious and getattr(doubt.text, "code", "").endswith("_note")))
    judged = verdict(findings, has_model=bool(trial.design.base))
    advice = Advice(
        FORMAT_VERSION,
        data.last_year + trial.procedure.start.lead,
        base_model=trial.design.base,
        status=judged.status,
        warnings=judged.warnings,
        status_reasons=judged.reasons,
        unit=settings.units.weight,
        simulated=settings.simulated,
        biological_risk=tested.biological_risk,
        bound_by=tested.bound_by,
        update_of=tested.reviewed,
        review_is_due=tested.review_is_due,
        **figures,
    )
    return advice, evidence


def _with_model(
    trial: Trial, selection: Selection, tested: Tested, alternatives: Sequence[Fit | None], settings: AdviceInputs
) -> tuple[Evidence, dict[str, Any], list[Finding]]:
    """The evidence, the figures of the `Advice`, and the findings."""
    base = trial.base
    model = base.model
    data = model.data
    recipe = trial.design.recipes[base.name]
    procedure = trial.following(tested.rule)
    tac = trial.first_tac(procedure.rule)
    uncapped = trial.first_tac(procedure.uncapped.rule)
    mixture = risks.Mixture.of(trial)
    evidence = _evidence(trial, selection, tested, alternatives, mixture, tac, uncapped, settings)

    points = recipe.at_estimate(base)
    history = model.history(base.fit.theta[None], model.observed)
    biomass = history[model.quantity][0]
    last_f = recipe.past_pressure(model, history, model.observed)[0, -2]
    tacs = [forecast.tacs(procedure.uncapped.rule) for forecast in mixture.forecasts]
    interval = risks.widened(mixture.percentiles(tacs, LEVELS), tac, uncapped)
    base_interval = risks.widened(np.percentile(mixture.base.tacs(procedure.uncapped.rule), LEVELS), uncapped)
    risk = mixture.risk(tac)
    catches_at_limit = [forecast.catch_at_limit() for forecast in mixture.forecasts]
    catch_at_limit = float(recipe.catch(procedure.in_advice_year(base), points.f_lim)[0])
    lowest, highest, safer = mixture.percentiles(catches_at_limit, [*LEVELS, 100 * cautions.TOLERATED_RISK])
    findings = [
        *(tested.findings if tested.review_is_due else []),
        *cautions.of_bounds(evidence.bound_effects, selection.findings),
        *open_choices(evidence.sensitivity),
        *cautions.of_the_catch_at_f_msy(trial),
        *cautions.of_the_points(base, recipe, biomass),
        *cautions.of_the_change(evidence.steps, max(recent_catch(data), procedure.start.last_tac)),
        *cautions.of_the_tac(risk, uncapped, safer, known_catches(data).max(), settings.mse.max_overfishing),
        *([] if tested.review_is_due else tested.findings),
        *cautions.of_the_index(procedure),
        *cautions.of_assumptions(trial, mixture.base.interim_catch()),
    ]
    figures = {
        "tac": tac,
        "rule": procedure.rule.name,
        "tac_before_cap": uncapped,
        "tac_lower": interval[0],
        "tac_upper": interval[1],
        "base_tac_lower": base_interval[0],
        "base_tac_upper": base_interval[1],
        "catch_at_f_lim": catch_at_limit,
        "catch_at_f_lim_lower": lowest,
        "catch_at_f_lim_upper": highest,
        "interim_catch": next(iter(procedure.start.committed), NAN),
        "b_over_b_lim": biomass[-1] / points.b_lim[0],
        "b_over_b_target": biomass[-1] / points.b_target[0],
        "b_over_b_msy": biomass[-1] / (points.b_basis[0] or NAN),
        "f_over_f_lim": last_f / (points.f_lim[0] or NAN),
        "p_f_above_f_lim": risk.p_f_above_f_lim,
        "p_next_b_below_b_lim": risk.p_next_b_below_b_lim,
        "landings": evidence.catch_options[0].landings,
        "discards": evidence.catch_options[0].discards,
    }
    return evidence, figures, findings


def _evidence(
    trial: Trial,
    selection: Selection,
    tested: Tested,
    alternatives: Sequence[Fit | None],
    mixture: risks.Mixture,
    tac: float,
    uncapped: float,
    settings: AdviceInputs,
) -> Evidence:
    design = trial.design
    assessed = trial.assessed
    base = trial.base
    model = base.model
    data = model.data
    recipe = design.recipes[base.name]
    procedure = trial.following(tested.rule)
    rule = procedure.rule

    points = recipe.at_estimate(base)
    history = model.history(base.fit.theta[None], model.observed)
    biomass = history[model.quantity][0]
    pressure = recipe.past_pressure(model, history, model.observed)[0]
    candidates = [name for name in design.recipes if name not in design.refitted]
    weights = {name: weight for name, weight in selection.weights.items() if name in candidates}
    highest_tac = max(1.6 * np.median(mixture.base.catch_at_limit()), 1.2 * tac, 1.2 * recent_catch(data))
    sensitivity, bound_effects = sensitivities(
        procedure, assessed, design.recipes, selection, alternatives, settings, uncapped
    )
    is_model_free = rule.settings.type in MODEL_FREE
    return Evidence(
        model_free.derivation(procedure, tac) if is_model_free else _derivation(trial, len(mixture.base.futures)),
        procedure,
        basis=recipe.basis_name,
        why_bounded=cautions.why_bounded(base, recipe) if recipe.bound else "",
        by_harvest_rate=recipe.by_harvest_rate or model.pressure == "harvest_rate",
        steps=steps(procedure, assessed, float(known_catches(data)[-1]), uncapped, tac),
        reference_points=_summary(points, mixture.base.futures.points),
        reference_methods=[row for name in candidates for row in methods(name, assessed[name], design.recipes[name])],
        rule_curve=_curve(rule, points, biomass),
        track=np.column_stack([biomass, pressure])[:-1],
        forecast=[row for name in candidates for row in _projections(trial, name, rule, settings.forecast.years)],
        tac_risks=[mixture.risk(catch) for catch in np.linspace(0, highest_tac, 2 * risks.GRID - 1).tolist()],
        f_risks=risks.f_risks(mixture.base, np.linspace(0, 2 * (points.f_lim[0] or 0.1), risks.GRID)),
        cross_model=cross_model(assessed, weights, settings),
        sensitivity=sensitivity,
        bound_effects=bound_effects,
        overfishing_limits=[_with_tac(policy, trial, rule) for policy in tested.policies],
        decision_table=tested.table,
        operating_models=[_world(trial, operating, procedure.uncapped.rule) for operating in trial.models],
        catch_options=catch_options(procedure, base, tac, settings.forecast.catches, mixture.risk),
        effort=effort_table(procedure, base, tac),
        index_forecast=index_forecast(data, procedure.start),
        expected=[] if tested.reviewed else expectations(trial, tested.rule, tac),
        new_data=tested.outcomes,
    )


def _with_tac(policy: Policy, trial: Trial, rule: Rule) -> Policy:
    return replace(policy, tac=trial.first_tac(replace(rule, multiplier=policy.multiplier, cap=None)))


def _projections(trial: Trial, name: str, rule: Rule, years: int) -> list[risks.Projection]:
    operating = trial.candidate(name)
    assessed = trial.assessed[name]
    if years == YEARS:
        forecast = trial.forecast(operating)
    else:
        forecast = Forecast(operating, assessed, trial.procedure, trial.settings, years)
    deterministic = Forecast.at_estimate(operating, assessed, trial.procedure, trial.settings, years)
    return risks.projections(forecast, deterministic, rule)


def _derivation(trial: Trial, replicates: int) -> str:
    match statistic := trial.settings.advice.statistic:
        case "estimate":
            derivation = finding("at_estimate")
        case "mean":
            derivation = finding("mean_tac", count=replicates)
        case "median" | 50:
            derivation = finding("median_tac", count=replicates)
        case _:
            derivation = finding("percentile_tac", level=statistic, count=replicates)
    if len(trial.procedure.assessors) > 1:
        return finding("ensemble_tac", own=derivation)
    return derivation


def _world(trial: Trial, operating: OperatingModel, rule: Rule) -> World:
    tacs = trial.forecast(operating).tacs(rule)
    is_refitted = operating.source in trial.design.refitted
    row = World(operating.name, operating.weight, is_refitted, *np.percentile(tacs, [50, *LEVELS]))
    if not (by_assessor := trial.calibration.get(operating.name)):
        return row
    errors = by_assessor[0]
    return replace(
        row,
        catch_bias=errors.bias[1],
        catch_sd=errors.sd[1],
        autocorrelation=errors.autocorrelation[1],
        refits=errors.refits,
    )


def _summary(estimate: Points, replicates: Points) -> list[ReferencePoint]:
    return [
        ReferencePoint(name, getattr(estimate, name)[0], *np.nanpercentile(getattr(replicates, name), LEVELS))
        for name in (field.name for field in fields(Points))
    ]


def _curve(rule: Rule, points: Points, biomass: Floats) -> Floats | None:
    if rule.settings.type not in ON_F:
        return None
    grid = np.linspace(0, 1.1 * max(np.nanmax(biomass), 1.2 * points.b_target[0]), 300)
    return np.column_stack([grid, spread(rule.f(grid, points), grid.size)])
