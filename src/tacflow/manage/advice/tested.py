"""The rule that is to be applied, and what is known of it: from this year's trial, or from the last full review."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from tacflow.assess.findings import Finding
from tacflow.config.management import Mse
from tacflow.data.stock import StockData
from tacflow.manage.advice.adopted import Adopted
from tacflow.manage.advice.expectations import CATCH, YEARS, Outcome, outcomes
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.confirmation import Decision, decide
from tacflow.manage.tuning.rulebook import unusable
from tacflow.manage.tuning.search import Policy, Shortlist, limits
from tacflow.manage.tuning.stages import Tuning
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.performance import Performance
from tacflow.numerics.arrays import NAN
from tacflow.words import finding


@dataclass(frozen=True)
class Tested:
    rule: Rule
    findings: list[Finding]
    table: list[Performance] = field(default_factory=list)
    biological_risk: float = NAN
    bound_by: str | None = None
    policies: list[Policy] = field(default_factory=list)
    reviewed: int | None = None  # where the rule is kept from an earlier year's advice
    outcomes: list[Outcome] = field(default_factory=list)
    review_is_due: bool = False


def of_tuning(tuning: Tuning) -> Tested:
    """The rule is adopted on the futures with refits, where there are any, and otherwise on the fresh ones."""
    trial = tuning.trial
    chosen = tuning.shortlist()
    fresh = tuning.table(tuning.fresh())
    if not trial.design.base:
        return Tested(trial.procedure.rule, [], fresh)
    refitted = tuning.table(tuning.refit()) + tuning.table(tuning.step_back())
    decision = decide(chosen, refitted or fresh, tuning.mse)
    findings = [
        *_of_safety(decision, chosen, tuning.mse),
        *_of_failed_models(trial),
        *map(Finding, _of_confirmation(decision, tuning.mse)),
        *map(Finding, _of_the_trial(trial, decision.rule, fresh)),
    ]
    bound_by = chosen.bound_by if decision.rule.name == chosen.finalists[0].name else "confirmation"
    risk = decision.values["biological_risk"]
    return Tested(decision.rule, findings, fresh + refitted, risk, bound_by or None, chosen.policies)


def of_last_review(trial: Trial, last: Adopted) -> Tested:
    """An update tunes nothing. It says so where the review's tests no longer cover the stock."""
    if not trial.design.base:
        due = Finding(finding("review_due", why=finding("model_lost")), serious=True)
        return Tested(trial.procedure.rule, [due], review_is_due=True)
    assert last.procedure
    variant = trial.design.variants[0]
    data = trial.base.model.data
    rule = replace(variant.rules[0], name=last.procedure.rule.name, fixed=last.procedure.rule.fixed)
    new_data = outcomes(last.expected, data, last.reviewed_data or last.data)
    surprises = [
        *(_surprise(outcome) for outcome in new_data if outcome.outside),
        *_untested(last, data),
        *_rescaled(trial, last),
    ]
    findings = [Finding(finding("review_due", why=why), serious=True) for why in surprises]
    if last.status != "accepted":
        findings.append(Finding(finding("kept_provisional", year=last.year), serious=True))
    findings += [*_of_failed_models(trial), Finding(finding("update", year=last.reviewed))]
    return Tested(
        rule,
        findings,
        biological_risk=last.biological_risk,
        bound_by=last.bound_by,
        reviewed=last.reviewed,
        outcomes=new_data,
        review_is_due=bool(surprises),
    )


def _of_safety(decision: Decision, chosen: Shortlist, mse: Mse) -> Iterator[Finding]:
    if chosen.closure_risk > mse.max_risk:
        yield Finding(finding("closure_unsafe", risk=chosen.closure_risk, limit=mse.max_risk), serious=True)
    if chosen.bound_by == "fallback":
        text = finding("fallback_used", share=mse.fallback, risk=decision.values["biological_risk"])
        yield Finding(text, serious=True)
        return
    if chosen.bound_by == "none" and not decision.breached:
        yield Finding(finding("no_safe_rule"), serious=True)
    for name, value in decision.breached.items():
        text = finding("no_safe_finalist", risk=f"limit_{name}", limit=limits(mse)[name], value=value)
        yield Finding(text, serious=True)


