"""The adopted procedure applied to the real data, and the evidence that goes with it."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from tacflow.assess.methods import methods
from tacflow.assess.reference_points import Points
from tacflow.assess.selection import Selection
from tacflow.config.management import MODEL_FREE
from tacflow.manage.advice import cautions, model_free, risks
from tacflow.manage.advice.cross_model import cross_model
from tacflow.manage.advice.results import FORMAT_VERSION, Advice, Evidence, ReferencePoint, World
from tacflow.manage.advice.sensitivity import MovedBound, bound_effects
from tacflow.manage.advice.steps import steps
from tacflow.manage.procedure.procedure import Assessor, Procedure
from tacflow.manage.procedure.rules import ON_F, Rule
from tacflow.manage.procedure.starting import known_catches, recent_catch
from tacflow.manage.tuning.confirmation import decide
from tacflow.manage.tuning.search import Shortlist
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.operating import OperatingModel
from tacflow.manage.world.performance import Performance
from tacflow.numerics.arrays import NAN, Floats, spread

LEVELS = (5, 95)


def advise(
    trial: Trial,
    selection: Selection,
    chosen: Shortlist,
    fresh: Sequence[Performance],
    refitted: Sequence[Performance],
    moved: Sequence[MovedBound] = (),
) -> tuple[Advice, Evidence]:
    """The rule is adopted on the futures with refits, where there are any, and otherwise on the fresh ones."""
    design, assessed, settings = trial.design, trial.assessed, trial.settings
    assert design.base
    decision, base, recipe = (
        decide(chosen, refitted or fresh, settings.mse),
        assessed[design.base],
        design.recipes[design.base],
    )
    procedure, model, data = trial.following(decision.rule), base.model, base.model.data
    rule, statistic = procedure.rule, trial.statistic(decision.rule)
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
        or bool(decision.breached)
        or chosen.bound_by == "none"
        or bool(design.failed_scenarios)
        or not points.b_basis[0] > 0
        or beyond_record > cautions.FAR_BEYOND_BIOMASS
        or tac > cautions.FAR_BEYOND_CATCH * known_catches(data).max()
        or any(note.kind == "serious" for note in data.notes)
    )
    warnings = [
        *cautions.of_data(data, "serious"),
        *cautions.of_bounds(effects),
        *(text for text in selection.warnings if not any(text.startswith(f"{e.parameter} rests on") for e in effects)),
        *cautions.of_unsafe_rule(decision, chosen, settings.mse),
        *rivals,
        *cautions.of_the_stock(biomass[-1] / points.b_lim[0], points.b_basis[0], beyond_record),
        *cautions.of_the_change(way),
        *cautions.of_the_cap(way),
        *cautions.of_the_tac(risk, safer, data, settings.mse),
        *cautions.of_tuning(decision, chosen, settings.mse),
        *cautions.of_the_trial(trial, rule, fresh),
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
        biological_risk=decision.values["biological_risk"],
        base_tac_lower=base_interval[0],
        base_tac_upper=base_interval[1],
        bound_by=(chosen.bound_by if decision.rule.name == chosen.finalists[0].name else "confirmation") or None,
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
        forecast=[row for name in candidates for row in risks.projections(trial.forecast(trial.candidate(name)), rule)],
        tac_risks=[risks.tac_risk(one, forecasts, own) for one in np.linspace(0, highest, 2 * risks.GRID - 1).tolist()],
        f_risks=risks.f_risks(own, np.linspace(0, 2 * (points.f_lim[0] or 0.1), risks.GRID)),
        cross_model=cross_model({name: assessed[name].estimate() for name in selection.weights}, selection.weights),
        bound_effects=effects,
        decision_table=[*fresh, *refitted],
        operating_models=[_world(trial, one, tacs[one.name]) for one in trial.models],
    )
    return advice, evidence


def _alone(procedure: Procedure, name: str, trial: Trial) -> Procedure:
    """The same rule and buffers on another model."""
    return replace(procedure, assessors=[Assessor(name, trial.design.recipes[name])])


def _derivation(trial: Trial, replicates: int) -> str:
    statistic, several = trial.settings.advice.statistic, len(trial.procedure.assessors) > 1
    name = {"estimate": "the one at the point estimate", 50: "the median"}.get(statistic, f"the {statistic}")
    if not isinstance(statistic, str) and statistic != 50:
        name = f"percentile {statistic:g}"
    name += f" over {replicates} replicates" * (statistic != "estimate")
    return name + ", averaged over the ensemble's models by their weights" * several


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
