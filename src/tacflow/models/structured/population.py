"""The operating model of every structured fit: ages, size groups or stages."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from tacflow.config.management import Noise, Scenario
from tacflow.models.population import Equilibrium, Population, Shocks, mean_one
from tacflow.models.recruitment.curves import MEAN, TABLE, Curve
from tacflow.models.recruitment.scatter import averaged_over_swings, spawner_variance
from tacflow.models.structured import equations
from tacflow.models.structured.life import Life
from tacflow.models.structured.observation import Mortality, ObservationModel
from tacflow.models.structured.structure import fbar
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio, spread
from tacflow.numerics.batched import batched
from tacflow.numerics.tracing import root

HIGHEST_F = 3.0
USUAL_SURVIVAL_SD = 0.05  # for a model that did not estimate it
PERSISTENCE = 0.9  # from year to year, of a drift in selectivity and of a regime in recruitment
PLUS_AGES = 25  # as which a plus group is counted, for the swings of spawning biomass

for_each_stock = batched(numbers=1, f=0, selectivity=2, m=1, transition=2, catch=0)


@dataclass(frozen=True, kw_only=True)
class StructuredStock(Population):
    """F is the year's instantaneous fishing mortality of all fleets, averaged over the Fbar classes."""

    numbers: Floats  # (replicates, classes)
    selectivity: Floats  # (replicates, fleets, classes); the fleets' sum has mean 1 over the Fbar classes
    m: Floats
    transition: Floats  # (classes, classes), or that for each replicate
    usual_life: Life  # of the recent years, and of the equilibria
    given_lives: tuple[Life, ...] = ()  # of this year and the next ones, where their weights or maturity are given
    condition: Floats  # this year's weights over the usual

    curve: Curve = MEAN
    curve_parameters: Floats  # of median recruitment
    lag: int = 1
    spawners: Floats  # (replicates, lag − 1): SSB of the past years whose recruits are still to come, oldest first
    recruitment_sd: Floats
    recruitment_rho: Floats
    regime: Floats  # how far log recruitment has left the curve for now
    deviation: Floats  # this year's log recruitment about the curve and the regime
    by_mean: bool = True  # equilibria are of mean recruitment, not of the median

    observation: ObservationModel = field(default_factory=ObservationModel)
    series_count: int = 1
    q: Floats | None = None  # (replicates, observed series)
    power: Floats | None = None  # the same, to which what a series sees is raised first

    survival_sd: Floats | None = None  # by the class that the survivors join
    drift: Floats | None = None  # (replicates, fleets, classes, draws): turns draws into a year's steps in ln F
    usual_selectivity: Floats | None = None
    in_fbar: Floats | None = None

    BY_REPLICATE: ClassVar[tuple[str, ...]] = (
        *("numbers", "selectivity", "m", "condition", "curve_parameters", "spawners"),
        *("recruitment_sd", "recruitment_rho", "regime", "deviation"),
        *("q", "power", "survival_sd", "drift", "usual_selectivity"),
    )

    def __post_init__(self) -> None:
        for name in ("numbers", "selectivity", "m"):  # in the order that `batched` reads fastest
            object.__setattr__(self, name, np.asfortranarray(getattr(self, name)))

    @staticmethod
    def calm(count: int, **others: Any) -> dict[str, Any]:
        """The fields of stocks in their usual condition, whose recruitment has no scatter; and any others."""
        zeros = {name: np.zeros(count) for name in ("recruitment_sd", "recruitment_rho", "regime", "deviation")}
        return zeros | {"condition": np.ones(count)} | others

    @property
    def life(self) -> Life:
        """This year's."""
        return self.given_lives[0] if self.given_lives else self.usual_life

    @property
    def shock_counts(self) -> dict[str, int]:
        survival = 1 if self.survival_sd is None else self.survival_sd.shape[1]
        drift = {} if self.drift is None else {"selectivity": self.drift.shape[-1]}
        return {"recruitment": 1, "survival": survival, "growth": 1, **drift}

    @property
    def fitted_noise(self) -> Noise:
        return Noise(survival=0.0 if self.survival_sd is None else None, growth=0.0)

    def take(self, replicates: Ints) -> Self:
        stock = super().take(replicates)
        return replace(stock, transition=self.transition[replicates]) if self.transition.ndim == 3 else stock

    def biomass(self, f: Floats | None = None) -> Floats:
        f = self.last_f if f is None else f
        return _rule_biomass(self.numbers, f, self.selectivity, self.m, self.life) * self.condition

    def exploitable(self) -> Floats:
        return _exploitable(self.numbers, self.selectivity, self.life) * self.condition

    def catch(self, f: Floats) -> Floats:
        return _catch(self.numbers, f, self.selectivity, self.m, self.life, 1.0) * self.condition

    def landings(self, f: Floats) -> Floats:
        return _catch(self.numbers, f, self.selectivity, self.m, self.life, self.landing.share) * self.condition

    def f_for(self, catch: Floats, max_f: float) -> Floats:
        return _f_for(self.numbers, catch / self.condition, self.selectivity, self.m, self.life, max_f)

    def step(self, f: Floats, shocks: Shocks | None = None) -> Self:
        """Recruitment varies about the median curve; survival and weight vary about their means."""
        numbers = _survivors(self.numbers, f, self.selectivity, self.m, self.transition)
        deviation = self.recruitment_rho * self.deviation
        condition = np.ones(f.size)
        selectivity = self.selectivity
        regime = level = PERSISTENCE * self.regime
        if shocks:
            numbers *= self._survival_noise(shocks)
            deviation = self._next_deviation(shocks)
            condition = mean_one(shocks.noise.growth, shocks.draws["growth"][:, 0])
            selectivity = self._next_selectivity(shocks)
            if self.by_mean and shocks.noise.recruitment is not None:
                level = regime + (self.recruitment_sd**2 - shocks.noise.recruitment**2) / 2  # which keeps the mean
        if self.lag:
            spawners = _spawners(self.numbers, f, self.selectivity, self.m, self.life) * self.condition
        else:
            next_life = (*self.given_lives[1:], self.usual_life)[0]
            spawners = _spawners(numbers, f, self.selectivity, self.m, next_life) * condition
        queue = np.concatenate([self.spawners.T, spawners[None]]).T
        numbers[:, 0] += self.curve.at(self.curve_parameters, queue[:, :1])[:, 0] * np.exp(level + deviation)
        return replace(
            self,
            last_f=f,
            numbers=numbers,
            selectivity=selectivity,
            given_lives=self.given_lives[1:],
            condition=condition,
            spawners=queue[:, 1:],
            regime=regime,
            deviation=deviation,
        )

    def observe(self, f: Floats) -> Floats:
        values = np.full((len(self), self.series_count), NAN)
        if self.q is not None:
            seen = _expected(self.numbers, f, self.selectivity, self.m, self.life, self.observation)
            seen *= np.where(self.observation.in_weight, self.condition[:, None], 1.0)
            values[:, self.observation.columns] = self.q * (seen if self.power is None else seen**self.power)
        values[:, 0] = self.catch(f)
        return values

    def equilibrium(self, f: Floats) -> Equilibrium:
        return self._equilibrium(f, *self._long_run_curve)

    def spawners_per_recruit(self, f: Floats) -> Floats:
        return self._per_recruit(f)[-1]

    def mean_recruits(self, spawners: Floats) -> Floats:
        """At each of (replicates, any number of) spawning biomasses; the median, unless `by_mean`."""
        return self._mean_over_median[:, None] * self.curve.at(self.curve_parameters, spawners)

    def shared_equilibrium(self, f: Floats, selectivity: Floats, landed: Floats) -> tuple[Equilibrium, float]:
        if selectivity.shape[1] != self.m.shape[1]:
            return super().shared_equilibrium(f, selectivity, landed)
        by_fleet = f[:, None] * np.where(np.isnan(selectivity), self.selectivity.sum(axis=1), selectivity)
        total = by_fleet.sum(axis=0) + equations.TINY
        share = ratio((by_fleet * landed).sum(axis=0), total)
        fished = replace(self, selectivity=total[None, None])
        landings = replace(fished, landing=replace(self.landing, share=share)).equilibrium(np.ones(1)).landings
        return fished.equilibrium(np.ones(1)), float(landings[0])

    def highest_f(self) -> Floats:
        return spread(HIGHEST_F, len(self))

    def altered(self, scenario: Scenario) -> Self:
        curve = self.curve_parameters.copy()
        curve[:, 0] *= scenario.recruitment
        return replace(self, curve_parameters=curve, m=self.m * scenario.natural_mortality)

    @property
    def _mean_over_median(self) -> Floats:
        return np.exp(self.recruitment_sd**2 / 2) if self.by_mean else np.ones(len(self))

    @cached_property
    def _long_run_curve(self) -> tuple[Curve, Floats]:
        """Mean recruitment against mean spawning biomass. The stock's own swings round the curve's bend off."""
        parameters = self.curve_parameters.copy()
        parameters[:, 0] *= self._mean_over_median
        if not self.by_mean or self.curve is MEAN or (self.recruitment_sd < 0.02).all():
            return self.curve, parameters
        classes = self.m.shape[1]
        older = np.minimum(np.arange(classes + (PLUS_AGES if self.transition[..., -1, -1].all() else 0)), classes - 1)
        z = (self.m * (1 + np.minimum(self.selectivity.sum(axis=1), 2)))[:, older]  # as if F were M
        shares = np.exp(z - np.cumsum(z, axis=1)) * self.usual_life.weight("ssb")[older]
        variance = spawner_variance(
            shares / shares.sum(axis=1, keepdims=True), self.recruitment_sd, self.recruitment_rho
        )
        unfished = self._equilibrium(np.zeros(len(self)), self.curve, parameters).biomass
        return TABLE, averaged_over_swings(self.curve, parameters, np.where(unfished > 0, unfished, 1.0), variance)

    def _per_recruit(self, f: Floats) -> Floats:
        return _per_recruit(f, self.selectivity, self.m, self.transition, self.usual_life, self.landing.share).T

    def _equilibrium(self, f: Floats, curve: Curve, parameters: Floats) -> Equilibrium:
        catch, landings, biomass, exploitable, spawners = self._per_recruit(f)
        harvest = landings if self.landing.is_yield else catch
        recruits = curve.equilibrium(parameters, spawners)
        return Equilibrium(
            catch=recruits * catch,
            landings=recruits * landings,
            harvest=recruits * harvest,
            biomass=recruits * biomass,
            exploitable=recruits * exploitable,
            spawners_per_recruit=spawners,
            catch_per_recruit=catch,
            harvest_per_recruit=harvest,
        )

    def _next_deviation(self, shocks: Shocks) -> Floats:
        noise = shocks.noise
        rho = self.recruitment_rho if noise.recruitment_autocorrelation is None else noise.recruitment_autocorrelation
        sd = self.recruitment_sd if noise.recruitment is None else noise.recruitment
        return rho * self.deviation + sd * np.sqrt(1 - rho**2) * shocks.draws["recruitment"][:, 0]

    def _survival_noise(self, shocks: Shocks) -> Floats:
        given, draws = shocks.noise.survival, shocks.draws["survival"]
        if given is None and self.survival_sd is not None:
            return mean_one(self.survival_sd, draws)
        return mean_one(USUAL_SURVIVAL_SD if given is None else given, draws[:, :1])

    def _next_selectivity(self, shocks: Shocks) -> Floats:
        if self.drift is None or self.usual_selectivity is None or not shocks.noise.selectivity:
            return self.selectivity
        steps = shocks.noise.selectivity * np.einsum("rfak,rk->rfa", self.drift, shocks.draws["selectivity"])
        moved = self.usual_selectivity * np.exp(PERSISTENCE * np.log(self.selectivity / self.usual_selectivity) + steps)
        return with_mean_one(moved, self.in_fbar)