def _of_failed_models(trial: Trial) -> Iterator[Finding]:
    """It is serious unless the operating model would have had no weight."""
    mse = trial.settings.mse
    base = trial.base.model
    for name, why in trial.design.failed_scenarios.items():
        if name in mse.scenarios:
            yield Finding(finding("scenario_failed_own", scenario=name, why=why), name in trial.design.lost)
        else:
            yield Finding(finding("scenario_failed", scenario=name, why=why), name in trial.design.lost)
    for name, scenario in mse.scenarios.items():
        if scenario.refit and scenario.natural_mortality != 1 and not base.with_mortality(1.0):
            yield Finding(finding("scenario_without_m", scenario=name))


def _of_confirmation(decision: Decision, mse: Mse) -> Iterator[str]:
    values = decision.values
    if decision.winner_breached and not decision.breached:
        name, value = next(iter(decision.winner_breached.items()))
        yield finding("winner_failed", risk=f"limit_{name}", value=value)
    for name, limit in limits(mse).items():
        if values[name] > 1.2 * limit and name not in decision.breached:
            yield finding("risk_within_error", risk=f"limit_{name}", value=values[name], limit=limit)
    if values["p_c"] > mse.max_catch_risk:
        yield finding("catch_limit_dropped", limit=mse.max_catch_risk, value=values["p_c"])
    if values["failed_refits"] > 0.05:
        yield finding("failed_refits", share=values["failed_refits"])


def _of_the_trial(trial: Trial, rule: Rule, fresh: Sequence[Performance]) -> Iterator[str]:
    """What the closed loop found beside its weighted result, and what it could not test."""
    mse = trial.settings.mse
    design = trial.design
    data = trial.base.model.data
    candidates = design.recipes.keys() - design.refitted
    shown = {model.name for model in trial.models if not model.weight and model.name not in candidates}
    for row in fresh:
        is_shown = (row.rule, row.statistic) == (rule.name, "biological_risk") and row.operating_model in shown
        if is_shown and row.value > mse.max_risk:
            yield finding("scenario_risk", scenario=row.operating_model, risk=row.value)
    without_refits = sum(model.weight for model in trial.models if not all(trial.refits_on(model)))
    if without_refits >= 0.5 and mse.estimator != "perfect":
        yield finding("no_refit_tests", weight=without_refits)
    for name, rule_settings in trial.settings.rules.items():
        if why := unusable(rule_settings, data, trial.procedure.start):
            yield finding("rule_untested", rule=name, why=why)


def _surprise(outcome: Outcome) -> str:
    values = {"year": outcome.year, "observed": outcome.observed, "lower": outcome.lower, "upper": outcome.upper}
    if outcome.series == CATCH:
        return finding("catch_unexpected", **values)
    return finding("index_unexpected", index=outcome.series, **values)


def _untested(last: Adopted, data: StockData) -> list[str]:
    if not last.expected:
        return [finding("nothing_expected")]
    if data.last_year > max(expectation.year for expectation in last.expected):
        return [finding("review_old", year=last.reviewed, count=YEARS)]
    has_new_index = any(outcome.series != CATCH for outcome in outcomes(last.expected, data))
    if not has_new_index and data.last_year > last.data.last_year:
        return [finding("no_new_index")]
    return []


def _rescaled(trial: Trial, last: Adopted) -> list[str]:
    """Reference points that are held as numbers lose their meaning if the assessment changes its scale."""
    model = trial.base.model
    if model.quantity not in last.tracks:
        return []
    year, _, lower, upper = last.tracks[model.quantity][:, -2:][:, 0]
    position = int(year) - model.data.first_year
    biomass = model.history(trial.base.fit.theta[None], model.observed)[model.quantity][0]
    if not 0 <= position < biomass.size or not (biomass[position] < lower or biomass[position] > upper):
        return []
    return [finding("biomass_revised", year=int(year), now=biomass[position], lower=lower, upper=upper)]
