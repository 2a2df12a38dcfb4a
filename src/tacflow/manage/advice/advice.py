"""The adopted procedure applied to the real data, and the evidence that goes with it."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from tacflow.assess.methods import methods
from tacflow.assess.reference_points import Points
from tacflow.assess.selection import Selection
from tacflow.config.management import MODEL_FREE
from tacflow.config.reporting import ForecastSettings
from tacflow.manage.advice import cautions, model_free, risks
from tacflow.manage.advice.cross_model import cross_model
from tacflow.manage.advice.effort import effort_table
from tacflow.manage.advice.expectations import expectations
from tacflow.manage.advice.index_forecast import index_forecast
from tacflow.manage.advice.options import catch_options
from tacflow.manage.advice.results import FORMAT_VERSION, Advice, Evidence, ReferencePoint, World
from tacflow.manage.advice.sensitivity import MovedBound, bound_effects
from tacflow.manage.advice.steps import steps
from tacflow.manage.advice.tested import Tested
from tacflow.manage.procedure.procedure import Assessor, Procedure
from tacflow.manage.procedure.rules import ON_F, Rule
from tacflow.manage.procedure.starting import known_catches, recent_catch
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.forecast import YEARS, Forecast
from tacflow.manage.world.operating import OperatingModel
from tacflow.numerics.arrays import NAN, Floats, spread
from tacflow.words import finding

LEVELS = (5, 95)


def advise(
    trial: Trial,
    selection: Selection,
    tested: Tested,
    moved: Sequence[MovedBound] = (),
    shown: ForecastSettings | None = None,
) -> tuple[Advice, Evidence]:
    design, assessed, settings, shown = trial.design, trial.assessed, trial.settings, shown or ForecastSettings()
    assert design.base
    base, recipe, procedure = trial.base, design.recipes[design.base], trial.following(tested.rule)
    model, data = base.model, base.model.data
    rule, statistic = procedure.rule, trial.statistic(tested.rule)
    tac = procedure.applied(assessed) if statistic is None else statistic

    forecasts = [trial.forecast(one) for one in trial.models if one.weight > 0 or one.name == design.base]
    own, weights = (
        next(one for one in forecasts if one.futures.operating.name == design.base),
        [one.futures.operating.weight for one in forecasts],
    )
    free = replace(rule, cap=None)  # a cap would hide how uncertain the TAC is, and how far the models disagree
    tacs = {one.name: trial.forecast(one).tacs(free) for one in trial.models}
    interval = risks.weighted_percentiles([tacs[one.futures.operating.name] for one in forecasts], weights, LEVELS)
    base_interval, risk = np.percentile(tacs[design.base], LEVELS), risks.tac_risk(tac, forecasts, own)

    points, history = recipe.at_estimate(base), model.history(base.fit.theta[None], model.observed)
    biomass, pressure = history[model.quantity][0], recipe.past_pressure(model, history, model.observed)[0]
    way, effects = (
        steps(procedure, assessed, float(known_catches(data)[-1]), tac),
        bound_effects(list(moved), procedure, assessed),
    )
    alone = {name: _alone(procedure.following(free), name, trial).applied(assessed) for name in selection.weights}
    rivals, outweighed = cautions.rivals(design.base, selection.weights, alone, base_interval)
    beyond_record = points.b_basis[0] / np.nanmax(biomass) if np.isfinite(biomass[:-1]).any() else NAN
    safer = risks.weighted_percentiles(
        [one.catch_at_limit() for one in forecasts], weights, [100 * cautions.TOLERATED_RISK]
    )[0]
    doubtful = (
        outweighed
        or bool(tested.doubts)
        or bool(design.failed_scenarios)
        or not points.b_basis[0] > 0
        or beyond_record > cautions.FAR_BEYOND_BIOMASS
        or tac > cautions.FAR_BEYOND_CATCH * known_catches(data).max()
        or any(note.kind == "serious" for note in data.notes)
    )
    warnings = [
        *cautions.of_data(data, "serious"),
        *tested.doubts * tested.review_is_due,
        *cautions.of_bounds(effects),
        *(text for text in selection.warnings if not cautions.is_of_bound(text, effects)),
        *tested.doubts * (not tested.review_is_due),
        *rivals,
        *cautions.of_the_stock(biomass[-1] / points.b_lim[0], points.b_basis[0], beyond_record),
        *cautions.of_the_change(way),
        *cautions.of_the_cap(way),
        *cautions.of_the_tac(risk, safer, data, settings.mse),
        *tested.remarks,
        *cautions.of_scenarios(trial),
        *(cautions.of_the_index(procedure) if rule.fixed else []),
        *cautions.of_assumptions(trial, own.under(rule).catch[:, 0]),
        *cautions.of_data(data, "warning"),
    ]
    advice = Advice(
        FORMAT_VERSION,
        data.last_year + procedure.start.lead,
        tac,
        design.base,
        rule.name,
        "provisional" if doubtful else selection.status,
        warnings,
        tac_lower=interval[0],
        tac_upper=interval[1],
        interim_catch=next(iter(procedure.start.committed), NAN),
        b_over_b_lim=biomass[-1] / points.b_lim[0],
        b_over_b_target=biomass[-1] / points.b_target[0],
        f_over_f_lim=pressure[-2] / (points.f_lim[0] or NAN),
        p_f_above_f_lim=risk.p_f_above_f_lim,
        p_next_b_below_b_lim=risk.p_next_b_below_b_lim,
        biological_risk=tested.biological_risk,
        base_tac_lower=base_interval[0],
        base_tac_upper=base_interval[1],
        bound_by=tested.bound_by,
        update_of=tested.reviewed,
        review_is_due=tested.review_is_due,
    )
    candidates = [name for name in design.recipes if name not in design.refitted]
    highest = max(1.6 * np.median(own.catch_at_limit()), 1.2 * tac, 1.2 * recent_catch(data))
    evidence = Evidence(
        model_free.derivation(procedure, tac)
        if rule.settings.type in MODEL_FREE
        else _derivation(trial, own.futures.own.size),
        procedure,
        basis=recipe.basis_name,
        by_harvest_rate=recipe.by_harvest_rate or model.pressure == "harvest_rate",
        steps=way,
        reference_points=_summary(points, own.futures.points),
        reference_methods=[row for name in candidates for row in methods(name, assessed[name], design.recipes[name])],
        rule_curve=_curve(rule, points, biomass),
        track=np.column_stack([biomass, pressure])[:-1],
        forecast=[row for name in candidates for row in _projections(trial, name, rule, shown.years)],
        tac_risks=[risks.tac_risk(one, forecasts, own) for one in np.linspace(0, highest, 2 * risks.GRID - 1).tolist()],
        f_risks=risks.f_risks(own, np.linspace(0, 2 * (points.f_lim[0] or 0.1), risks.GRID)),
        cross_model=cross_model(assessed, selection.weights, settings),
        bound_effects=effects,
        decision_table=tested.table,
        operating_models=[_world(trial, one, tacs[one.name]) for one in trial.models],
        catch_options=catch_options(procedure, base, tac, shown.catches, lambda x: risks.tac_risk(x, forecasts, own)),
        effort=effort_table(procedure, base, tac),
        index_forecast=index_forecast(data, procedure.start),
        expected=[] if tested.reviewed else expectations(trial, tested.rule, tac),
        new_data=tested.outcomes,
    )
    own_option = evidence.catch_options[0]
    return replace(advice, landings=own_option.landings, discards=own_option.discards), evidence


def _alone(procedure: Procedure, name: str, trial: Trial) -> Procedure:
    """The same rule and buffers on another model."""
    return replace(procedure, assessors=[Assessor(name, trial.design.recipes[name])])


def _projections(trial: Trial, name: str, rule: Rule, years: int) -> list[risks.Projection]:
    own = (trial.candidate(name), trial.assessed[name], trial.procedure, trial.settings)
    forecast = trial.forecast(own[0]) if years == YEARS else Forecast(*own, years)
    return risks.projections(forecast, Forecast.at_estimate(*own, years), rule)


def _derivation(trial: Trial, replicates: int) -> str:
    match statistic := trial.settings.advice.statistic:
        case "estimate":
            own = finding("at_estimate")
        case "mean":
            own = finding("mean_tac", count=replicates)
        case "median" | 50:
            own = finding("median_tac", count=replicates)
        case _:
            own = finding("percentile_tac", level=statistic, count=replicates)
    if len(trial.procedure.assessors) > 1:
        return finding("ensemble_tac", own=own)
    return own


def _world(trial: Trial, operating: OperatingModel, tacs: Floats) -> World:
    own = World(
        operating.name, operating.weight, operating.source in trial.design.refitted, *np.percentile(tacs, [50, *LEVELS])
    )
    if not (found := trial.calibration.get(operating.name)):
        return own
    errors = found[0]
    return replace(
        own,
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
