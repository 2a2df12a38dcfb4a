"""The one observation model: how any operating model gives the data that a procedure needs."""

from functools import cached_property

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.config.management import Noise, RuleSettings, Scenario
from tacflow.data.creep import creep_powers
from tacflow.data.indices import StockIndex
from tacflow.manage.world.operating import has_survey
from tacflow.models.population import Population
from tacflow.numerics.arrays import Floats, Ints, log_or_nan, ratio
from tacflow.numerics.streams import Stream

LINKING_YEARS = 15
UNKNOWN_SD = 0.2  # of an index that has no past to be compared with
LENGTH_SD = 0.03
M_OVER_K = 1.5  # which ICES's length indicator assumes


class Observation:
    """A series that the operating model fitted has that fit's errors. Any other index of the whole stock follows the
    exploitable biomass, as closely as it did in the past. Only catch or surveys by age cannot be made up.

    `own` is each future's place among those that were drawn.
    """

    def __init__(
        self, one: Assessed, scenario: Scenario, noise: Noise, index: StockIndex | None, past: dict[str, Floats],
        stock: Population, stream: Stream, years: int,
    ) -> None:  # fmt: skip
        self.one, self.scenario, self.scale, self.real_index = one, scenario, noise.observation, index
        self.stock, self.stream, self.years = stock, stream, years
        self.biomass = past.get("exploitable_biomass", past["biomass"])
        elapsed = np.arange(1, years + 1)
        self.all_creep, self.cpue_creep = (
            (1 + rate) ** elapsed for rate in (scenario.catchability_creep, scenario.cpue_creep)
        )
        self.creep = self.all_creep * (1.0 if has_survey(one.model) else self.cpue_creep)  # of the indices as a whole
        data, fitted = one.model.data, {0, *one.model.rows.columns}
        self.borrowed = [k for k, series in enumerate(data.series) if series.is_total_index and k not in fitted]
        self.borrowed = [k for k in self.borrowed if (data.values[:, k] > 0).any()]
        self.columns = fitted | set(self.borrowed)

    def series(self, year: int, stock: Population, f: Floats, own: Ints) -> Floats:
        """The year's data, (futures, series)."""
        expected = stock.observe(f)
        expected[:, self.borrowed] = stock.exploitable()[:, None]
        return expected * self.factors[own, year]

    def index(self, year: int, stock: Population, own: Ints) -> Floats:
        """That of the model-free rules."""
        return stock.exploitable() * self.index_factors[own, year]

    def length_ratio(self, year: int, rule: RuleSettings, fishing: Floats, own: Ints) -> Floats:
        """The catch's mean length over that at F = M, by Beverton and Holt's formula. `fishing` is F over F_MSY, which
        stands for F over M."""
        lc, l_inf, z_over_k = rule.lc or np.nan, rule.l_inf or np.nan, M_OVER_K * (1 + fishing)
        mean = (
            (l_inf + z_over_k * lc) / (1 + z_over_k) * np.exp(self.scale * LENGTH_SD * self._length_errors[own, year])
        )
        return mean / (0.75 * lc + 0.25 * l_inf)

    @cached_property
    def factors(self) -> Floats:
        """What turns expected values into data, (futures, years, series)."""
        data = self.one.model.data
        draws = self.stream.named("data").normal(self.years, len(data.series))
        factors = np.exp(self.scale * self.one.model.new_errors(self.one.fit, draws))
        for column in self.borrowed:
            factors[:, :, column] = self._linked(data.values[:, column], draws[:, :, column])
        factors[:, :, [one.kind == "index" for one in data.series]] *= self.all_creep[:, None]
        factors *= self.cpue_creep[:, None] ** creep_powers(data)
        factors[:, :, [one.kind.startswith("catch") for one in data.series]] /= 1 + self.scenario.unreported_catch
        return factors

    @cached_property
    def index_factors(self) -> Floats:
        if self.real_index is None:
            return np.full((len(self.stock), self.years), np.nan)
        values = self.real_index.values[-self.biomass.shape[1] :]
        return self._linked(values, self.stream.named("index").normal(self.years)) * self.creep

    @cached_property
    def _length_errors(self) -> Floats:
        return self.stream.named("lengths").normal(self.years)

    def _linked(self, values: Floats, draws: Floats) -> Floats:
        """What turns future biomass into an index with these past values."""
        logs = log_or_nan(values) - log_or_nan(self.biomass)
        logs = logs[:, np.isfinite(logs).all(axis=0)][:, -LINKING_YEARS:]
        if logs.shape[1] < 3:  # the model has no past, so the index is joined to its present
            level = ratio(values[values > 0][-1], self.stock.exploitable())
            return level[:, None] * np.exp(self.scale * UNKNOWN_SD * draws)
        return np.exp(logs.mean(axis=1, keepdims=True) + self.scale * logs.std(axis=1, ddof=1, keepdims=True) * draws)
