"""Runs a design: rules × operating models × futures, in batches that any job can take."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.config.stock import Management
from tacflow.manage.procedure.custom import load_function
from tacflow.manage.procedure.procedure import Procedure, View
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.design import Design
from tacflow.manage.tuning.rulebook import Variant
from tacflow.manage.world.estimators import Estimator, Perfect, Reassessments, Refit
from tacflow.manage.world.forecast import Forecast, advised
from tacflow.manage.world.futures import Futures
from tacflow.manage.world.loop import run_loop
from tacflow.manage.world.operating import OperatingModel
from tacflow.manage.world.performance import WEIGHTED, Performance, outcomes, summarize, tally
from tacflow.manage.world.shortcut import ErrorGauge, Errors, Shortcut
from tacflow.numerics.arrays import Floats, ratio, spread
from tacflow.numerics.streams import Stream, blocks_of

BLOCK = 250  # futures in a batch
REFIT_BLOCK = 50
REFINED_BLOCK = 1000
FEWEST = 10  # futures of an operating model, however small its weight
FALLBACK = "shortcut in place of refit"
PARTLY = "refit, partly shortcut"
Calibration = dict[str, list[Errors]]  # by operating model, and then by assessor


@dataclass(frozen=True)
class Stage:
    """A set of futures. The search runs one half of each model's replicates, and the fresh futures the other."""

    name: str  # it keys the random numbers
    estimator: str
    count: int
    by_weight: bool = True  # the count is shared among the operating models; or else each has it

    @property
    def block(self) -> int:
        """The most futures in a batch."""
        if self.estimator == "refit":
            return REFIT_BLOCK
        return REFINED_BLOCK if self.name == "refine" else BLOCK

    @property
    def half(self) -> int:
        return int(self.name == "fresh")


@dataclass(frozen=True)
class Batch:
    model: int  # among the operating models
    numbers: range


