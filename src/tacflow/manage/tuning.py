"""Chooses the rule: the highest catch within the limits on risk, searched on one set of futures and confirmed on
another."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from tacflow.config.management import Mse
from tacflow.manage.performance import WEIGHTED, Performance
from tacflow.manage.rules import Rule

TIE = 2.0  # standard errors
Scores = dict[str, dict[str, Performance]]


@dataclass(frozen=True)
class Shortlist:
    finalists: list[str]  # in order of preference
    others: list[str]  # the best of each remaining family, and the yardsticks
    search: list[Performance]  # weighted over the operating models
    yardsticks: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return self.finalists + self.others


@dataclass(frozen=True)
class Decision:
    rule: str
    safe: bool
    remarks: list[str]


def scores(table: Sequence[Performance]) -> Scores:
    found: Scores = {}
    for row in table:
        if row.operating_model == WEIGHTED:
            found.setdefault(row.rule, {})[row.statistic] = row
    return found


def best_rule(names: Sequence[str], score: Scores, mse: Mse) -> str:
    """Among the safe rules within the P(C) limit, or else all the safe ones, the steadiest of those that tie for the
    highest catch. If none is safe, the safest."""
    safe = [name for name in names if score[name]["biological_risk"].value <= mse.max_risk]
    if not safe:
        return min(
            names,
            key=lambda n: (round(score[n]["biological_risk"].value, 9), -round(score[n]["mean_b_over_b_msy"].value, 9)),
        )
    allowed = [name for name in safe if score[name]["p_c"].value <= mse.max_catch_risk] or safe
    top = max((score[name]["mean_catch"] for name in allowed), key=lambda row: row.value)
    tied = [
        name for name in allowed if score[name]["mean_catch"].value >= top.value * (1 - 1e-9) - TIE * top.standard_error
    ]
    return min(tied, key=lambda name: round(score[name]["catch_variation"].value, 9))


def shortlist(rules: Sequence[Rule], table: Sequence[Performance], mse: Mse) -> Shortlist:
    """After the winner come ever more cautious rules, to fall back on if it fails its confirmation."""
    score, left = scores(table), [rule for rule in rules if rule.eligible]
    finalists: list[str] = []
    while left and len(finalists) < mse.finalists:
        finalists.append(best_rule([rule.name for rule in left], score, mse))
        chosen = next(rule for rule in left if rule.name == finalists[-1])
        left = [rule for rule in left if rule.name != chosen.name]
        left = [rule for rule in left if rule.multiplier < 0.9 * chosen.multiplier] or left
    families = {rule.family for rule in rules} - {rule.family for rule in rules if rule.name in finalists}
    others = [best_rule([r.name for r in rules if r.family == family], score, mse) for family in sorted(families)]
    return Shortlist(
        finalists,
        others,
        [row for row in table if row.operating_model == WEIGHTED],
        [rule.name for rule in rules if not rule.eligible],
    )


def decide(finalists: Sequence[str], table: Sequence[Performance], mse: Mse) -> Decision:
    """The first finalist that is still safe on fresh futures.

    Taking them in a fixed order keeps its risk unflattered.
    """
    score = scores(table)
    safe = [name for name in finalists if score[name]["biological_risk"].value <= mse.max_risk]
    name = safe[0] if safe else best_rule(finalists, score, mse)
    own, remarks = score[name], []
    if not safe:
        remarks.append(
            f"No finalist keeps the biological risk within {mse.max_risk:.0%}. "
            f"The safest is used, with a risk of {own['biological_risk'].value:.0%}."
        )
    elif name != finalists[0]:
        risk = score[finalists[0]]["biological_risk"].value
        remarks.append(
            f"The search's winner, {finalists[0]}, had a risk of {risk:.0%} on fresh futures, so a more cautious rule"
            " is used."
        )
    if own["p_c"].value > mse.max_catch_risk:
        remarks.append(
            f"The limit of {mse.max_catch_risk:.0%} on P(C) is dropped: under this rule the mean catch falls short of "
            f"the recent past's in {own['p_c'].value:.0%} of futures."
        )
    if own["failed_refits"].value > 0.05:
        remarks.append(
            f"{own['failed_refits'].value:.0%} of the simulated assessments failed, and left the TAC as it was."
        )
    return Decision(name, bool(safe), remarks)
