"""A user's own model: its states run forward under the reported catches, and its indices have lognormal errors."""

from typing import Any

import numpy as np

from tacflow.config.models import Custom
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.custom.equations import load
from tacflow.models.custom.population import CustomStock
from tacflow.models.parameters import Parameter, Parameters
from tacflow.models.population import Landing
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, ignoring_nan, log_or_nan, taken
from tacflow.numerics.recursion import Recursion
from tacflow.numerics.streams import space_filling
from tacflow.words import finding, say

STARTS = 64
HIGHEST_F = 5.0


class CustomModel(Model):
    """θ is the logs of the user's parameters, and then those of the catchabilities."""

    MANY_PARAMETERS = False
    settings: Custom
    quantity, pressure = "biomass", "fbar"

    def __init__(self, name: str, settings: Custom, data: StockData) -> None:
        super().__init__(name, settings, data)
        self.require_every_catch(finding("custom_needs_catch"))
        real_catch = tuple(data.catch[: data.real_years].tolist())
        self.user = user = load(settings.file, settings.class_name, settings.code, real_catch)
        declared = user.parameters
        self.p_at = np.arange(len(declared))
        self.scale_parameter, self.rate_parameter, *_ = [*(parameter.name for parameter in declared), None, None]

        self.year = year = Recursion(data.years.size)
        p = np.exp(year.shared(self.p_at))
        carried = year.state([*user.start(p), 0.0])
        state, shortfalls = carried[:-1], carried[-1]
        (catch,) = year.varying(1)
        greatest_f = user.greatest_f(state, p, HIGHEST_F)
        f = user.f_for(state, catch, p, greatest_f)
        shortfall = np.log(np.maximum(catch / user.catch(state, greatest_f, p), 1.0))
        year.carry([*user.step(state, f, p), shortfalls + shortfall])
        seen: dict[int, Any] = {
            column: user.observe(state, f, p, data.series[column]) for column in self.chosen_indices()
        }
        for column, value in seen.items():
            if value is not None:
                self.rows.observe(column)
        if not (columns := self.rows.columns):
            raise FitError(finding("custom_needs_index"))
        self.q_at = len(declared) + np.arange(len(columns))
        year.predict(
            self.rows.row_of[:, columns], year.shared(self.q_at) + np.log(np.stack([seen[k] for k in columns]))
        )
        year.predict(self.rows.add_shortfall(), shortfalls)
        self._follow = year.follow([f, *state])

        self.rows.close()
        catchabilities = [Parameter("q", 1e-30, 1e30, data.series[column].label) for column in columns]
        self.parameters = Parameters(declared + catchabilities, settings)
        self.require_enough_values()
        if not data.real_years:
            self._rehearse()

    def predictions(self) -> list[Recursion]:
        return [self.year]

    def starts(self) -> Floats:
        """Points spread over the bounds, each with the catchabilities that suit it."""
        low, high = self.parameters.lower[self.p_at], self.parameters.upper[self.p_at]
        theta = np.zeros((STARTS, len(self.parameters)))
        theta[:, self.p_at] = low + (high - low) * space_filling(STARTS, low.size)
        row_of = self.rows.row_of[:, self.rows.columns]
        gaps = log_or_nan(self.data.values[:, self.rows.columns]) - self.fitted(theta)[:, row_of]
        theta[:, self.q_at] = ignoring_nan(np.nanmedian, np.where(row_of >= 0, gaps, NAN), axis=1)
        return np.nan_to_num(theta)

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        followed = self._follow(theta, self.forcing(values))
        f, biomass = followed[:, :, 0].copy(), followed[:, :, 1].copy()
        f[:, -1] = NAN
        return {"biomass": biomass, "harvest_rate": values[:, :, 0] / biomass, "fbar": f}

    def population(self, theta: Floats, values: Floats) -> CustomStock:
        followed = self._follow(theta, self.forcing(values))
        return CustomStock(
            last_f=followed[:, -2, 0].copy(),
            equations=self.user,
            state=followed[:, -1, 1:].copy(),
            p=np.exp(taken(theta, self.p_at)),
            q=np.exp(taken(theta, self.q_at)),
            series=self.data.series,
            columns=self.rows.columns,
            landing=Landing.of(self.data),
        )

    def impossibilities(self, theta: Floats) -> list[str]:
        reasons = []
        if self.falls_short(theta):
            reasons.append(finding("stock_too_small"))
        state, restless = self.population(theta[None], self.observed).settled(np.zeros(1))
        if restless.size or not np.isfinite(state).all():
            reasons.append(finding("never_settles"))
        return reasons

    def _rehearse(self) -> None:
        """Finds at once the faults that only a fit or a forecast would meet."""
        stock = self.population(self.starts(), self.observed)
        f = np.full(len(stock), 0.1)
        stock.step(stock.f_for(stock.catch(f), HIGHEST_F)).observe(f)
        if not (stock.catch(2 * f) > stock.catch(f)).any():
            raise self.user.refusal(say("the catch must rise with `f`"))
        used = self.year.used()
        for parameter, node in zip(self.user.parameters, self.year.shared(self.p_at).flat, strict=True):
            if node not in used:
                problem = say("the equations do not use the parameter `{name}`", name=parameter.name)
                raise self.user.refusal(problem, say("Use it, or remove it"))

    def equations(self) -> list[str]:
        source = say("The analyst's class {name}, of {file}", name=self.settings.class_name, file=self.settings.file)
        return [source, *filter(None, self.user.description)]
