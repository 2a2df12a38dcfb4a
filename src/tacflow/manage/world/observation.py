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

    `positions` gives each future's place among those that were drawn.
    """

    def __init__(
        self, assessed: Assessed, scenario: Scenario, noise: Noise, index: StockIndex | None, past: dict[str, Floats],
        stock: Population, stream: Stream, years: int,
    ) -> None:  # fmt: skip
        self.assessed = assessed
        self.scenario = scenario
        self.error_scale = noise.observation
        self.real_index = index
        self.stock = stock
        self.stream = stream
        self.years = years
        self.biomass = past.get("exploitable_biomass", past["biomass"])

        elapsed = np.arange(1, years + 1)
        self.all_creep = (1 + scenario.catchability_creep) ** elapsed
        self.cpue_creep = (1 + scenario.cpue_creep) ** elapsed
        # That of the indices as a whole.
        self.creep = self.all_creep if has_survey(assessed.model) else self.all_creep * self.cpue_creep

        data = assessed.model.data
        fitted = {0, *assessed.model.rows.columns}
        self.unfitted_indices = [
            column
            for column, series in enumerate(data.series)
            if series.is_total_index and column not in fitted and (data.values[:, column] > 0).any()
        ]
        self.columns = fitted | set(self.unfitted_indices)

    def series(self, year: int, stock: Population, f: Floats, positions: Ints) -> Floats:
        """The year's data, (futures, series)."""
        expected = stock.observe(f)
        expected[:, self.unfitted_indices] = stock.exploitable()[:, None]
        return expected * self.factors[positions, year]

    def index(self, year: int, stock: Population, positions: Ints) -> Floats:
        """That of the model-free rules."""
        return stock.exploitable() * self.index_factors[positions, year]

    def length_ratio(self, year: int, rule: RuleSettings, f_over_f_msy: Floats, positions: Ints) -> Floats:
        """The catch's mean length, (L∞ + Lc·Z/K) / (1 + Z/K) by Beverton and Holt, over that at F = M.

        F/F_MSY stands for F/M.
        """
        lc = rule.lc or np.nan
        l_inf = rule.l_inf or np.nan
        z_over_k = M_OVER_K * (1 + f_over_f_msy)
        error = np.exp(self.error_scale * LENGTH_SD * self._length_errors[positions, year])
        mean_length = (l_inf + z_over_k * lc) / (1 + z_over_k) * error
        return mean_length / (0.75 * lc + 0.25 * l_inf)

    @cached_property
    def factors(self) -> Floats:
        """What turns expected values into data, (futures, years, series)."""
        data = self.assessed.model.data
        draws = self.stream.named("data").normal(self.years, len(data.series))
        factors = np.exp(self.error_scale * self.assessed.model.new_errors(self.assessed.fit, draws))
        for column in self.unfitted_indices:
            factors[:, :, column] = self._linked(data.values[:, column], draws[:, :, column])
        is_index = [series.kind == "index" for series in data.series]
        is_catch = [series.kind.startswith("catch") for series in data.series]
        factors[:, :, is_index] *= self.all_creep[:, None]
        factors *= self.cpue_creep[:, None] ** creep_powers(data)
        factors[:, :, is_catch] /= 1 + self.scenario.unreported_catch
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
        """q·exp(σ·draw), which turns future biomass into an index with these past values.

        ln q and σ are the mean and s.d. of ln(index / biomass) in recent years.
        """
        log_q = log_or_nan(values) - log_or_nan(self.biomass)
        log_q = log_q[:, np.isfinite(log_q).all(axis=0)][:, -LINKING_YEARS:]
        if log_q.shape[1] < 3:  # the model has no past, so the index is joined to its present
            q = ratio(values[values > 0][-1], self.stock.exploitable())
            return q[:, None] * np.exp(self.error_scale * UNKNOWN_SD * draws)
        sd = log_q.std(axis=1, ddof=1, keepdims=True)
        return np.exp(log_q.mean(axis=1, keepdims=True) + self.error_scale * sd * draws)
