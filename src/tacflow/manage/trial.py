"""A management strategy evaluation: rules × operating models × futures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.reference_points import Recipe
from tacflow.config.stock import Management
from tacflow.data.store import Arrays
from tacflow.manage import starting
from tacflow.manage.closed_loop import run_loop
from tacflow.manage.estimators import Estimator, Perfect, Reassessments, Refit, Shortcut, assessment_error
from tacflow.manage.forecast import Forecast
from tacflow.manage.futures import Futures, OperatingModel
from tacflow.manage.model_free import current_index
from tacflow.manage.performance import OF_A_FUTURE, WEIGHTED, Performance, outcomes, summarize
from tacflow.manage.rulebook import default_multipliers, rulebook
from tacflow.manage.rules import Rule
from tacflow.numerics.arrays import Flags, Floats
from tacflow.numerics.streams import Stream

BLOCK = 1000  # futures at a time, which bounds memory
FALLBACK, PARTLY = "shortcut in place of refit", "refit, partly shortcut"


class Trial:
    """The candidates in `weights` are the operating models, and the user's scenarios alter the base model."""

    def __init__(
        self, assessed: Mapping[str, Assessed], base: str, weights: Mapping[str, float], settings: Management
    ) -> None:
        self.base, self.settings, self.assessed, self._weights = assessed[base], settings, assessed, weights
        self.recipe = Recipe.of(self.base.model, self.base.fit.theta, self.base.replicates, settings.reference_points)
        self.data, self.lead = self.base.model.data, settings.advice.lead
        self.years = self.lead - 1 + settings.mse.years
        self.committed = starting.committed(self.data, settings.advice)

    @cached_property
    def rules(self) -> list[Rule]:
        # Tuning may undo part of a buffer that was sized for F_MSY, but not one for a proxy or a target that is given.
        fixed = self.settings.reference_points.f_target or self.recipe.basis != "msy"
        base = OperatingModel(self.base.name, self.base, self.recipe)
        multipliers = default_multipliers(
            1.0 if fixed else Forecast(base, self.settings, self.committed).room_above_target()
        )
        has_index = current_index(self.data, self.settings.advice) is not None
        return rulebook(self.settings.rules, multipliers, starting.recent_catch(self.data), has_index=has_index)

    @cached_property
    def operating_models(self) -> list[OperatingModel]:
        """Each has its own reference points, with the base model's buffers: those are part of the manager's caution."""
        scenarios = sorted(self.settings.mse.scenarios.items())
        rest = 1 - sum(scenario.weight for _, scenario in scenarios)
        fitted = [
            OperatingModel(
                name,
                self.assessed[name],
                replace(self.recipe_of(name), f_buffer=self.recipe.f_buffer, b_buffer=self.recipe.b_buffer),
                rest * weight,
            )
            for name, weight in sorted(self._weights.items())
        ]
        return fitted + [OperatingModel(name, self.base, self.recipe, one.weight, one) for name, one in scenarios]

    def recipe_of(self, name: str) -> Recipe:
        """A candidate's own recipe.

        Given biomass points move by the ratio of last biomasses, and F by that of F_MSY.
        """
        if name == self.base.name:
            return self.recipe
        other = self.assessed[name]
        own = Recipe.of(other.model, other.fit.theta, other.replicates, self.settings.reference_points)
        theirs, ours = (
            r.points(a.model, a.fit.theta[None], a.model.observed) for r, a in ((own, other), (self.recipe, self.base))
        )
        sizes = other.estimate().biomass() / self.base.estimate().biomass()
        return own.rescaled(float(theirs.f_basis[0] / ours.f_basis[0]), float(sizes[0]))

    def named(self, names: Sequence[str]) -> list[Rule]:
        by_name = {rule.name: rule for rule in self.rules}
        return [by_name[name] for name in names]

    def futures(self, operating: OperatingModel, stage: str, numbers: range) -> Futures:
        return Futures(operating, self.settings, Stream((self.settings.seed, stage), numbers), self.years)

    def simulate(self, rules: Sequence[Rule], estimator: str, stage: str, numbers: range) -> Arrays:
        """For each rule, `NAME outcomes` by (future, model, statistic) and `NAME below` by (future, model, year).

        `stage` keys the random futures. No trajectory is kept.
        """
        shape = (len(rules), len(numbers), len(self.operating_models))
        values, below = np.empty((*shape, len(OF_A_FUTURE))), np.empty((*shape, self.settings.mse.years), bool)
        for m, operating in enumerate(self.operating_models if numbers else []):
            futures, used = self.futures(operating, stage, numbers), self.estimator_for(operating, estimator)
            shared = None if used == "refit" else self.estimator(futures, used)
            for r, rule in enumerate(rules):
                trace = run_loop(futures, rule, shared or self.estimator(futures, used), self.committed, lead=self.lead)
                values[r, :, m], below[r, :, m] = outcomes(futures, trace, self.lead - 1)
        return {
            f"{rule.name} {key}": x[r]
            for r, rule in enumerate(rules)
            for key, x in (("outcomes", values), ("below", below))
        }

    def table(self, rule: Rule, estimator: str, values: Floats, below: Flags) -> list[Performance]:
        """A rule's rows of the decision table: by operating model, and weighted over them."""
        models, weights = self.operating_models, np.array([model.weight for model in self.operating_models])
        fell_back = np.array([self.estimator_for(model, estimator) != estimator for model in models])
        views = [
            (model.name, FALLBACK if fell_back[m] else estimator, [m], np.ones(1)) for m, model in enumerate(models)
        ]
        views.append((WEIGHTED, PARTLY if weights[fell_back].any() else estimator, list(range(len(models))), weights))
        return [
            Performance(rule.name, name, *statistic, label, len(values))
            for name, label, own, shares in views
            for statistic in summarize(values[:, own], below[:, own], shares, self.settings.mse.risk)
        ]

    def estimator_for(self, operating: OperatingModel, wanted: str) -> str:
        """`refit` falls back to `shortcut` for an operating model that cannot produce the base model's data."""
        return "shortcut" if wanted == "refit" and operating.assessed.name not in self._feeding else wanted

    def estimator(self, futures: Futures, name: str) -> Estimator:
        if name == "refit":
            return Refit(futures, self._reassessments)
        return Shortcut(futures, self.assessment_error) if name == "shortcut" else Perfect(futures)

    @cached_property
    def assessment_error(self) -> Floats:
        return assessment_error(self.base, self.recipe)

    @cached_property
    def _reassessments(self) -> Reassessments:
        return Reassessments(self.base, self.recipe, self.years)

    @cached_property
    def _feeding(self) -> set[str]:
        return {name for name, one in self.assessed.items() if self._reassessments.fed_by(one.estimate())}
