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
from tacflow.models.structured import fit_kernels, recruitment
from tacflow.models.structured.life import Life, Sights
from tacflow.models.structured.population import StructuredStock
from tacflow.numerics.arrays import NAN, Floats, spread
from tacflow.numerics.least_squares import Linearize
from tacflow.words import finding, say

MAX_F = 3.0


def build(name: str, settings: External, data: StockData) -> "ExternalModel":
    return ExternalModel(name, settings, data)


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
        self.biology, self.entries = data.biology, 1
        self.first = (settings.year or data.last_year + 1) - data.first_year  # the row of the given numbers
        if not 0 <= self.first <= data.catch.size or np.isnan(data.catch[self.first :]).any():
            raise FitError(finding("external_year", year=settings.year))
        self.life = Life.of(self.biology.recent, settings.season, self.biology.advice_biomass)
        self.quantity = "ssb" if self.biology.advice_biomass == "ssb" else "commercial_biomass"
        self.states = [
            _drawn(kind, f"age {age}", max(value, 1e-12 * values.max()), sd)
            for kind, values, sds in (
                ("numbers", given.number, given.number_sd),
                ("selectivity", given.selectivity, given.selectivity_sd),
            )
            for age, value, sd in zip(self.biology.ages, values, sds, strict=True)
        ]
        names = [parameter.name for parameter in recruitment.curve_parameters(settings.recruitment, 1.0, 1.0)[0]]
        if lacking := [name for name in names if name not in {*settings.fixed, *settings.priors}]:
            equation = say(recruitment.CURVES[settings.recruitment][1])
            raise FitError(finding("curve_needs_values", equation=equation, names=lacking))
        self.parameters = Parameters([*self.states, *(Parameter(name, 1e-30, 1e30) for name in names)], settings)

    def linearize(self, values: Floats) -> Linearize:
        return lambda replicates, active, theta, out: None

    def starts(self) -> Floats:
        return np.where(self.parameters.precision > 0, self.parameters.centre, self.parameters.lower)[None]

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        stocks, weight = self._stocks(theta, values), self.biology.recent.stock_weight
        keys = ("biomass", self.quantity, "exploitable_biomass", "recruitment", "fbar", "harvest_rate")
        found = {key: spread(NAN, len(theta), values.shape[1]) for key in keys}
        for row, stock in enumerate(stocks, self.first):
            found["biomass"][:, row], found[self.quantity][:, row] = stock.numbers @ weight, stock.biomass()
            found["exploitable_biomass"][:, row], found["recruitment"][:, row] = (
                stock.exploitable(),
                stock.numbers[:, 0],
            )
            if row:
                found["fbar"][:, row - 1] = stock.last_f if row > self.first else self.settings.f or NAN
        found["harvest_rate"] = values[:, :, 0] / found["exploitable_biomass"]
        return found

    def population(self, theta: Floats, values: Floats) -> StructuredStock:
        return self._stocks(theta, values)[-1]

    def _stocks(self, theta: Floats, values: Floats) -> list[StructuredStock]:
        """On each 1 January from that of the given numbers. Until the last, recruitment is the curve's."""
        stocks = [self._given(theta)]
        for catch in values[:, self.first : -1, 0].T:
            stocks.append(stocks[-1].step(stocks[-1].f_for(spread(catch, len(theta)), MAX_F)))
        return [*stocks[:-1], replace(stocks[-1], given_lives=Life.given_ahead(self.biology, self.settings.season))]

    def _given(self, theta: Floats) -> StructuredStock:
        """The spawners of the years before are taken to have been as many as then."""
        biology, count, ages = self.biology, len(theta), self.biology.ages
        numbers, selectivity, curve = (
            np.exp(part, order="C") for part in np.split(theta, [ages.size, 2 * ages.size], axis=1)
        )
        spawners = (numbers * self.life.weights[fit_kernels.SSB]).sum(axis=1, keepdims=True)
        return StructuredStock(
            spread(self.settings.f, count),
            numbers,
            spread(spawners, count, max(ages[0] - 1, 0)),
            np.zeros(count),
            np.ones(count),
            selectivity / (selectivity * biology.in_fbar).sum(axis=1, keepdims=True),
            spread(biology.recent.m, count, ages.size),
            spread(np.r_[np.ones(ages.size - 1), not biology.plus_group], count, ages.size),
            recruitment.padded(curve),
            spread(self.settings.recruitment_sd, count),
            np.zeros(count),
            np.empty((count, 0)),
            self.life,
            Sights.of((), [], 0, 0),
            len(self.data.series),
            recruitment.CURVES[self.settings.recruitment][0],
            int(ages[0]),
            self.settings.equilibrium == "mean",
            landing=Landing.of(self.data, by_age=True),
        )

    def at_age(self, theta: Floats) -> AtAge:
        """From the year before the given numbers, whose F may be given too."""
        stocks, unknown = self._stocks(theta[None], self.observed), spread(NAN, self.biology.ages.size)
        rates = [self.settings.f or NAN, *(stock.last_f[0] for stock in stocks[1:]), NAN]
        f, numbers = np.outer(rates, stocks[0].selectivity), np.vstack([unknown, *(stock.numbers for stock in stocks)])
        years = self.data.first_year + self.first - 1 + np.arange(len(rates))
        return AtAge(years, self.biology.ages, numbers, f, f + stocks[0].m)

    def impossibilities(self, theta: Floats) -> list[str]:
        if any(stock.last_f[0] >= MAX_F * 0.999 for stock in self._stocks(theta[None], self.observed)[1:]):
            return [finding("external_too_small")]
        return []

    def by_age(self, theta: Floats) -> dict[str, dict[str, Floats]]:
        selectivity = self.population(theta[None], self.observed).selectivity[0]
        return {"selectivity": {"given": selectivity / selectivity.max()}, "m": {"": self.biology.recent.m}}

    def cautions(self, theta: Floats) -> list[str]:
        return [finding("assessed_elsewhere")]

    def equations(self) -> list[str]:
        return [
            say("Numbers and selectivity are drawn as x·e^(ε − σ²/2) from the given values and s.d.s"),
            say("N[t+1,a+1] = N[t,a]·e^(−F·s[a] − M), with Baranov's catch"),
            say(recruitment.CURVES[self.settings.recruitment][1]),
        ]
