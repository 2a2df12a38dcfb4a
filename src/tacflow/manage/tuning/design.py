"""The design of a trial: the procedure, the rules that it may follow, and the operating models that it is tested on.

It is built once from the assessment, and stored.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.reference_points import Recipe
from tacflow.assess.selection import Selection
from tacflow.config import thresholds
from tacflow.config.management import RuleSettings
from tacflow.config.stock import Management
from tacflow.data.stock import StockData
from tacflow.errors import refuse
from tacflow.manage.procedure.procedure import Assessor, Procedure
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.procedure.starting import Start, known_catches
from tacflow.manage.tuning.rulebook import Variant, rule_of, rulebook, rules_to_tune, with_policy
from tacflow.manage.world.forecast import Forecast, advised
from tacflow.manage.world.operating import OperatingModel, operating_models, share_of
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import ratio
from tacflow.words import Words, finding, say

PLACEHOLDER = Rule("constant_f", "constant_f", RuleSettings(type="constant_f"))


@dataclass(frozen=True)
class Design:
    base: str | None
    procedure: Procedure  # its rule is still to be chosen
    variants: list[Variant]
    operating_models: list[OperatingModel]
    recipes: dict[str, Recipe] = field(default_factory=dict)  # of every fitted model, with the base model's buffers
    ceiling: str = ""  # what ends the range of multipliers
    refitted: list[str] = field(default_factory=list)  # the scenarios among those models
    failed_scenarios: dict[str, Words] = field(default_factory=dict)  # why each operating model could not be used
    maximized: str = "mean_catch"  # or `mean_landings`
    estimator: str = "shortcut"  # of the search
    at_limit: float = 1.0  # the multiplier at which a rule's F is F_lim
    lost: list[str] = field(default_factory=list)  # the failed operating models that would have had weight

    def fallback(self, share: float) -> float:
        """The multiplier at this share of F_lim. It never undoes a target that the user gave."""
        return min(share * self.at_limit, 1.0 if self.ceiling == "given_target" else np.inf)


def design_for(
    data: StockData,
    assessed: Mapping[str, Assessed],
    selection: Selection,
    failed_scenarios: Mapping[str, str],
    settings: Management,
) -> Design:
    """`assessed` holds the candidates and the scenarios that were refitted."""
    if selection.base is None:
        return design_without_model(assessed, data, settings)
    return design(assessed, selection.base, selection.weights, settings, failed_scenarios)


def design(
    assessed: Mapping[str, Assessed],
    base: str,
    weights: Mapping[str, float],
    settings: Management,
    failed_scenarios: Mapping[str, str] | None = None,
) -> Design:
    """The candidates in `weights` are operating models."""
    base_assessed = assessed[base]
    data = base_assessed.model.data
    recipe = Recipe.of(base_assessed, settings.reference_points, settings.seed)
    start = Start.of(data, settings.advice, _interim_catch(base_assessed, recipe, settings.advice.interim_f))
    recipes = {
        name: recipe if name == base else recipe.carried_to(assessed[name], base_assessed) for name in sorted(assessed)
    }

    failed = dict(failed_scenarios or {})
    for name in sorted(assessed.keys() - {base}):
        is_operating_model = name in weights or assessed[name].model.name != name
        if is_operating_model and not _can_be_run(assessed[name], recipes[name]):
            failed[name] = finding("no_reference_points")
    lost = []
    for name in failed:
        weight = weights[name] if name in weights else share_of(name, base_assessed.model, settings.mse)
        if weight:
            lost.append(name)
    assessed = {name: assessed[name] for name in assessed if name not in failed}
    recipes = {name: recipes[name] for name in sorted(assessed)}
    kept = sum(weight for name, weight in weights.items() if name not in failed)
    weights = {name: weight / kept for name, weight in weights.items() if name not in failed} if kept else {base: 1.0}

    members = {base: 1.0}
    if settings.advice.ensemble:
        base_first = sorted(weights, key=lambda name: (name != base, name))
        members = {
            name: weights[name] for name in base_first if weights[name] >= thresholds.LEAST_MEMBER or name == base
        }
    assessors = [Assessor(name, recipes[name], weight / sum(members.values())) for name, weight in members.items()]
    procedure = Procedure(assessors, PLACEHOLDER, start, settings.mse.max_f)
    if settings.advice.statistic != "estimate":
        assessors = [_with_factor(assessor, procedure, assessed, settings) for assessor in assessors]
        procedure = replace(procedure, assessors=assessors)

    points = recipe.at_estimate(base_assessed)
    at_limit = max(float(ratio(points.f_lim, points.f_target, 1.0)[0]), 1.0)
    target_is_given = settings.reference_points.target_is_given
    highest_multiplier = 1.0 if target_is_given else at_limit
    variants = rulebook(rules_to_tune(settings), highest_multiplier, data, start)
    if not any(variant.rule.eligible for variant in variants):
        raise refuse(
            say("the stock file"), None, say("the data can feed none of the rules"), say("Add a rule on biomass")
        )
    rule_count = sum(len(variant.multipliers) for variant in variants if variant.rule.needs_assessment)
    refit_seconds = sum(_refit_seconds(assessed[name].model) for name in members)
    return Design(
        base,
        procedure,
        variants,
        operating_models(assessed, recipes, base, weights, settings.mse),
        recipes,
        ceiling="given_target" if target_is_given else "f_lim",
        refitted=[name for name in recipes if assessed[name].model.name != name],
        failed_scenarios=failed,
        maximized=f"mean_{data.yield_kind}",
        estimator=settings.mse.tuned_with(rule_count * refit_seconds),
        at_limit=at_limit,
        lost=lost,
    )


def design_without_model(assessed: Mapping[str, Assessed], data: StockData, settings: Management) -> Design:
    """The model-free rule is not tuned. Any candidates that could be fitted still serve to show how it might behave."""
    kind = settings.advice.model_free_rule
    start = Start.of(data, settings.advice)
    family = min((name for name in settings.rules if settings.rules[name].type == kind), default=None)
    if family is None:
        family = kind
        rule_settings = RuleSettings(type=kind)
    else:
        rule_settings = settings.rules[family]
    rule = rule_of(family, with_policy(rule_settings, settings.advice), data, start)
    procedure = Procedure([], rule or PLACEHOLDER, start, settings.mse.max_f)
    recipes = {name: Recipe.without_buffers(assessed[name], settings.reference_points) for name in sorted(assessed)}
    if rule is None:
        return Design(None, procedure, [], [], recipes)
    runnable = [name for name in sorted(assessed) if _can_be_run(assessed[name], recipes[name])]
    models = [OperatingModel(name, name, recipes[name], 1 / len(runnable)) for name in runnable]
    variants = rulebook({family: rule.settings} | settings.rules, 1.0, data, start) if models else []
    yardsticks = [
        replace(variant, rule=replace(variant.rule, eligible=False))
        for variant in variants
        if not variant.rule.needs_assessment and variant.rule.family != family and len(variant.multipliers) == 1
    ]
    return Design(None, procedure, [Variant(rule, [1.0]), *yardsticks], models, recipes)


def _refit_seconds(model: Model) -> float:
    """In the loop, on a slow machine. It is not timed, so that every machine tunes in the same way."""
    return 2e-5 + 3e-6 * len(model.parameters.all) + 1e-7 * model.entries


def _can_be_run(assessed: Assessed, recipe: Recipe) -> bool:
    """Whether it has a stock and reference points in every replicate."""
    model = assessed.model
    if not (known_catches(model.data).size and assessed.fit.converged):
        return False
    theta = np.vstack([assessed.fit.theta, assessed.replicates])
    stock = model.population(theta, model.observed)
    return bool(recipe.points(model, theta, model.observed, stock).usable.all() and np.isfinite(stock.biomass()).all())


def _interim_catch(base: Assessed, recipe: Recipe, f: float | str | None) -> float | None:
    """What an interim F takes from the base model at its estimate."""
    if f is None:
        return None
    stock = base.estimate()
    return float(recipe.catch(stock, recipe.last_f(base) if isinstance(f, str) else np.array([f]))[0])


def _with_factor(
    assessor: Assessor, procedure: Procedure, assessed: Mapping[str, Assessed], settings: Management
) -> Assessor:
    """In the loop, the statistic of the replicates stays the share of the estimate that it is now at F_tr."""
    alone = replace(procedure, assessors=[assessor])
    operating = OperatingModel(assessor.model, assessor.model, assessor.recipe)
    forecast = Forecast(operating, assessed[assessor.model], alone, settings)
    statistic = advised(forecast.tacs(PLACEHOLDER), settings.advice.statistic)
    return replace(assessor, factor=float(np.nan_to_num(ratio(statistic, alone.applied(assessed), 1.0))))
