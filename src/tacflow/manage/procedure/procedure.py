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
        total, alarm, weights = np.zeros((3, last.size))
        for one, view in zip(self.assessors, views, strict=True) if views else [(None, View.blank(last.size))]:
            situation = Situation(view.biomass, view.points, view.catch_at, last, index, number, length_ratio)
            weight = (one.weight if one else 1.0) * ~np.asarray(view.failed)
            total += weight * self.rule.uncapped(situation) * (one.factor if one else 1.0)
            alarm, weights = alarm + weight * self.rule.alarm(situation), weights + weight
        tac = self.rule.capped(total / np.maximum(weights, 1e-300), last, alarm > weights / 2)
        return np.where(weights > 0, tac, last)

    def real_view(self, assessor: Assessor, one: Assessed, count: int = 1) -> View:
        """The real assessment at its estimate, `count` times over."""
        same, interim = (
            np.zeros(count, int),
            spread(np.reshape(self.start.committed, (-1, 1)), self.start.lead - 1, count),
        )
        stock, points = one.estimate().take(same), assessor.recipe.at_estimate(one).take(same)
        return View.of(stock, points, assessor.recipe, interim, self.max_f)

    def in_advice_year(self, one: Assessed) -> Population:
        """The stock at its estimate on 1 January, after the catches that are set already."""
        stock = one.estimate()
        for tac in self.start.committed:
            stock = stock.step(stock.f_for(np.array([tac]), self.max_f))
        return stock

    def applied(self, assessed: Mapping[str, Assessed]) -> float:
        """The TAC from the real data."""
        assessors = self.assessors if self.rule.needs_assessment else []
        return float(self.first_tac([self.real_view(one, assessed[one.model]) for one in assessors], 1)[0])

    def first_tac(self, views: Sequence[View], count: int) -> Floats:
        index, fixed = self.start.index, self.rule.fixed
        values = spread(index.values if index else NAN, count, index.values.size if index else 1)
        return self.tac(views, spread(self.last_tac, count), values, 0, fixed.length_ratio if fixed else NAN)