class Trial:
    def __init__(
        self,
        design: Design,
        assessed: Mapping[str, Assessed],
        settings: Management,
        calibration: Calibration | None = None,
        functions: Mapping[str, Callable[..., Any]] | None = None,
    ) -> None:
        """`functions` are rules of the user's own, by family, in place of those that the settings name."""
        self.design = design
        self.assessed = assessed
        self.settings = settings
        self.calibration = calibration or {}
        self.procedure = design.procedure
        self.models = design.operating_models
        self.years = design.procedure.start.lead - 1 + settings.mse.years
        self._given = functions or {}
        self._forecasts: dict[str, Forecast] = {}

    @cached_property
    def functions(self) -> dict[str, Callable[..., Any]]:
        named = {family: rule.function for family, rule in self.settings.rules.items() if rule.function}
        return {family: self._given.get(family) or load_function(reference) for family, reference in named.items()}

    @property
    def base(self) -> Assessed:
        assert self.design.base
        return self.assessed[self.design.base]

    def following(self, rule: Rule) -> Procedure:
        return self.procedure.following(replace(rule, function=rule.function or self.functions.get(rule.family)))

    def candidate(self, name: str) -> OperatingModel:
        """One that is not an operating model has no weight."""
        unweighted = OperatingModel(name, name, self.design.recipes[name], 0.0)
        return next((model for model in self.models if model.name == name), unweighted)

    def forecast(self, operating: OperatingModel) -> Forecast:
        if operating.name not in self._forecasts:
            assessed = self.assessed[operating.source]
            self._forecasts[operating.name] = Forecast(operating, assessed, self.procedure, self.settings)
        return self._forecasts[operating.name]

    def statistic(self, rule: Rule) -> float | None:
        """The first TAC, where that is a statistic of the replicates and not the procedure's at the estimate."""
        if (wanted := self.settings.advice.statistic) == "estimate" or not rule.needs_assessment:
            return None
        rule = self.following(rule).rule
        total = 0.0
        for assessor in self.procedure.assessors:
            total += assessor.weight * advised(self.forecast(self.candidate(assessor.model)).tacs(rule), wanted)
        return total

    def first_tac(self, rule: Rule) -> float:
        """What the rule advises on the real data."""
        if (statistic := self.statistic(rule)) is not None:
            return statistic
        return float(self.following(rule).first_tac(self._real_views if rule.needs_assessment else [], 1)[0])

    def batches(self, stage: Stage) -> list[Batch]:
        """They do not depend on the number of shards, so neither does any sum over them."""
        if not stage.count:
            return []
        batches = []
        for m, model in enumerate(self.models):
            share = max(math.ceil(stage.count * model.weight - 1e-9), min(FEWEST, stage.count))
            blocks = blocks_of(range(share if stage.by_weight else stage.count), stage.block)
            batches += [Batch(m, block) for block in blocks]
        return sorted(batches, key=lambda batch: -len(batch.numbers))

    def futures(self, stage: Stage, batch: Batch) -> Futures:
        operating = self.models[batch.model]
        stream = Stream((self.settings.seed, stage.name), batch.numbers)
        assessed = self.assessed[operating.source].half(stage.half)
        return Futures(operating, assessed, self.settings.mse.noise, self.procedure.start.index, stream, self.years)

    def simulate(self, variants: Sequence[Variant], stage: Stage, batch: Batch) -> Floats:
        """The tally of every rule of these variants, in their order."""
        drawn = self.futures(stage, batch)
        repeated = {len(variant.multipliers): drawn.repeated(len(variant.multipliers)) for variant in variants}
        estimators: dict[int, list[Estimator]] = {}  # shared among variants with as many multipliers
        tallies = []
        for variant in variants:
            times = len(variant.multipliers)
            futures = repeated[times]
            first_tacs = [self.statistic(rule) for rule in variant.rules]
            if variant.rule.needs_assessment and (times not in estimators or stage.estimator == "refit"):
                estimators[times] = self.estimators(futures, stage.estimator)
            multipliers = np.repeat(variant.multipliers, len(drawn))
            procedure = self.following(replace(variant.rule, multiplier=multipliers))  # type: ignore[arg-type]
            first_tac = None if first_tacs[0] is None else np.repeat(np.array(first_tacs, float), len(drawn))
            trace = run_loop(futures, procedure, estimators.get(times, []), first_tac=first_tac)
            by_future = outcomes(futures, trace, procedure.start.lead - 1)
            tallies.append(tally(by_future.reshape(times, len(drawn), -1)))
        return np.concatenate(tallies)

    def table(self, variants: Sequence[Variant], stage: Stage, tallies: Iterable[Floats]) -> list[Performance]:
        """The decision table, by operating model and weighted over them, from the tallies of the stage's batches."""
        totals: dict[int, Floats] = {}
        for batch, batch_tally in zip(self.batches(stage), tallies, strict=True):
            totals[batch.model] = totals.get(batch.model, 0.0) + batch_tally
        if not totals:
            return []
        sums = np.stack([totals[m] for m in sorted(totals)], axis=1)  # (rules, operating models, 3, columns)
        weights = np.array([model.weight for model in self.models])
        fell_back = np.array([stage.estimator == "refit" and not all(self.refits_on(model)) for model in self.models])
        # Each operating model alone, and then all of them by weight.
        groups = [
            (model.name, FALLBACK if fell_back[m] else stage.estimator, [m], np.ones(1), int(sums[0, m, 0, 0]))
            for m, model in enumerate(self.models)
        ]
        label = PARTLY if weights[fell_back].any() else stage.estimator
        groups.append((WEIGHTED, label, list(range(len(weights))), weights, stage.count))
        rules = [rule for variant in variants for rule in variant.rules]
        table = []
        for r, rule in enumerate(rules):
            first_year = self._first_overfishing(rule) if self.design.base and stage.estimator != "perfect" else None
            for name, estimator, members, shares, count in groups:
                summary = summarize(sums[r, members], shares, self.settings.mse.risk)
                statistics = {statistic: (value, error) for statistic, value, error in summary}
                if first_year is not None:
                    chances = first_year[0, members]
                    variances = first_year[1, members]
                    statistics["first_overfishing"] = float(shares @ chances), float(np.sqrt(shares**2 @ variances))
                for statistic, (value, error) in statistics.items():
                    table.append(Performance(rule.name, name, statistic, value, error, estimator, count))
        return table

    def _first_overfishing(self, rule: Rule) -> Floats:
        """Its chance and that chance's variance, by operating model.

        Every future starts with the same TAC, so this needs no loop, and is taken from all the replicates. It often
        decides the TAC, and would otherwise be the main source of its Monte Carlo error.
        """
        tac = self.first_tac(rule)
        sd = self.settings.mse.noise.implementation
        forecasts = [self.forecast(model) for model in self.models]
        chances = np.array([forecast.chance_of_overfishing(tac, sd) for forecast in forecasts])
        return np.array([chances, chances * (1 - chances) / [len(forecast.futures) for forecast in forecasts]])

    @cached_property
    def _real_views(self) -> list[View]:
        return [plan.real_view(1) for plan in self.plans]

    def evaluate(self, variants: Sequence[Variant], stage: Stage) -> list[Performance]:
        """All of a stage in this process."""
        return self.table(variants, stage, (self.simulate(variants, stage, batch) for batch in self.batches(stage)))

    def refits_on(self, operating: OperatingModel) -> list[bool]:
        """For each assessor, whether it can be refitted to this operating model's data."""
        return [plan.fed_by(self.assessed[operating.source].model) for plan in self.plans]

    def estimators(self, futures: Futures, name: str) -> list[Estimator]:
        """`refit` falls back to `shortcut` where the operating model cannot give an assessor its data."""
        if name == "perfect":
            return [Perfect(futures, self.procedure.max_f)] * len(self.plans)
        can_refit = self.refits_on(futures.operating) if name == "refit" else [False] * len(self.plans)
        return [
            Refit(futures, plan)
            if can_refit[k]
            else Shortcut(self.gauge(futures, k), self.calibration[futures.operating.name][k])
            for k, plan in enumerate(self.plans)
        ]

    def gauge(self, futures: Futures, assessor: int) -> ErrorGauge:
        """Models that measure F differently are matched by the catch that it takes from their estimates."""
        plan = self.plans[assessor]
        operating = futures.operating
        assessed_stock = plan.real.estimate()
        true_stock = self.assessed[operating.source].estimate()
        f_target = plan.assessor.recipe.at_estimate(plan.real).f_target
        harvest_rate = plan.assessor.recipe.catch(assessed_stock, f_target) / assessed_stock.exploitable()
        f = true_stock.f_for(harvest_rate * true_stock.exploitable(), self.procedure.max_f)
        true_f = operating.recipe.pressure(true_stock, f)
        return ErrorGauge(futures, plan, float(ratio(true_f, spread(f_target, 1), 1.0)[0]))

    @cached_property
    def plans(self) -> list[Reassessments]:
        return [
            Reassessments(self.procedure, assessor, self.assessed[assessor.model], self.years)
            for assessor in self.procedure.assessors
        ]
