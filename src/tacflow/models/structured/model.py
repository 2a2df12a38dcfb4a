"""The protocol of a model, for all models of numbers by age or size, in terms of their states."""

from abc import abstractmethod
from typing import Any

import numpy as np

from tacflow.config import thresholds
from tacflow.errors import FitError
from tacflow.models.at_age import AtAge
from tacflow.models.fit import Fit
from tacflow.models.population import Landing
from tacflow.models.protocol import Model
from tacflow.models.structured import fit_kernels, recruitment, series
from tacflow.models.structured.averaging import FORMS
from tacflow.models.structured.covariate import Covariate
from tacflow.models.structured.population import StructuredStock
from tacflow.models.structured.structure import States, Structure, history
from tacflow.models.structured.year_classes import YearClasses, scattered
from tacflow.numerics.arrays import NAN, Flags, Floats, Ints, spread
from tacflow.numerics.streams import Stream
from tacflow.words import finding, joined, plural, say

FEWEST_YEARS = 6


class StructuredModel(Model):
    pressure = "fbar"
    fits_total = False  # in every year, and not only in those that lack the composition of their catch
    born: Ints  # the years whose recruits have their parents in the data

    @property
    def curve_name(self) -> str:
        """Of the curve within the fit. Where curves are averaged afterwards, it only steadies ill-seen year classes."""
        own: str = self.settings.recruitment
        return {"averaged": "beverton_holt", "random_walk": "mean"}.get(own, own)

    @property
    def names_its_curve(self) -> bool:
        """Whether the analyst has chosen this candidate's curve, or set a parameter that an average would ignore."""
        own = self.settings
        is_set = any(key.startswith("sr_") for key in (*own.fixed, *own.bounds, *own.priors))
        usual = type(own).model_fields["recruitment"].default
        return is_set or own.recruitment not in ("averaged", "random_walk", usual)

    @property
    def averages(self) -> bool:
        """Whether the future's curve is chosen after the fit. A constant stays, unless the stock file names a curve."""
        is_constant = self.settings.recruitment == "mean" and self.data.recruitment_curve is None
        return not (self.names_its_curve or is_constant)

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
        self.sights = series.observe(self.rows, structure, total_always=self.fits_total)

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        return history(self.structure, self.states(theta, values))

    def population(self, theta: Floats, values: Floats, stream: Stream | None = None) -> StructuredStock:
        """With a stream, each replicate draws one recruitment curve in place of their average."""
        states = self.states(theta, values)
        stock = self.plain_stock(theta, states)
        if not self.averages:
            return scattered(stock, states.deviations, self._in_period)
        classes = self._year_classes(states)
        curves = classes.curves(stock)
        if self.data.recruitment_curve in FORMS:
            curves = curves.only(self.data.recruitment_curve)
        return classes.on_table(stock, curves.table(curves.drawn(stream) if stream else curves.support))

    def resampled(self, fit: Fit, stream: Stream) -> StructuredStock:
        theta = spread(fit.theta, len(stream.replicates), fit.theta.size)
        if not self.averages:
            return self.population(theta, self.observed)
        states = self.states(theta, self.observed)
        stock, classes = self.plain_stock(theta, states), self._year_classes(states)
        curves = classes.resampled(stream).curves(stock)
        forms = [self.data.recruitment_curve] if self.data.recruitment_curve in FORMS else FORMS
        return classes.on_table(stock, curves.table(curves.likeliest(forms)))

    def recent_years(self, fit: Fit, count: int, replicates: int) -> list[dict[str, Any]]:
        own, states = self.structure, self.states(fit.theta[None], self.observed)
        found = []
        for year in np.flatnonzero(self.data.catch != 0)[-count:].tolist():
            fishing, shape = states.fishing[0, year], (replicates, own.in_fbar.size)
            selectivity, m = spread(fishing / (fishing @ own.in_fbar), *shape), spread(states.m[0, year], *shape)
            found.append({"usual_life": own.life.in_year(year), "selectivity": selectivity, "m": m})
        return found

    def operating(self, fit: Fit, theta: Floats, stream: Stream | None = None) -> StructuredStock:
        return self.population(theta, self.observed, stream)

    def by_curve(self, theta: Floats) -> dict[str, tuple[float, StructuredStock]]:
        states = self.states(theta[None], self.observed)
        found: dict[str, tuple[float, StructuredStock]] = {}
        stock, classes = self.plain_stock(theta[None], states), self._year_classes(states)
        curves = classes.curves(stock)
        for form in FORMS:
            alone = curves.only(form)
            found[form] = float(curves.of_form(form).sum()), classes.on_table(stock, alone.table(alone.support))
        return found

    def plain_stock(self, theta: Floats, states: States) -> StructuredStock:
        """The stock on the fit's own curve, without any scatter in recruitment."""
        own, count = self.structure, len(theta)
        last_f = (states.fishing[:, -1] * own.in_fbar).sum(axis=1)
        return StructuredStock(
            last_f=last_f,
            numbers=states.numbers[:, -1].copy(),
            spawners=states.spawners[:, np.maximum(np.arange(-own.lag, -1), -self.data.years.size)],
            deviation=np.zeros(count),
            condition=np.ones(count),
            selectivity=np.ascontiguousarray(states.fishing[:, -1] / last_f[:, None]),
            curve_parameters=recruitment.padded(states.curve),
            recruitment_sd=np.zeros(count),
            recruitment_rho=np.zeros(count),
            usual_life=own.recent_life,
            given_lives=own.given_lives,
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
        if regime is None or not regime[0]:
            return []
        return [finding("recruitment_regime", count=thresholds.RECENT_CLASSES, share=np.exp(regime[0]))]

    def recruitment_equation(self) -> str:
        text = plural(
            "{curve}, with S the spawners of {n} year before",
            "{curve}, with S the spawners of {n} years before",
            n=self.structure.lag,
            curve=say(recruitment.CURVES[self.curve_name][1]),
        )
        if covariate := self.structure.covariate:
            text = joined([text, covariate.equation], ", ")
        return joined([text, self.future_equation()], "; ")

    def future_equation(self) -> str:
        if not self.averages:
            return ""
        if self.data.recruitment_curve in FORMS:
            return say("for the future, the curve is {curve:term}", curve=self.data.recruitment_curve)
        return say("for the future, Beverton–Holt, Ricker and hockey stick are averaged")

    def stock_and_recruits(self, theta: Floats, values: Floats) -> tuple[Floats, Floats]:
        classes = self._year_classes(self.states(theta, values))
        return classes.spawners[:, :-1], classes.recruits[:, :-1]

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
        return series.unseen_share(self, theta)

    def _beta(self, theta: Floats, covariate: Covariate) -> Floats:
        return theta[:, self.parameters.position[covariate.parameter.label]]

    def _year_classes(self, states: States) -> YearClasses:
        spawners = np.maximum(states.spawners[:, self.born - self.structure.lag], 1e-200)
        return YearClasses(spawners, states.recruits[:, self.born], states.environment, self._in_period)

    @property
    def _in_period(self) -> Flags | None:
        """Of the years `born`, those that the analyst has chosen to stand for the future."""
        if not (period := self.data.recruitment_years):
            return None
        years = self.data.years[self.born]
        return (years >= period[0]) & (years <= period[1])
