"""The errors of a model whose variances are parameters: each row's s.d., and its correlation with an earlier row."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy.special import expit

from tacflow.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Variances:
    """Arrays are by row; those named `_at` hold positions in θ, or −1.

    A row's error depends on the others only through its `parent`, an earlier row. Chains of them give AR(1) errors, and
    a parent shared by many gives one correlation for all pairs.
    """

    scale: Floats  # the s.d., or what multiplies the parameter
    sd_at: Ints
    parent: Ints
    correlation_at: Ints
    distance: Floats  # the power to which the correlation is raised
    growth_at: Ints  # γ, by which the squared CV goes as prediction^−γ; it is 1 for pure sampling error
    usual: Floats  # the log prediction at which γ has no effect

    @classmethod
    def independent(cls, scale: Floats) -> "Variances":
        """Known s.d.s, for the model to fill in further."""
        sd_at, parent, correlation_at, growth_at = np.full((4, scale.size), -1)
        return cls(scale, sd_at, parent, correlation_at, np.ones(scale.size), growth_at, np.zeros(scale.size))

    @cached_property
    def positions(self) -> Ints:
        return np.flatnonzero(np.bincount(np.concatenate([self.sd_at, self.correlation_at, self.growth_at]) + 1)[1:])

    @property
    def follow_predictions(self) -> bool:
        return bool((self.growth_at >= 0).any())

    def of_rows(self, rows: Ints) -> "Variances":
        """For their own s.d.s and correlations, without the work of all the others'."""
        return Variances(*(getattr(self, field.name)[rows] for field in fields(self)))

    def sd(self, theta: Floats, fitted: Floats) -> Floats:
        """By (replicate, row). `fitted` holds the log predictions."""
        sd = self.scale * self._by_row(np.exp(theta[:, self.positions]), self.sd_at, 1.0)
        if (grows := self.growth_at >= 0).any():
            shrunk = expit(theta[:, self.growth_at[grows]]) * (self.usual - fitted)[..., grows]
            sd[:, grows] = np.sqrt(np.logaddexp(0.0, np.log(np.expm1(sd[:, grows] ** 2)) + shrunk))
        return sd

    def correlation(self, theta: Floats) -> Floats:
        """Of each row with its parent, by (replicate, row)."""
        rho = self._by_row(expit(theta[:, self.positions]), self.correlation_at, 0.0)
        if (far := self.distance != 1).any():
            rho[:, far] **= self.distance[far]
        return rho

    def whitening(self, theta: Floats, fitted: Floats) -> tuple[Floats, Floats]:
        """`link` and `weight`, such that error − link × the parent's error is independent, with variance 1/weight."""
        sd, rho = self.sd(theta, fitted), self.correlation(theta)
        return rho * sd / sd.take(self.parent, 1), 1 / (sd**2 * (1 - rho**2))

    def _by_row(self, values: Floats, at: Ints, otherwise: float) -> Floats:
        """From values by (replicate, one of `positions`)."""
        table = np.full((len(values), self.positions.size + 1), otherwise)
        table[:, 1:] = values
        return table.take(np.searchsorted(self.positions, at, side="right"), 1)