@for_each_stock
def with_mean_one(selectivity: Floats, in_fbar: Floats) -> Floats:
    return selectivity / fbar(selectivity, in_fbar)


@for_each_stock
def _catch(numbers: Floats, f: Floats, selectivity: Floats, m: Floats, life: Life, share: Floats | float) -> Floats:
    return equations.catch_in_weight(numbers, f * selectivity, m, life, share)


@for_each_stock
def _f_for(numbers: Floats, catch: Floats, selectivity: Floats, m: Floats, life: Life, most: float) -> Floats:
    """The search starts from Pope's F ≈ h/(1 − s·h/2), for the share h that is caught at a mean selectivity s."""
    exposed = numbers * selectivity * life.catch_weight / (1 + m * (life.season.start + life.season.length / 2))
    share = catch / exposed.sum()
    depleting = share * (exposed * selectivity).sum() / exposed.sum()
    guess = np.minimum(share / np.maximum(1 - depleting / 2, 0.1), most)
    f = root(lambda f: equations.catch_in_weight(numbers, f * selectivity, m, life) - catch, guess, most, 1e-4)
    return np.where(catch > 0, f, 0.0)


@for_each_stock
def _survivors(numbers: Floats, f: Floats, selectivity: Floats, m: Floats, transition: Floats) -> Floats:
    return equations.advance(numbers * equations.survival(f * selectivity, m), transition)


