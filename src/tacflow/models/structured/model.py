"""A structured model's future: the stock that its past leaves, and the recruitment that it can expect."""

from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from tacflow.config import thresholds
from tacflow.config.inputs import RecruitmentCurve
from tacflow.models.fit import Fit
from tacflow.models.population import Landing
from tacflow.models.recruitment.averaging import FORMS
from tacflow.models.structured.past import StructuredPast
from tacflow.models.structured.population import StructuredStock
from tacflow.models.structured.structure import States, fbar
from tacflow.models.structured.year_classes import YearClasses, scattered
from tacflow.numerics.arrays import Flags, Floats, spread, taken
from tacflow.numerics.streams import Stream
from tacflow.words import finding, joined, plural, say


class StructuredModel(StructuredPast):
    @property
    def names_its_curve(self) -> bool:
        """To set a parameter that an average would ignore is to choose it too."""
        settings = self.settings
        is_set = any(key.startswith("sr_") for key in (*settings.fixed, *settings.bounds, *settings.priors))
        usual = type(settings).model_fields["recruitment"].default
        return is_set or settings.recruitment not in ("averaged", "random_walk", usual)

    @property
    def averages(self) -> bool:
        """Whether the future's curve is chosen after the fit. A constant stays, unless the stock file names a curve."""
        is_constant = self.settings.recruitment == "mean" and self.data.recruitment_curve is None
        return not (self.names_its_curve or is_constant)

    @abstractmethod
    def outlook(self, theta: Floats, states: States) -> dict[str, Any]:
        """The fields of `StructuredStock` that differ between models: at least `m` and `q`."""

    def plain_stock(self, theta: Floats, states: States) -> StructuredStock:
        """The stock on the fit's own curve, without any scatter in recruitment."""
        structure = self.structure
        last_f = fbar(states.f[:, -1], structure.in_fbar)
        return StructuredStock(
            last_f=last_f,
            numbers=states.numbers[:, -1].copy(),
            spawners=states.spawners[:, np.maximum(np.arange(-structure.lag, -1), -self.data.years.size)],
            selectivity=states.f[:, -1] / last_f[:, None, None],
            transition=self.transition(partial(taken, theta)),
            usual_life=structure.recent_life,
            given_lives=structure.given_lives,
            curve=self.curve,
            curve_parameters=states.curve,
            lag=structure.lag,
            by_mean=self.settings.equilibrium == "mean",
            observation=self.observation,
            series_count=len(self.data.series),
            landing=Landing.of(self.data, by_age=structure.by_age),
            **StructuredStock.calm(len(theta), **self.outlook(theta, states)),
        )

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

    def operating(self, fit: Fit, theta: Floats, stream: Stream | None = None) -> StructuredStock:
        return self.population(theta, self.observed, stream)

    def resampled(self, fit: Fit, stream: Stream) -> StructuredStock:
        theta = spread(fit.theta, len(stream.replicates), fit.theta.size)
        if not self.averages:
            return self.population(theta, self.observed)
        states = self.states(theta, self.observed)
        stock = self.plain_stock(theta, states)
        classes = self._year_classes(states)
        curves = classes.resampled(stream).curves(stock)
        forms = [self.data.recruitment_curve] if self.data.recruitment_curve in FORMS else FORMS
        return classes.on_table(stock, curves.table(curves.likeliest(forms)))

    def recent_years(self, fit: Fit, count: int, replicates: int) -> list[dict[str, Any]]:
        states = self.states(fit.theta[None], self.observed)

        def fields_in(year: int) -> dict[str, Any]:
            f, m = states.f[0, year], states.m[0, year]
            return {
                "usual_life": self.structure.life.each(lambda by_year: by_year[year]),
                "selectivity": spread(f / fbar(f, self.structure.in_fbar), replicates, *f.shape),
                "m": spread(m, replicates, m.size),
            }

        return [fields_in(year) for year in np.flatnonzero(self.data.catch != 0)[-count:].tolist()]

    def by_curve(self, theta: Floats) -> dict[RecruitmentCurve, tuple[float, StructuredStock]]:
        states = self.states(theta[None], self.observed)
        stock = self.plain_stock(theta[None], states)
        classes = self._year_classes(states)
        curves = classes.curves(stock)
        stocks = {}
        for form in FORMS:
            alone = curves.only(form)
            stocks[form] = float(curves.of_form(form).sum()), classes.on_table(stock, alone.table(alone.support))
        return stocks

    def stock_and_recruits(self, theta: Floats, values: Floats) -> tuple[Floats, Floats]:
        classes = self._year_classes(self.states(theta, values))
        return classes.spawners[:, :-1], classes.recruits[:, :-1]

    def regime(self, theta: Floats) -> float:
        return float(self.population(theta[None], self.observed).regime[0])

    def cautions(self, theta: Floats) -> list[str]:
        if not (regime := self.regime(theta)):
            return []
        return [finding("recruitment_regime", count=thresholds.RECENT_CLASSES, share=np.exp(regime))]

    def recruitment_equation(self) -> str:
        text = plural(
            "{curve}, with S the spawners of {n} year before",
            "{curve}, with S the spawners of {n} years before",
            n=self.structure.lag,
            curve=say(self.curve.equation),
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
