"""An assessment made elsewhere. Its numbers and selectivity are parameters whose priors are its standard errors."""

from dataclasses import replace

import numpy as np

from tacflow.config.models import External
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.at_age import AtAge
from tacflow.models.parameters import Parameter, Parameters
from tacflow.models.population import Landing
from tacflow.models.protocol import Model
from tacflow.models.recruitment.curves import CURVES
from tacflow.models.structured.equations import ageing
from tacflow.models.structured.life import Life, Season
from tacflow.models.structured.population import StructuredStock, with_mean_one
from tacflow.numerics.arrays import NAN, Floats, spread
from tacflow.numerics.recursion import Recursion
from tacflow.words import finding, say

MAX_F = 3.0


def _drawn(name: str, subject: str, value: float, sd: float) -> Parameter:
    """Replicates are value·e^(ε − σ²/2), so that their mean is the given value."""
    if not sd:
        return Parameter(name, value, value, subject)
    return Parameter(name, value * 1e-12, value * 1e12, subject, prior=(value, sd), shift=-(sd**2) / 2, minor=True)


class ExternalModel(Model):
    """It has no observations, so it has no residuals, no past and no retrospective."""

    settings: External
    pressure = "fbar"

    def __init__(self, name: str, settings: External, data: StockData) -> None:
        super().__init__(name, settings, data)
        given = data.given_numbers
        if given is None or data.biology is None:
            raise FitError(finding("external_needs_numbers"))
        self.biology = data.biology
        self.curve = CURVES[settings.recruitment]
        self.first = (settings.year or data.last_year + 1) - data.first_year  # the row of the given numbers
        if not 0 <= self.first <= data.catch.size or np.isnan(data.catch[self.first :]).any():
            raise FitError(finding("external_year", year=settings.year))
        self.life = Life.of(self.biology.recent, Season(**dict(settings.season)), self.biology.advice_biomass)
        self.quantity = "ssb" if self.biology.advice_biomass == "ssb" else "commercial_biomass"
        self.states = [
            _drawn(kind, f"age {age}", max(value, 1e-12 * values.max()), sd)
            for kind, values, sds in (
                ("numbers", given.number, given.number_sd),
                ("selectivity", given.selectivity, given.selectivity_sd),
            )
            for age, value, sd in zip(self.biology.ages, values, sds, strict=True)
        ]
        names = [parameter.name for parameter, _ in self.curve.parameters(1.0, 1.0)]
        if lacking := [name for name in names if name not in {*settings.fixed, *settings.priors}]:
            raise FitError(finding("curve_needs_values", equation=say(self.curve.equation), names=lacking))
        self.parameters = Parameters([*self.states, *(Parameter(name, 1e-30, 1e30) for name in names)], settings)

    def predictions(self) -> list[Recursion]:
        return []

    def starts(self) -> Floats:
        return np.where(self.parameters.precision > 0, self.parameters.centre, self.parameters.lower)[None]

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        keys = ("biomass", self.quantity, "exploitable_biomass", "recruitment", "fbar", "harvest_rate")
        totals = {key: spread(NAN, len(theta), values.shape[1]) for key in keys}
        for row, stock in enumerate(self._stocks(theta, values), self.first):
            totals["biomass"][:, row] = (stock.numbers * self.life.stock_weight).sum(axis=1)
            totals[self.quantity][:, row] = stock.biomass()
            totals["exploitable_biomass"][:, row] = stock.exploitable()
            totals["recruitment"][:, row] = stock.numbers[:, 0]
            if row:
                totals["fbar"][:, row - 1] = stock.last_f if row > self.first else self.settings.f or NAN
        totals["harvest_rate"] = values[:, :, 0] / totals["exploitable_biomass"]
        return totals

    def population(self, theta: Floats, values: Floats) -> StructuredStock:
        return self._stocks(theta, values)[-1]

    def _stocks(self, theta: Floats, values: Floats) -> list[StructuredStock]:
        """On each 1 January from that of the given numbers. Until the last, recruitment is the curve's."""
        stocks = [self._given(theta)]
        for catch in values[:, self.first : -1, 0].T:
            stocks.append(stocks[-1].step(stocks[-1].f_for(spread(catch, len(theta)), MAX_F)))
        return [*stocks[:-1], replace(stocks[-1], given_lives=Life.given_ahead(self.biology, self.life.season))]

    def _given(self, theta: Floats) -> StructuredStock:
        """The spawners of the years before are taken to have been as many as then."""
        count, ages = len(theta), self.biology.ages
        numbers, selectivity, curve = np.split(np.exp(theta, order="C"), [ages.size, 2 * ages.size], axis=1)
        spawners = (numbers * self.life.weight("ssb")).sum(axis=1, keepdims=True)
        return StructuredStock(
            last_f=spread(self.settings.f, count),
            numbers=numbers,
            selectivity=with_mean_one(selectivity[:, None], self.biology.in_fbar),
            m=spread(self.biology.recent.m, count, ages.size),
            transition=ageing(ages.size, plus_group=self.biology.plus_group),
            usual_life=self.life,
            curve=self.curve,
            curve_parameters=curve,
            lag=int(ages[0]),
            spawners=spread(spawners, count, max(ages[0] - 1, 0)),
            by_mean=self.settings.equilibrium == "mean",
            series_count=len(self.data.series),
            landing=Landing.of(self.data, by_age=True),
            **StructuredStock.calm(count, recruitment_sd=spread(self.settings.recruitment_sd, count)),
        )

    def at_age(self, theta: Floats) -> AtAge:
        """From the year before the given numbers, whose F may be given too."""
        stocks = self._stocks(theta[None], self.observed)
        rates = [self.settings.f or NAN, *(stock.last_f[0] for stock in stocks[1:]), NAN]
        f = np.outer(rates, stocks[0].selectivity)
        numbers = np.vstack([spread(NAN, self.biology.ages.size), *(stock.numbers for stock in stocks)])
        years = self.data.first_year + self.first - 1 + np.arange(len(rates))
        return AtAge(years, self.biology.ages, numbers, f, f + stocks[0].m)

    def impossibilities(self, theta: Floats) -> list[str]:
        if any(stock.last_f[0] >= MAX_F * 0.999 for stock in self._stocks(theta[None], self.observed)[1:]):
            return [finding("external_too_small")]
        return []

    def by_age(self, theta: Floats) -> dict[str, dict[str, Floats]]:
        selectivity = self.population(theta[None], self.observed).selectivity[0, 0]
        return {"selectivity": {"given": selectivity / selectivity.max()}, "m": {"": self.biology.recent.m}}

    def cautions(self, theta: Floats) -> list[str]:
        return [finding("assessed_elsewhere")]

    def equations(self) -> list[str]:
        return [
            say("Numbers and selectivity are drawn as x·e^(ε − σ²/2) from the given values and s.d.s"),
            say("N[t+1,a+1] = N[t,a]·e^(−F·s[a] − M), with Baranov's catch"),
            say(self.curve.equation),
        ]
