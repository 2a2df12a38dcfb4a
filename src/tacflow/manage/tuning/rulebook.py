"""The rules to test: the user's or the default ones in all their variants, and the yardsticks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from tacflow.config.management import MODEL_FREE, ON_F, AdviceSettings, RuleSettings
from tacflow.config.stock import Management
from tacflow.data.stock import StockData
from tacflow.manage.procedure.index_rules import Fixed, index_slope, line_on_catch
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.procedure.starting import Start, recent_catch
from tacflow.words import finding

YARDSTICKS = ("constant_f", "constant_catch", "no_fishing", "index_ratio", "index_slope", "rb")
ALPHAS = {"three_zone": [-0.5, 0.0, 0.5], "logistic": [1.0, 2.0]}
STRAIGHT_LINE = RuleSettings(type="logistic", alpha=[1])
LOGISTIC = RuleSettings(type="logistic", alpha=[2])
SHARES = np.array([0.08, 0.16, 0.25, 0.35, 0.46, 0.6, 0.78, 1.0])  # of the highest multiplier


@dataclass(frozen=True)
class Variant:
    """A rule but for its multiplier. Where that is `searched`, any value between the `multipliers` may be adopted."""

    rule: Rule
    multipliers: list[float]
    searched: bool = False
    varied: tuple[str, ...] = ()  # what tells it from the rest of its family
    has_lost: bool = False  # in the first search

    def at(self, multiplier: float) -> Rule:
        """A rule is named after its family and the values that tuning varies."""
        varied = list(self.varied)
        if len(self.multipliers) > 1:
            varied.append(f"x{multiplier:g}")
        name = f"{self.rule.family}({', '.join(varied)})" if varied else self.rule.name
        return replace(self.rule, name=name, multiplier=multiplier)

    @property
    def rules(self) -> list[Rule]:
        return [self.at(multiplier) for multiplier in self.multipliers]


def rules_to_tune(settings: Management) -> dict[str, RuleSettings]:
    """The user's or the default ones, with the policy on change."""
    usual = {"straight_line": STRAIGHT_LINE, "three_zone": RuleSettings(type="three_zone"), "logistic": LOGISTIC}
    return {name: with_policy(rule, settings.advice) for name, rule in (settings.rules or usual).items()}


def with_policy(rule: RuleSettings, advice: AdviceSettings) -> RuleSettings:
    return rule if rule.max_change else rule.model_copy(update={"max_change": advice.max_change})


def rounded(multiplier: float) -> float:
    """Down to three significant digits."""
    unit = 10.0 ** (np.floor(np.log10(multiplier)) - 2)
    return float(f"{np.floor(multiplier / unit + 1e-9) * unit:.3g}")


def rulebook(given: Mapping[str, RuleSettings], highest: float, data: StockData, start: Start) -> list[Variant]:
    """`highest` is the greatest multiplier that a search may reach. A rule that the data cannot feed is left out."""
    eligible = dict(sorted(given.items()))
    kinds = {settings.type for settings in eligible.values()}
    extra = {kind: RuleSettings(type=kind) for kind in YARDSTICKS if kind not in kinds and kind not in eligible}
    variants = []
    for family, settings in {**eligible, **extra}.items():
        if not (rule := rule_of(family, settings, data, start)):
            continue
        searched = family in eligible and settings.type in ON_F and not settings.multiplier
        default_multipliers = [rounded(share * highest) for share in SHARES] if searched else [1.0]
        alphas = list(dict.fromkeys(settings.alpha or ALPHAS.get(settings.type, [0.0])))
        for alpha, cap in product(alphas, settings.caps):
            varied = []
            if len(alphas) > 1:
                varied.append(f"alpha={alpha:g}")
            if cap and len(settings.caps) > 1:
                varied.append(f"cap={cap:.0%}")
            varied_rule = replace(rule, alpha=alpha, cap=cap, eligible=family in eligible)
            multipliers = list(dict.fromkeys(settings.multiplier or default_multipliers))
            variants.append(Variant(varied_rule, multipliers, searched, tuple(varied)))
    return variants


def rule_of(family: str, settings: RuleSettings, data: StockData, start: Start) -> Rule | None:
    if settings.type == "constant_catch" and settings.catch is None:
        settings = settings.but(catch=recent_catch(data))
    if settings.function:
        settings = settings.but(function=Path(settings.function).name)  # where it lies is no part of the result
    if unusable(settings, data, start):
        return None
    fixed = Fixed.of(data, start.index, settings) if start.index and settings.type in MODEL_FREE else None
    if fixed and start.index and settings.predict_index and settings.type == "index_slope":
        first = 1.0 if start.interim_is_given else float(index_slope(start.index.values[None], settings.falling)[0])
        fixed = replace(fixed, line=line_on_catch(data, start.index), first_step=first)
    return Rule(family, family, settings, cap=settings.caps[0], fixed=fixed)


def unusable(settings: RuleSettings, data: StockData, start: Start) -> str:
    """Why the data cannot feed a rule; empty if they can."""
    if settings.type not in MODEL_FREE:
        return ""
    if start.index is None:
        return finding("rule_needs_index")
    if np.isnan(start.model_free):
        return finding("rule_needs_catch")
    return Fixed.of(data, start.index, settings).lacks(settings.type, start.index.values)
