"""A management procedure. The advice applies it to the real data, and the closed loop to simulated data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.reference_points import Points, Recipe
from tacflow.config.management import MODEL_FREE
from tacflow.manage.procedure.rules import Rule, Situation
from tacflow.manage.procedure.starting import Start
from tacflow.models.population import Population
from tacflow.numerics.arrays import NAN, Flags, Floats, spread


@dataclass(frozen=True)
class View:
    """What one assessment says of the year of the TAC, by future."""

    biomass: Floats
    points: Points
    catch_at: Callable[[Floats], Floats]
    failed: Flags | bool = False

    @classmethod
    def of(cls, stock: Population, points: Points, recipe: Recipe, interim: Floats, max_f: float) -> "View":
        """The stock is run on, without noise, through the years whose TACs are set: (years, futures)."""
        for tac in interim:
            stock = stock.step(stock.f_for(tac, max_f))
        return cls(stock.biomass(), points, lambda f: recipe.catch(stock, spread(f, len(stock))))

    @classmethod
    def blank(cls, count: int) -> "View":
        nothing = spread(NAN, count)
        return cls(nothing, Points(*[nothing] * 6), lambda f: nothing)


@dataclass(frozen=True)
class Assessor:
    """A model that the manager fits every year, and how reference points are taken from it."""

    model: str
    recipe: Recipe
    weight: float = 1.0
    factor: float = 1.0  # on every catch, where a statistic of the replicates is advised in place of the estimate


@dataclass(frozen=True)
class Procedure:
    """Several assessors make an ensemble, whose TAC is the weighted mean of theirs. With none it is model-free."""

    assessors: list[Assessor]
    rule: Rule
    start: Start
    max_f: float

    @property
    def last_tac(self) -> float:
        return self.start.model_free if self.rule.settings.type in MODEL_FREE else self.start.last_tac

    def following(self, rule: Rule) -> "Procedure":
        return replace(self, rule=rule)

    @property
    def uncapped(self) -> "Procedure":
        return self.following(replace(self.rule, cap=None))

    def tac(
        self, views: Sequence[View], last: Floats, index: Floats, number: int = 0, length_ratio: Floats | float = NAN
    ) -> Floats:
        """From each assessor's view, if the rule needs them. Where all have failed, the last TAC stays."""
        if views:
            members = [(assessor.weight, assessor.factor) for assessor in self.assessors]
        else:
            members = [(1.0, 1.0)]
            views = [View.blank(last.size)]
        weighted_tac = np.zeros(last.size)
        alarm_weight = np.zeros(last.size)
        total_weight = np.zeros(last.size)
        for (full_weight, factor), view in zip(members, views, strict=True):
            situation = Situation(view.biomass, view.points, view.catch_at, last, index, number, length_ratio)
            weight = np.where(view.failed, 0.0, full_weight)
            weighted_tac += weight * self.rule.uncapped(situation) * factor
            alarm_weight += np.where(self.rule.alarm(situation), weight, 0.0)
            total_weight += weight
        mean_tac = weighted_tac / np.maximum(total_weight, 1e-300)
        tac = self.rule.capped(mean_tac, last, alarm_weight > total_weight / 2)
        return np.where(total_weight > 0, tac, last)

    def real_view(self, assessor: Assessor, assessed: Assessed, count: int = 1) -> View:
        """The real assessment at its estimate, `count` times over."""
        copies = np.zeros(count, int)
        interim = spread(np.reshape(self.start.committed, (-1, 1)), self.start.lead - 1, count)
        stock = assessed.estimate().take(copies)
        points = assessor.recipe.at_estimate(assessed).take(copies)
        return View.of(stock, points, assessor.recipe, interim, self.max_f)

    def in_advice_year(self, assessed: Assessed) -> Population:
        """The stock at its estimate on 1 January, after the catches that are set already."""
        stock = assessed.estimate()
        for tac in self.start.committed:
            stock = stock.step(stock.f_for(np.array([tac]), self.max_f))
        return stock

    def applied(self, assessed: Mapping[str, Assessed]) -> float:
        """The TAC from the real data."""
        assessors = self.assessors if self.rule.needs_assessment else []
        views = [self.real_view(assessor, assessed[assessor.model]) for assessor in assessors]
        return float(self.first_tac(views, 1)[0])

    def first_tac(self, views: Sequence[View], count: int) -> Floats:
        index = self.start.index
        values = spread(index.values, count, index.values.size) if index else spread(NAN, count, 1)
        length_ratio = self.rule.fixed.length_ratio if self.rule.fixed else NAN
        return self.tac(views, spread(self.last_tac, count), values, 0, length_ratio)
