"""The operating model of every structured fit: ages, size groups or stages."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from tacflow.config.management import Noise, Scenario
from tacflow.models.population import Equilibrium, Population, Shocks, mean_one
from tacflow.models.structured import fit_kernels as kinds
from tacflow.models.structured import population_kernels as kernels
from tacflow.models.structured import recruitment
from tacflow.models.structured import season_kernels as season
from tacflow.models.structured.life import Life, Sights
from tacflow.models.structured.recruitment_kernels import MEAN, TABLE, recruits
from tacflow.numerics.arrays import NAN, Floats, ratio

HIGHEST_F = 3.0
USUAL_SURVIVAL_SD = 0.05  # for a model that did not estimate it
PERSISTENCE = 0.9  # from year to year, of a drift in selectivity and of a regime in recruitment


@dataclass(frozen=True)
class StructuredStock(Population):
    """F is the year's instantaneous fishing mortality, averaged over the Fbar classes."""

    numbers: Floats  # (replicates, classes)
    spawners: Floats  # (replicates, lag − 1): SSB of the past years whose recruits are still to come, oldest first
    deviation: Floats  # this year's log recruitment about the curve and the regime
    condition: Floats  # this year's weights over the usual
    selectivity: Floats  # with mean 1 over the Fbar classes
    m: Floats
    advance: Floats  # the share of a class that moves on each year; 0 for a plus group
    curve_parameters: Floats  # of median recruitment
    recruitment_sd: Floats
    recruitment_rho: Floats
    q: Floats  # (replicates, sights), by which a sight of the stock is multiplied
    usual_life: Life  # of the recent years, and of the equilibria
    sights: Sights
    series_count: int
    curve: int
    lag: int
    by_mean: bool = True  # equilibria are of mean recruitment, not of the median
    regime: Floats | None = None  # how far log recruitment has left the curve for now
    power: Floats | None = None  # (replicates, sights), to which a sight is raised first
    survival_sd: Floats | None = None  # by the class that the survivors join
    drift: Floats | None = None  # (replicates, classes, draws): turns draws into a year's steps in ln F
    usual_selectivity: Floats | None = None
    in_fbar: Floats | None = None
    given_lives: tuple[Life, ...] = ()  # of this year and the next ones, where their weights or maturity are given

    BY_REPLICATE: ClassVar[tuple[str, ...]] = (
        *("numbers", "spawners", "deviation", "condition", "selectivity", "regime"),
        *("m", "advance", "curve_parameters", "recruitment_sd", "recruitment_rho", "q"),
        *("power", "survival_sd", "drift", "usual_selectivity"),
    )

    @property
    def life(self) -> Life:
        """This year's."""
        return self.given_lives[0] if self.given_lives else self.usual_life

    @property
    def shock_counts(self) -> dict[str, int]:
        survival = 1 if self.survival_sd is None else self.survival_sd.shape[1]
        drift = {} if self.drift is None else {"selectivity": self.drift.shape[2]}
        return {"recruitment": 1, "survival": survival, "growth": 1, **drift}

    @property
    def fitted_noise(self) -> Noise:
        return Noise(survival=0.0 if self.survival_sd is None else None, growth=0.0)

    def biomass(self, f: Floats | None = None) -> Floats:
        if self.life.rule_measure == kinds.SSB:
            return self._spawning(self.numbers, self.last_f if f is None else f, self.life) * self.condition
        return (self.numbers * self.life.weights[self.life.rule_measure]).sum(axis=1) * self.condition

    def exploitable(self) -> Floats:
        selected = (self.numbers * self.selectivity * self._catch_weight).sum(axis=1)
        return selected * self.condition / self.selectivity.max(axis=1)

    def catch(self, f: Floats) -> Floats:
        return self._caught(f, self._catch_weight)

    def landings(self, f: Floats) -> Floats:
        return self._caught(f, self._catch_weight * self.landing.share)

    def f_for(self, catch: Floats, max_f: float) -> Floats:
        out, life = np.array(self.last_f), self.life
        season.solve_f(
            self.numbers,
            self.selectivity,
            self.m,
            self._catch_weight,
            life.start,
            life.length,
            catch / self.condition,
            max_f,
            out,
        )
        return out

    def step(self, f: Floats, shocks: Shocks | None = None) -> Self:
        """Recruitment varies about the median curve; survival and weight vary about their means."""
        deviation, condition = self.recruitment_rho * self.deviation, np.ones(len(self))
        numbers, born, selectivity = np.empty_like(self.numbers), np.empty((len(self), 1)), self.selectivity
        season.survivors(self.numbers, self.selectivity, self.m, self.advance, _plain(f), numbers)
        if shocks:
            deviation, selectivity = self._next_deviation(shocks), self._next_selectivity(shocks)
            condition = mean_one(shocks.noise.growth, shocks.draws["growth"][:, 0])
            numbers *= self._survival_luck(shocks)
        if self.lag:
            latest = self._spawning(self.numbers, f, self.life) * self.condition
        else:
            latest = self._spawning(numbers, f, (*self.given_lives[1:], self.usual_life)[0]) * condition
        queue = np.ascontiguousarray(np.column_stack([self.spawners, latest]))
        recruits(self.curve, self.curve_parameters, queue, born)
        regime = None if self.regime is None else PERSISTENCE * self.regime
        level = 0.0 if regime is None else regime
        if shocks and self.by_mean and shocks.noise.recruitment is not None:
            level = level + (self.recruitment_sd**2 - shocks.noise.recruitment**2) / 2  # which keeps the mean
        numbers[:, 0] += born[:, 0] * np.exp(level + deviation)
        changed: dict[str, Any] = {
            "deviation": deviation,
            "condition": condition,
            "selectivity": selectivity,
            "regime": regime,
            "given_lives": self.given_lives[1:],
        }
        return replace(self, last_f=f, numbers=numbers, spawners=queue[:, 1:], **changed)

    def observe(self, f: Floats) -> Floats:
        life, sights, fishing = self.life, self.sights, f[:, None] * self.selectivity
        z = fishing + life.length * self.m
        mean = self.numbers * np.exp(-life.start * self.m) * ratio(-np.expm1(-z), z, 1.0)
        values = np.full((len(self), self.series_count), NAN)
        for k, (column, time, measure) in enumerate(zip(sights.columns, sights.timing, sights.measure, strict=True)):
            own = slice(sights.low[k], sights.high[k])
            if sights.kind[k] == kinds.EFFORT:
                values[:, column] = self.q[:, k] * f
                continue
            if sights.kind[k] != kinds.INDEX:
                seen = mean[:, own] * fishing[:, own]
            elif time == kinds.SEASON_MEAN:
                seen = mean[:, own]
            else:
                at_spawning = (life.f_before_spawning[own], life.m_before_spawning[own])
                fished, died = at_spawning if time == kinds.AT_SPAWNING else (life.fished_by(time), time)
                seen = self.numbers[:, own] * np.exp(-fished * fishing[:, own] - died * self.m[:, own])
            if sights.kind[k] == kinds.INDEX and measure == kinds.EXPLOITABLE:
                seen = seen * self.selectivity[:, own]
            in_weight = kinds.MEASURES[measure] not in ("numbers", "mature_numbers")
            seen = (seen * life.weights[measure, own]).sum(axis=1) * self.condition**in_weight
            values[:, column] = self.q[:, k] * (seen if self.power is None else seen ** self.power[:, k])
        values[:, 0] = self.catch(f)
        return values

    def equilibrium(self, f: Floats) -> Equilibrium:
        return self._equilibrium(f, *self._long_run_curve)

    def spawners_per_recruit(self, f: Floats) -> Floats:
        return np.asarray(self._equilibrium(f, MEAN, self.curve_parameters).spawners_per_recruit)

    def mean_recruits(self, spawners: Floats) -> Floats:
        """At each of (replicates, any number of) spawning biomasses; the median, unless `by_mean`."""
        mean = np.exp(self.by_mean * self.recruitment_sd[:, None] ** 2 / 2)
        return mean * recruitment.on_curve(self.curve, self.curve_parameters, spawners)

    @cached_property
    def _long_run_curve(self) -> tuple[int, Floats]:
        """Mean recruitment against mean spawning biomass. The stock's own swings round the curve's bend off."""
        parameters = self.curve_parameters.copy()
        parameters[:, 0] *= np.exp(self.by_mean * self.recruitment_sd**2 / 2)
        if not self.by_mean or self.curve == MEAN or (self.recruitment_sd < 0.02).all():
            return self.curve, parameters
        older = np.minimum(np.arange(self.m.shape[1] + 25 * (self.advance[0, -1] == 0)), self.m.shape[1] - 1)
        z = (self.m * (1 + np.minimum(self.selectivity, 2)))[:, older]  # as if F were M
        shares = np.exp(z - np.cumsum(z, axis=1)) * self.usual_life.weights[kinds.SSB, older]
        variance = recruitment.spawner_variance(
            shares / shares.sum(axis=1, keepdims=True), self.recruitment_sd, self.recruitment_rho
        )
        virgin = self._equilibrium(np.zeros(len(self)), self.curve, parameters).biomass
        reference = np.where(virgin > 0, virgin, 1.0)
        return TABLE, recruitment.averaged_over_swings(self.curve, parameters, reference, variance)

    def _equilibrium(self, f: Floats, curve: int, parameters: Floats) -> Equilibrium:
        life, out = self.usual_life, np.empty((6, len(self)))
        kernels.equilibrium(
            self.selectivity,
            self.m,
            self.advance,
            life.weights[kinds.EXPLOITABLE],
            life.weights[kinds.EXPLOITABLE] * self.landing.share,
            life.weights[kinds.SSB],
            life.f_before_spawning,
            life.m_before_spawning,
            life.weights[life.rule_measure],
            life.start,
            life.length,
            curve,
            parameters,
            _plain(f),
            out,
        )
        catch, landings, spawners, standing, selected, born = out
        biomass = spawners if life.rule_measure == kinds.SSB else standing
        harvest, exploitable = (
            landings if self.landing.is_yield else catch,
            selected * born / self.selectivity.max(axis=1),
        )
        return Equilibrium(
            catch * born, landings * born, harvest * born, biomass * born, exploitable, spawners, catch, harvest
        )

    def shared_equilibrium(self, f: Floats, selectivity: Floats, landed: Floats) -> tuple[Equilibrium, float]:
        if selectivity.shape[1] != self.m.shape[1]:
            return super().shared_equilibrium(f, selectivity, landed)
        by_fleet = f[:, None] * np.where(np.isnan(selectivity), self.selectivity, selectivity)
        fished = replace(self, selectivity=by_fleet.sum(axis=0, keepdims=True) + 1e-300)
        weights = self.usual_life.weights.copy()
        weights[kinds.EXPLOITABLE] *= ratio((by_fleet * landed).sum(axis=0), by_fleet.sum(axis=0), 0.0)
        landings = replace(fished, usual_life=replace(self.usual_life, weights=weights)).equilibrium(np.ones(1)).catch
        return fished.equilibrium(np.ones(1)), float(landings[0])

    def highest_f(self) -> Floats:
        return np.full(len(self), HIGHEST_F)

    def altered(self, scenario: Scenario) -> Self:
        curve = self.curve_parameters.copy()
        curve[:, 0] *= scenario.recruitment
        return replace(self, curve_parameters=curve, m=self.m * scenario.natural_mortality)

    def _next_deviation(self, shocks: Shocks) -> Floats:
        noise = shocks.noise
        rho = self.recruitment_rho if noise.recruitment_autocorrelation is None else noise.recruitment_autocorrelation
        sd = self.recruitment_sd if noise.recruitment is None else noise.recruitment
        return rho * self.deviation + sd * np.sqrt(1 - rho**2) * shocks.draws["recruitment"][:, 0]

    def _survival_luck(self, shocks: Shocks) -> Floats:
        given, draws = shocks.noise.survival, shocks.draws["survival"]
        if given is None and self.survival_sd is not None:
            return mean_one(self.survival_sd, draws)
        return mean_one(USUAL_SURVIVAL_SD if given is None else given, draws[:, :1])

    def _next_selectivity(self, shocks: Shocks) -> Floats:
        if self.drift is None or self.usual_selectivity is None or not shocks.noise.selectivity:
            return self.selectivity
        steps = shocks.noise.selectivity * np.einsum("rak,rk->ra", self.drift, shocks.draws["selectivity"])
        moved = self.usual_selectivity * np.exp(PERSISTENCE * np.log(self.selectivity / self.usual_selectivity) + steps)
        return np.ascontiguousarray(moved / (moved * self.in_fbar).sum(axis=1, keepdims=True))

    @property
    def _catch_weight(self) -> Floats:
        return self.life.weights[kinds.EXPLOITABLE]

    def _caught(self, f: Floats, weight: Floats) -> Floats:
        out, life = np.empty(len(self)), self.life
        season.catch(self.numbers, self.selectivity, self.m, weight, life.start, life.length, _plain(f), out)
        return out * self.condition

    def _spawning(self, numbers: Floats, f: Floats, life: Life) -> Floats:
        if not life.dies_before_spawning:
            return np.einsum("ra,a->r", numbers, life.weights[kinds.SSB])
        out = np.empty(len(self))
        kernels.weighed(
            numbers,
            self.selectivity,
            self.m,
            life.weights[kinds.SSB],
            life.f_before_spawning,
            life.m_before_spawning,
            _plain(f),
            out,
        )
        return out


def _plain(f: Floats) -> Floats:
    return np.ascontiguousarray(f, dtype=float)
