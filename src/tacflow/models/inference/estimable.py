"""What inference needs of a model: its parameters, its rows, and the equations that predict them."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.parameters import Parameters
from tacflow.models.rows import Rows
from tacflow.numerics.arrays import Floats, Ints
from tacflow.numerics.least_squares import Linearize, evaluate
from tacflow.numerics.recursion import Recursion, System
from tacflow.words import finding


class Estimable(ABC):
    """`theta` is (replicates, parameters). `values` is (replicates or 1, years + 1, series), as `data.values` is."""

    parameters: Parameters

    # With many parameters for each series, an s.d. is estimated from the residual degrees of freedom, not the count.
    MANY_PARAMETERS: ClassVar[bool] = True

    def __init__(self, name: str, settings: Any, data: StockData) -> None:
        self.name = name
        self.settings = settings
        self.data = data
        self.rows = Rows(data, settings)

    @abstractmethod
    def predictions(self) -> list[Recursion]:
        """The equations that give each row's fitted log value."""

    @abstractmethod
    def starts(self) -> Floats:
        """Starting points for the global search."""

    def forcing(self, values: Floats) -> Floats:
        """What the equations take as known from each replicate's data, by year.

        Unless replaced it is the catch, and a survey after the last catch year sees that catch taken again.
        """
        return np.concatenate([values[:, :-1, :1], values[:, -2:-1, :1]], axis=1)

    def skyline(self) -> Ints:
        """For each parameter, the first that shares a row with it. A banded model gains speed by saying so."""
        return np.zeros(len(self.parameters), np.int64)

    def bounds(self, values: Floats) -> tuple[Floats, Floats]:
        """Bounds on θ, which may depend on a replicate's data."""
        return self.parameters.lower, self.parameters.upper

    def require_enough_values(self) -> None:
        """For a model of a few parameters, which rests on indices alone."""
        values = self.rows.with_role("observation").sum()
        unknowns = (self.parameters.free & (self.parameters.precision == 0)).sum()
        if values < max(unknowns + 3, 4):
            raise FitError(finding("too_few_index_values", n=values, unknowns=unknowns))

    def require_every_catch(self, otherwise: str) -> None:
        """For a model that runs forward under the reported catches."""
        if np.isnan(self.data.catch).any() or not self.data.catch.any():
            raise FitError(otherwise)

    def falls_short(self, theta: Floats) -> bool:
        """Whether the stock could not give the catches; unless replaced, by a last row from `Rows.add_shortfall`."""
        return bool(self.fitted(theta[None])[0, -1] > 1e-6)

    def linearize(self, values: Floats) -> Linearize:
        """The function that gives the fitted log values and their derivatives by θ."""
        return self._system.linearize(self.forcing(values))

    def fitted(self, theta: Floats) -> Floats:
        """The fitted log values of the real data, by (replicate, row)."""
        return evaluate(self.linearize(self.observed), theta, len(self.rows), self.entries)

    @property
    def entries(self) -> int:
        """Room for one replicate's derivatives."""
        return self._system.entries

    @property
    def observed(self) -> Floats:
        """The real data as a batch of one."""
        return self.data.values[None]

    @cached_property
    def _system(self) -> System:
        return System(len(self.parameters), *self.predictions())
