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
from tacflow.manage.world.shortcut import Errors, Gauge, Shortcut
from tacflow.numerics.arrays import Floats, ratio, spread
from tacflow.numerics.streams import Stream, blocks_of

BLOCK, REFIT_BLOCK, REFINED_BLOCK = 250, 50, 1000  # futures in a batch
FEWEST = 10  # futures of an operating model, however small its weight
FALLBACK, PARTLY = "shortcut in place of refit", "refit, partly shortcut"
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
        return REFIT_BLOCK if self.estimator == "refit" else REFINED_BLOCK if self.name == "refine" else BLOCK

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
        self.design, self.assessed, self.settings, self.calibration = design, assessed, settings, calibration or {}
        self.procedure, self.models = design.procedure, design.operating_models
        self.years = design.procedure.start.lead - 1 + settings.mse.years
        self._given = functions or {}
        self._forecasts: dict[str, Forecast] = {}

    @cached_property
    def functions(self) -> dict[str, Callable[..., Any]]:
        named = {family: rule.function for family, rule in self.settings.rules.items() if rule.function}
        return {family: self._given.get(family) or load_function(own) for family, own in named.items()}

    @property
    def base(self) -> Assessed:
        assert self.design.base
        return self.assessed[self.design.base]

    def following(self, rule: Rule) -> Procedure:
        return self.procedure.following(replace(rule, function=rule.function or self.functions.get(rule.family)))

    def candidate(self, name: str) -> OperatingModel:
        """One that is not an operating model has no weight."""
        unweighted = OperatingModel(name, name, self.design.recipes[name], 0.0)
        return next((one for one in self.models if one.name == name), unweighted)

    def forecast(self, operating: OperatingModel) -> Forecast:
        if operating.name not in self._forecasts:
            one = self.assessed[operating.source]
            self._forecasts[operating.name] = Forecast(operating, one, self.procedure, self.settings)
        return self._forecasts[operating.name]

    def statistic(self, rule: Rule) -> float | None:
        """The first TAC, where that is a statistic of the replicates and not the procedure's at the estimate."""
        if (wanted := self.settings.advice.statistic) == "estimate" or not rule.needs_assessment:
            return None
        rule, total = self.following(rule).rule, 0.0
        for one in self.procedure.assessors:
            total += one.weight * advised(self.forecast(self.candidate(one.model)).tacs(rule), wanted)
        return total

    def first_tac(self, rule: Rule) -> float:
        """What the rule advises on the real data."""
        if (statistic := self.statistic(rule)) is not None:
            return statistic
        return float(self.following(rule).first_tac(self._real_views if rule.needs_assessment else [], 1)[0])

    def batches(self, stage: Stage) -> list[Batch]:
        """They do not depend on the number of shards, so neither does any sum over them."""
        found = []
        for m, model in enumerate(self.models if stage.count else []):
            share = max(math.ceil(stage.count * model.weight - 1e-9), min(FEWEST, stage.count))
            blocks = blocks_of(range(share if stage.by_weight else stage.count), stage.block)
            found += [Batch(m, block) for block in blocks]
        return sorted(found, key=lambda batch: -len(batch.numbers))

    def futures(self, stage: Stage, batch: Batch) -> Futures:
        operating, stream = self.models[batch.model], Stream((self.settings.seed, stage.name), batch.numbers)
        one, noise = self.assessed[operating.source].half(stage.half), self.settings.mse.noise
        return Futures(operating, one, noise, self.procedure.start.index, stream, self.years)

    def simulate(self, variants: Sequence[Variant], stage: Stage, batch: Batch) -> Floats:
        """The tally of every rule of these variants, in their order."""
        drawn, tallies = self.futures(stage, batch), []
        repeated = {len(one.multipliers): drawn.repeated(len(one.multipliers)) for one in variants}
        shared: dict[int, list[Estimator]] = {}
        for variant in variants:
            times, rule = len(variant.multipliers), variant.rule
            futures, first = repeated[times], [self.statistic(one) for one in variant.rules]
            if rule.needs_assessment and (times not in shared or stage.estimator == "refit"):
                shared[times] = self.estimators(futures, stage.estimator)
            procedure = self.following(replace(rule, multiplier=np.repeat(variant.multipliers, len(drawn))))  # type: ignore[arg-type]
            first_tac = None if first[0] is None else np.repeat(np.array(first, float), len(drawn))
            trace = run_loop(futures, procedure, shared.get(times, []), first_tac=first_tac)
            tallies.append(tally(outcomes(futures, trace, procedure.start.lead - 1).reshape(times, len(drawn), -1)))
        return np.concatenate(tallies)

    def table(self, variants: Sequence[Variant], stage: Stage, tallies: Iterable[Floats]) -> list[Performance]:
        """The decision table, by operating model and weighted over them, from the tallies of the stage's batches."""
        totals: dict[int, Floats] = {}
        for batch, one in zip(self.batches(stage), tallies, strict=True):
            totals[batch.model] = totals.get(batch.model, 0.0) + one
        if not totals:
            return []
        sums, weights = np.stack([totals[m] for m in sorted(totals)], axis=1), np.array([m.weight for m in self.models])
        fell_back = np.array([stage.estimator == "refit" and not all(self.refits_on(model)) for model in self.models])
        views = [
            (model.name, FALLBACK if fell_back[m] else stage.estimator, [m], np.ones(1), int(sums[0, m, 0, 0]))
            for m, model in enumerate(self.models)
        ]
        label = PARTLY if weights[fell_back].any() else stage.estimator
        views.append((WEIGHTED, label, list(range(len(weights))), weights, stage.count))
        found = []
        for r, rule in enumerate(rule for variant in variants for rule in variant.rules):
            first = self._first_overfishing(rule) if self.design.base and stage.estimator != "perfect" else None
            for name, estimator, own, shares, count in views:
                rows = {key: figures for key, *figures in summarize(sums[r, own], shares, self.settings.mse.risk)}
                if first is not None:
                    rows["first_overfishing"] = [
                        float(shares @ first[0, own]),
                        float(np.sqrt(shares**2 @ first[1, own])),
                    ]
                found += [Performance(rule.name, name, key, x, se, estimator, count) for key, (x, se) in rows.items()]
        return found

    def _first_overfishing(self, rule: Rule) -> Floats:
        """Its chance and that chance's variance, by operating model.

        Every future starts with the same TAC, so this needs no loop, and is taken from all the replicates. It often
        decides the TAC, and would otherwise be the main source of its Monte Carlo error.
        """
        tac, sd = self.first_tac(rule), self.settings.mse.noise.implementation
        forecasts = [self.forecast(model) for model in self.models]
        chances = np.array([one.chance_of_overfishing(tac, sd) for one in forecasts])
        return np.array([chances, chances * (1 - chances) / [len(one.futures) for one in forecasts]])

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
        able = self.refits_on(futures.operating) if name == "refit" else [False] * len(self.plans)
        return [
            Refit(futures, plan)
            if able[k]
            else Shortcut(self.gauge(futures, k), self.calibration[futures.operating.name][k])
            for k, plan in enumerate(self.plans)
        ]

    def gauge(self, futures: Futures, assessor: int) -> Gauge:
        """Models that measure F differently are matched by the catch that it takes from their estimates."""
        plan, operating = self.plans[assessor], futures.operating
        real, stock = plan.real.estimate(), self.assessed[operating.source].estimate()
        f = plan.assessor.recipe.at_estimate(plan.real).f_target
        share = plan.assessor.recipe.catch(real, f) / real.exploitable()
        own = operating.recipe.pressure(stock, stock.f_for(share * stock.exploitable(), self.procedure.max_f))
        return Gauge(futures, plan, float(ratio(own, spread(f, 1), 1.0)[0]))

    @cached_property
    def plans(self) -> list[Reassessments]:
        own = self.procedure.assessors
        return [Reassessments(self.procedure, one, self.assessed[one.model], self.years) for one in own]