@for_each_stock
def _spawners(numbers: Floats, f: Floats, selectivity: Floats, m: Floats, life: Life) -> Floats:
    return equations.spawning_biomass(numbers, f * selectivity, m, life)


@for_each_stock
def _expected(numbers: Floats, f: Floats, selectivity: Floats, m: Floats, life: Life, by: ObservationModel) -> Floats:
    return by.expected(numbers, Mortality(f * selectivity, m, f, selectivity), life)


@for_each_stock
def _rule_biomass(numbers: Floats, f: Floats, selectivity: Floats, m: Floats, life: Life) -> Floats:
    if life.rule_measure == "ssb":
        return equations.spawning_biomass(numbers, f * selectivity, m, life)
    return (numbers * life.weight(life.rule_measure)).sum()


@for_each_stock
def _exploitable(numbers: Floats, selectivity: Floats, life: Life) -> Floats:
    return (numbers * selectivity * life.catch_weight).sum() / selectivity.sum(axis=0).max()


@for_each_stock
def _per_recruit(
    f: Floats, selectivity: Floats, m: Floats, transition: Floats, life: Life, landed: Floats
) -> list[Floats]:
    numbers = equations.per_recruit(equations.survival(f * selectivity, m), transition)
    return [
        _catch(numbers, f, selectivity, m, life, 1.0),
        _catch(numbers, f, selectivity, m, life, landed),
        _rule_biomass(numbers, f, selectivity, m, life),
        _exploitable(numbers, selectivity, life),
        _spawners(numbers, f, selectivity, m, life),
    ]
