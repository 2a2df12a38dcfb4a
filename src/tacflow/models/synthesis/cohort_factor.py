"""A factor on the fishing mortality of each year class: F[t,a] = f[t]·s[a]·g[t−a], within a window of ages."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from tacflow.models.parameters import Parameter
from tacflow.models.population import Equilibrium, Shocks
from tacflow.models.structured.population import StructuredStock, with_mean_one
from tacflow.models.structured.structure import fbar
from tacflow.models.synthesis.layout import SeparableLayout
from tacflow.numerics.arrays import Flags, Floats, Ints

NAME = "cohort_factor"
START_SD, LEAST_SD = 0.2, 0.02  # of ln g


@dataclass(frozen=True)
class CohortFactors:
    """Every year class that is, or will be, inside the window has a factor."""

    window: Flags  # by age
    recruited: Ints  # the year in which each year class had the first age, counted from the first catch
    at: Ints  # the position in θ of each one's ln g

    @classmethod
    def laid_out(cls, layout: SeparableLayout, window: Flags, first_year_class: int) -> "CohortFactors":
        """`first_year_class` is the year of birth of the first year's recruits."""
        recruited = np.arange(-np.flatnonzero(window)[-1], len(layout.n_at))
        parameters = (Parameter(NAME, 0.02, 50.0, str(first_year_class + t), minor=True) for t in recruited)
        return cls(window, recruited, np.array([layout.add(one, 1.0) for one in parameters]))

    @cached_property
    def of_classes(self) -> Ints:
        """By (year, age), the position of that year class's factor; −1 for one that is beyond the window."""
        which = np.subtract.outer(np.arange(self.recruited[-1] + 1), np.arange(self.window.size)) - self.recruited[0]
        return np.where(which >= 0, self.at[np.maximum(which, 0)], -1)

    @cached_property
    def acting(self) -> Ints:
        """The same, but −1 at the ages outside the window."""
        return np.where(self.window, self.of_classes, -1)


@dataclass(frozen=True, kw_only=True)
class StockWithCohorts(StructuredStock):
    """Year classes keep their factors as they age, and new ones draw theirs. In the long run all factors are 1.

    `selectivity` is this year's, with the factors; `usual_selectivity` is without them.
    """

    log_factors: Floats  # (replicates, ages)
    window: Flags
    usual_selectivity: Floats
    in_fbar: Floats
    factor_sd: float = 0.0

    BY_REPLICATE = (*StructuredStock.BY_REPLICATE, "log_factors")

    @classmethod
    def of(cls, stock: StructuredStock, log_factors: Floats, window: Flags, in_fbar: Floats) -> "StockWithCohorts":
        """From a stock whose selectivity already has these factors."""
        usual = with_mean_one(stock.selectivity / np.exp(log_factors * window)[:, None], in_fbar)
        stock = replace(stock, usual_selectivity=usual, in_fbar=in_fbar)
        return cls(**_fields_of(stock), log_factors=log_factors, window=window)

    @property
    def shock_counts(self) -> dict[str, int]:
        return super().shock_counts | {NAME: 1}

    def step(self, f: Floats, shocks: Shocks | None = None) -> Self:
        born = shocks.noise.selectivity * self.factor_sd * shocks.draws[NAME] if shocks else np.zeros((len(self), 1))
        factors = np.column_stack([born, self.log_factors[:, :-1]])
        selectivity = with_mean_one(self._with_factors(factors), self.in_fbar)
        return replace(super().step(f, shocks), log_factors=factors, selectivity=selectivity)

    def observe(self, f: Floats) -> Floats:
        """Catchabilities refer to f[t] and s[a]·g, which Fbar and this year's selectivity have rescaled."""
        values = super().observe(f)
        level = fbar(self._with_factors(self.log_factors), self.in_fbar)[:, None]
        values[:, self.observation.columns[self.observation.follows_selectivity]] *= level
        values[:, self.observation.columns[self.observation.is_effort]] /= level
        return values

    def equilibrium(self, f: Floats) -> Equilibrium:
        return self._usual.equilibrium(f)

    def spawners_per_recruit(self, f: Floats) -> Floats:
        return self._usual.spawners_per_recruit(f)

    def shared_equilibrium(self, f: Floats, selectivity: Floats, landed: Floats) -> tuple[Equilibrium, float]:
        return self._usual.shared_equilibrium(f, selectivity, landed)

    def _with_factors(self, log_factors: Floats) -> Floats:
        return self.usual_selectivity * np.exp(log_factors * self.window)[:, None]

    @cached_property
    def _usual(self) -> StructuredStock:
        return replace(StructuredStock(**_fields_of(self)), selectivity=self.usual_selectivity)


def _fields_of(stock: StructuredStock) -> dict[str, Any]:
    return {field.name: getattr(stock, field.name) for field in fields(StructuredStock)}
