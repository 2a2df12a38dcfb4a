"""The rule that is to be applied, and what is known of it: from this year's trial, or from the last full review."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from tacflow.data.stock import StockData
from tacflow.manage.advice import cautions
from tacflow.manage.advice.adopted import Adopted
from tacflow.manage.advice.expectations import CATCH, YEARS, Outcome, outcomes
from tacflow.manage.advice.results import Advice
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.confirmation import decide
from tacflow.manage.tuning.search import Shortlist
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.performance import Performance
from tacflow.words import finding


@dataclass(frozen=True)
class Tested:
    rule: Rule
    biological_risk: float
    bound_by: str | None
    doubts: list[str]  # they make the advice provisional
    remarks: list[str]
    table: list[Performance] = field(default_factory=list)
    reviewed: int | None = None  # where the rule is kept from an earlier year's advice
    outcomes: list[Outcome] = field(default_factory=list)
    review_is_due: bool = False


def of_trial(trial: Trial, chosen: Shortlist, fresh: Sequence[Performance], refitted: Sequence[Performance]) -> Tested:
    """The rule is adopted on the futures with refits, where there are any, and otherwise on the fresh ones."""
    mse = trial.settings.mse
    decision = decide(chosen, refitted or fresh, mse)
    return Tested(
        decision.rule,
        decision.values["biological_risk"],
        (chosen.bound_by if decision.rule.name == chosen.finalists[0].name else "confirmation") or None,
        cautions.of_unsafe_rule(decision, chosen, mse),
        [*cautions.of_tuning(decision, chosen, mse), *cautions.of_the_trial(trial, decision.rule, fresh)],
        [*fresh, *refitted],
    )


def of_last_review(trial: Trial, last: Adopted) -> Tested:
    """An update tunes nothing. It says so where the review's tests no longer cover the stock."""
    assert last.procedure
    own, data = trial.design.variants[0], trial.base.model.data
    rule = replace(own.rules[0], name=last.procedure.rule.name, fixed=last.procedure.rule.fixed)
    found = outcomes(last.expected, data, last.reviewed_data or last.data)
    surprises = [
        *map(_surprise, (one for one in found if one.outside)),
        *_untested(last, data),
        *_rescaled(trial, last),
    ]
    doubts = [finding("review_due", why=why) for why in surprises]
    if last.status != "accepted":
        doubts.append(finding("kept_provisional", year=last.year))
    kept = finding("update", year=last.reviewed)
    return Tested(rule, last.biological_risk, last.bound_by, doubts, [kept], [], last.reviewed, found, bool(surprises))


def without_last_model(advice: Advice) -> Advice:
    """For an update whose model can no longer be used."""
    due = finding("review_due", why=finding("model_lost"))
    return replace(advice, warnings=[*advice.warnings[:1], due, *advice.warnings[1:]], review_is_due=True)


def _surprise(one: Outcome) -> str:
    values = {"year": one.year, "observed": one.observed, "lower": one.lower, "upper": one.upper}
    if one.series == CATCH:
        return finding("catch_unexpected", **values)
    return finding("index_unexpected", index=one.series, **values)


def _untested(last: Adopted, data: StockData) -> list[str]:
    if not last.expected:
        return [finding("nothing_expected")]
    if data.last_year > max(one.year for one in last.expected):
        return [finding("review_old", year=last.reviewed, count=YEARS)]
    if not any(one.series != CATCH for one in outcomes(last.expected, data)) and data.last_year > last.data.last_year:
        return [finding("no_new_index")]
    return []


def _rescaled(trial: Trial, last: Adopted) -> list[str]:
    """Reference points that are held as numbers lose their meaning if the assessment changes its scale."""
    model = trial.base.model
    if model.quantity not in last.tracks:
        return []
    year, _, lower, upper = last.tracks[model.quantity][:, -2:][:, 0]
    at = int(year) - model.data.first_year
    now = model.history(trial.base.fit.theta[None], model.observed)[model.quantity][0]
    if not 0 <= at < now.size or not (now[at] < lower or now[at] > upper):
        return []
    return [finding("biomass_revised", year=int(year), now=now[at], lower=lower, upper=upper)]
