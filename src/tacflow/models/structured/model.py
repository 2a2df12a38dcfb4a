"""What all models of numbers by age or size share: the series that they fit, and the stock that their states imply."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tacflow.errors import FitError
from tacflow.models.at_age import AtAge
from tacflow.models.fit import Fit
from tacflow.models.population import Landing
from tacflow.models.protocol import Model
from tacflow.models.structured import fit_kernels, recruitment
from tacflow.models.structured.averaging import FORMS, Curves
from tacflow.models.structured.covariate import Covariate
from tacflow.models.structured.life import Life, Sights
from tacflow.models.structured.population import StructuredStock
from tacflow.models.structured.recruitment_kernels import TABLE
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio
from tacflow.numerics.least_squares import evaluate
from tacflow.numerics.streams import Stream
from tacflow.words import finding, joined, plural, say

FEWEST_YEARS = 6
TOTAL_CATCH_SD, LINK_SD = 0.05, 2.0
UNSEEN = 0.2  # of the greatest selectivity or catchability


@dataclass(frozen=True)
class Structure:
    """What a subclass says of its classes."""

    names: list[str]
    first_age: int
    life: Life  # by year
    recent_life: Life
    m: Floats  # (years + 1, classes), where it is given
    recent_m: Floats
    in_fbar: Floats
    plus_group: bool
    lag: int
    catch_columns: list[int]
    other_columns: list[int]  # indices and effort
    by_age: bool = False  # or by size group
    covariate: Covariate | None = None


@dataclass(frozen=True)
class States:
    """By (replicate, year, class), or by (replicate, year). The year after the last catch repeats its F."""

    numbers: Floats
    fishing: Floats
    m: Floats
    recruits: Floats
    curve: Floats  # (replicates, parameters of the recruitment curve)
    deviations: Floats  # of log recruitment from that curve, in the years `born`
    environment: Floats  # the part of those that the covariate explains


class StructuredModel(Model):
    pressure = "fbar"
    fits_total = False  # in every year, and not only in those that lack the composition of their catch
    born: Ints  # the years whose recruits have their parents in the data
    q_at: Ints  # for each sight, the position in θ of its catchability, or −1

    @property
    def curve_name(self) -> str:
        """Of the curve within the fit. Where curves are averaged afterwards, it only steadies ill-seen year classes."""
        own: str = self.settings.recruitment
        return {"averaged": "beverton_holt", "random_walk": "mean"}.get(own, own)

    @property
    def averages(self) -> bool:
        """Not where the analyst has set a parameter of the curve, which the average would ignore."""
        own = self.settings
        is_set = any(key.startswith("sr_") for key in (*own.fixed, *own.bounds, *own.priors))
        return own.recruitment in ("averaged", "random_walk") and not is_set

    @abstractmethod
    def states(self, theta: Floats, values: Floats) -> States: ...

    @abstractmethod
    def outlook(self, theta: Floats, states: States) -> dict[str, Any]:
        """The fields of `StructuredStock` that differ between models: at least `m`, `advance` and `q`."""

    def set_up(self, structure: Structure) -> None:
        self.structure = structure
        self.quantity = "ssb" if structure.life.rule_measure == fit_kernels.SSB else "commercial_biomass"
        self.catches = self.data.values[:-1, structure.catch_columns]
        if (self.catches > 0).any(axis=1).sum() < FEWEST_YEARS:
            raise FitError(finding("too_few_years_by_class", count=FEWEST_YEARS))
        self._observe()

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        states, life = self.states(theta, values), self.structure.life
        numbers, fishing, m = states.numbers, states.fishing, states.m
        ends = np.r_[np.ones(numbers.shape[1] - 1), NAN]
        pattern = fishing / fishing.max(axis=2, keepdims=True)
        z = fishing + life.length * m
        weight = life.weights[fit_kernels.EXPLOITABLE]
        catch = (numbers * np.exp(-life.start * m) * fishing / z * -np.expm1(-z) * weight).sum(axis=2) * ends
        found = {
            "biomass": (numbers * life.weights[fit_kernels.MEASURES.index("biomass")]).sum(axis=2),
            "ssb": self.spawners(numbers, fishing, m),
            "exploitable_biomass": (numbers * pattern * weight).sum(axis=2),
            "fbar": (fishing * self.structure.in_fbar).sum(axis=2) * ends,
            "recruitment": states.recruits,
            "fitted_catch": catch,
        }
        if (commercial := life.weights[fit_kernels.MEASURES.index("commercial")]).any():
            found["commercial_biomass"] = (numbers * commercial).sum(axis=2)
        return found | {"harvest_rate": ratio(catch, found["exploitable_biomass"])}

    def population(self, theta: Floats, values: Floats, stream: Stream | None = None) -> StructuredStock:
        """With a stream, each replicate draws one recruitment curve in place of their average."""
        states = self.states(theta, values)
        stock = self.plain_stock(theta, states)
        if not self.averages:
            return self._scattered(stock, states.deviations)
        curves = self._curves(stock, states)
        return self._on_table(stock, states, curves.table(curves.drawn(stream) if stream else curves.support))

    def operating(self, fit: Fit, theta: Floats, stream: Stream | None = None) -> StructuredStock:
        return self.population(theta, self.observed, stream)

    def by_curve(self, theta: Floats) -> dict[str, tuple[float, StructuredStock]]:
        states, found = self.states(theta[None], self.observed), {}
        stock = self.plain_stock(theta[None], states)
        curves = self._curves(stock, states)
        for form in FORMS if self.averages else ():
            if (support := float(curves.of_form(form).sum())) > 1e-200:
                found[form] = support, self._on_table(stock, states, curves.table(curves.of_form(form) / support))
        return found

    def plain_stock(self, theta: Floats, states: States) -> StructuredStock:
        """The stock on the fit's own curve, without any scatter in recruitment."""
        own, count = self.structure, len(theta)
        last_f = (states.fishing[:, -1] * own.in_fbar).sum(axis=1)
        spawners = self.spawners(states.numbers, states.fishing, states.m)
        return StructuredStock(
            last_f=last_f,
            numbers=states.numbers[:, -1].copy(),
            spawners=spawners[:, np.maximum(np.arange(-own.lag, -1), -spawners.shape[1])],
            deviation=np.zeros(count),
            condition=np.ones(count),
            selectivity=np.ascontiguousarray(states.fishing[:, -1] / last_f[:, None]),
            curve_parameters=recruitment.padded(states.curve),
            recruitment_sd=np.zeros(count),
            recruitment_rho=np.zeros(count),
            life=own.recent_life,
            sights=self.sights,
            series_count=len(self.data.series),
            curve=recruitment.CURVES[self.curve_name][0],
            lag=own.lag,
            by_mean=self.settings.equilibrium == "mean",
            landing=Landing.of(self.data, by_age=own.by_age),
            **self.outlook(theta, states),
        )

    def cautions(self, theta: Floats) -> list[str]:
        regime = self.population(theta[None], self.observed).regime
        if regime is None or abs(regime[0]) < 0.1:
            return []
        return [finding("recruitment_regime", count=recruitment.RECENT_YEARS, share=np.exp(regime[0]))]

    def recruitment_equation(self) -> str:
        text = plural(
            "{curve}, with S the spawners of {n} year before",
            "{curve}, with S the spawners of {n} years before",
            n=self.structure.lag,
            curve=say(recruitment.CURVES[self.curve_name][1]),
        )
        if covariate := self.structure.covariate:
            text = joined([text, covariate.equation], ", ")
        averaged = say("for the future, Beverton–Holt, Ricker and hockey stick are averaged")
        return joined([text, averaged], "; ") if self.averages else text

    def stock_and_recruits(self, theta: Floats, values: Floats) -> tuple[Floats, Floats]:
        spawners, recruits = self._pairs(self.states(theta, values))
        return spawners[:, :-1], recruits[:, :-1]

    def at_age(self, theta: Floats) -> AtAge:
        own, states = self.structure, self.states(theta[None], self.observed)
        f = np.vstack([states.fishing[0, :-1], np.full(len(own.names), NAN)])
        ages = np.arange(len(own.names)) + (own.first_age if own.by_age else 1)
        return AtAge(self.data.years, ages, states.numbers[0], f, f + states.m[0], "age" if own.by_age else "group")

    def derived(self, theta: Floats) -> dict[str, Floats]:
        """The covariate's coefficient, as the change in ln R for one of its own units."""
        own = self.structure.covariate
        return {f"covariate_coefficient|{own.name}": self._beta(theta, own) / own.sd} if own else {}

    @property
    def covariate_values(self) -> Floats:
        """For the kernels: empty without a covariate."""
        return self.structure.covariate.x if self.structure.covariate else np.empty(0)

    def environment(self, theta: Floats) -> Floats:
        """The covariate's effect on log recruitment, by (replicate, year of `born`)."""
        own = self.structure.covariate
        return np.outer(self._beta(theta, own), own.x[self.born]) if own else np.zeros((1, self.born.size))

    def f_at_age(self, theta: Floats) -> Floats:
        return self.states(theta[None], self.observed).fishing[0, :-1]

    def unseen_share(self, theta: Floats) -> float:
        """An age is unseen if it is older than every age that the fishery, or a survey of several ages, takes well."""
        states, sights, classes = self.states(theta[None], self.observed), self.sights, len(self.structure.names)
        gears = {"": states.fishing[0, -6:-1].mean(axis=0)}
        for k in np.flatnonzero(sights.kind == fit_kernels.INDEX):
            if (series := self.data.series[sights.columns[k]]).part:
                gears.setdefault(series.name, np.zeros(classes))[sights.low[k] : sights.high[k]] = np.exp(
                    theta[self.q_at[k]]
                )
        oldest = max(np.flatnonzero(gear >= UNSEEN * gear.max())[-1] for gear in gears.values())
        spawners = states.numbers[0, -2] * self.structure.life.weights[fit_kernels.SSB, -2]
        return float(ratio(spawners[oldest + 1 :].sum(), spawners.sum(), 0.0))

    def spawners(self, numbers: Floats, fishing: Floats, m: Floats) -> Floats:
        life = self.structure.life
        survival = (
            np.exp(-life.f_before_spawning * fishing - life.m_before_spawning * m)
            if life.m_before_spawning.any() or life.f_before_spawning.any()
            else 1.0
        )
        return (numbers * life.weights[fit_kernels.SSB] * survival).sum(axis=2)

    def with_catchabilities(self, theta: Floats) -> Floats:
        """These starts, each with the catchabilities that suit its states."""
        fitted = evaluate(self.linearize(self.observed), theta, len(self.rows), self.entries)
        misfit, row_of = self.rows.targets(self.observed) - fitted, self.rows.row_of[:, self.sights.columns]
        if self.settings.objective == "squares":
            with np.errstate(divide="ignore", invalid="ignore"):
                misfit = np.log((misfit + fitted) * self.rows.unit) - fitted
        for at in np.unique(self.q_at[self.q_at >= 0]):
            own = row_of[:, self.q_at == at]
            values = misfit[:, own[own >= 0]]
            sign = -1 if self.sights.kind[self.q_at == at][0] == fit_kernels.EFFORT else 1
            theta[:, at] += sign * values[:, np.isfinite(values).all(axis=0)].mean(axis=1)
        return theta

    def sight_table(self) -> tuple[Ints, Floats]:
        """For the kernels: rows of kind, low, high, measure and the position of q; and the timings.

        The last sight is the spawning biomass that gives the recruits.
        """
        sights, spawners = self.sights, [fit_kernels.INDEX, 0, len(self.structure.names), fit_kernels.SSB, -1]
        table = np.column_stack([[sights.kind, sights.low, sights.high, sights.measure, self.q_at], spawners])
        return np.ascontiguousarray(table), np.r_[sights.timing, fit_kernels.AT_SPAWNING]

    def _beta(self, theta: Floats, covariate: Covariate) -> Floats:
        return theta[:, self.parameters.position[covariate.parameter.label]]

    def _pairs(self, states: States) -> tuple[Floats, Floats]:
        spawners = self.spawners(states.numbers, states.fishing, states.m)
        return np.maximum(spawners[:, self.born - self.structure.lag], 1e-200), states.recruits[:, self.born]

    def _curves(self, stock: StructuredStock, states: States) -> Curves:
        """The last recruits are left out, since the data have hardly seen them. All are put in the mean environment."""
        (spawners, recruits), factors = self._pairs(states), np.exp(states.environment)
        recruits = recruits / factors * factors[:, :-1].mean(axis=1, keepdims=True)
        return Curves.fitted(spawners[:, :-1], recruits[:, :-1], stock.spawners_per_recruit(np.zeros(len(stock))))

    def _on_table(self, stock: StructuredStock, states: States, table: Floats) -> StructuredStock:
        """`table` is of mean recruitment."""
        spawners, recruits = self._pairs(states)
        deviations = np.log(recruits / recruitment.on_curve(TABLE, table, spawners))
        stock = self._scattered(stock, deviations - deviations[:, :-1].mean(axis=1, keepdims=True))
        table[:, 0] = np.exp(-(stock.recruitment_sd**2) / 2)
        return replace(stock, curve=TABLE, curve_parameters=table)

    def _scattered(self, stock: StructuredStock, deviations: Floats) -> StructuredStock:
        sd, rho = recruitment.scatter(deviations[:, :-1])
        regime = recruitment.regime(deviations[:, :-1], sd) * stock.by_mean
        return replace(
            stock, recruitment_sd=sd, recruitment_rho=rho, regime=regime, deviation=deviations[:, -1] - regime
        )

    def _observe(self) -> None:
        rows, own, fished = self.rows, self.structure, np.r_[self.data.catch != 0, True]
        rows.observe(0, np.r_[self.fits_total | ~(self.catches > 0).any(axis=1), False], sd=TOTAL_CATCH_SD)
        for column in [*own.catch_columns, *own.other_columns]:
            rows.observe(column, None if self.data.series[column].kind == "index" else fished)
        if not set(own.other_columns) & set(rows.columns):
            raise FitError(finding("size_needs_index"))
        self.sights = Sights.of(self.data.series, rows.columns, own.first_age, len(own.names))
        if not all(
            own.life.weights[measure, -1, low:high].any()
            for measure, low, high in zip(self.sights.measure, self.sights.low, self.sights.high, strict=True)
        ):
            raise FitError(finding("index_needs_biology"))
