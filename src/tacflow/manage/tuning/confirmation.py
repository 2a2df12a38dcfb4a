"""The winner is run on fresh futures and fresh replicates, since the search biases its risk downwards."""

from collections.abc import Sequence
from dataclasses import dataclass

from tacflow.config import thresholds
from tacflow.config.management import Mse
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.design import Design
from tacflow.manage.tuning.search import Shortlist, excess, limits, scores
from tacflow.manage.tuning.trial import Stage
from tacflow.manage.world.performance import Performance


@dataclass(frozen=True)
class Decision:
    rule: Rule
    breached: dict[str, float]  # the limits that it does not keep, with its values
    winner_breached: dict[str, float]  # those that the search's winner did not keep
    values: dict[str, float]  # its weighted statistics on the futures that decided


def fresh_stage(design: Design, mse: Mse) -> Stage:
    """With the estimator of the search."""
    return Stage("fresh", design.estimator if design.base else "perfect", mse.replicates, design.estimator == "refit")


def breaches(rule: Rule, table: Sequence[Performance], mse: Mse) -> dict[str, float]:
    """A rule that is tuned to a limit falls on either side of it by chance, so only a clear excess counts.

    However few the futures, the allowance is at most half the limit.
    """
    statistics = scores(table)[rule.name]
    breached = {}
    for name, limit in limits(mse).items():
        risk = statistics[name]
        allowance = min(thresholds.TIE * risk.standard_error, thresholds.MOST_ALLOWANCE * limit)
        if risk.value - allowance > limit:
            breached[name] = risk.value
    return breached


def decide(chosen: Shortlist, table: Sequence[Performance], mse: Mse) -> Decision:
    """The first finalist that keeps the limits; taking them in a fixed order keeps choice from biasing its risk."""
    values = {name: {key: row.value for key, row in rows.items()} for name, rows in scores(table).items()}
    tried = [rule for rule in chosen.finalists if rule.name in values]
    safest = min(tried, key=lambda rule: round(excess(values[rule.name], mse), 9))
    rule = next((rule for rule in tried if not breaches(rule, table, mse)), safest)
    return Decision(rule, breaches(rule, table, mse), breaches(tried[0], table, mse), values[rule.name])
