"""A least-squares problem taken as linear about one point: leverages, covariances, draws and one-step-ahead errors."""

from functools import cached_property

import numpy as np

from tacflow.errors import FitError
from tacflow.numerics import linearized_kernels as kernels
from tacflow.numerics.arrays import Flags, Floats, Ints, ratio
from tacflow.numerics.least_squares import Jacobian, Problem
from tacflow.numerics.skyline import Skyline

DIFFUSE = 1e4  # the variance with which a filter starts a parameter that has no prior


class Linearized:
    """The problem's first replicate at `theta`, in the `free` parameters.

    J is the Jacobian with each row times the root of its weight, and H = JᵀJ + the priors' precisions. Every cost is in
    proportion to the skyline of H.
    """

    def __init__(self, problem: Problem, theta: Floats, free: Flags) -> None:
        self.problem, self.theta, self.free = problem, theta, free
        out = Jacobian.at(problem.linearize, theta, problem.unit.size, problem.entries)
        linear, self.root_weight = problem.unit > 0, np.sqrt(np.atleast_2d(problem.weight)[0])
        self.fitted = out.fitted[0]
        self.fitted[linear] = np.exp(self.fitted[linear]) / problem.unit[linear]
        self.residuals = np.nan_to_num(np.atleast_2d(problem.target)[0] - self.fitted) * self.root_weight
        self.rows = out.packed(self.root_weight * np.where(linear, self.fitted, 1.0))
        self.skyline = Skyline.of(problem.first)
        (self.factor,), (self.first,) = self.skyline.matrices(1)
        self.offset, moving = self.skyline.offset, self.skyline.padded(free[None])[0]
        if not kernels.cholesky(*self.rows, problem.precision, moving, self.first, self.offset, self.factor):
            raise FitError("the data do not determine the model's parameters")

    @property
    def log_determinant(self) -> float:
        return float(-2 * np.log(self.factor[: self.free.size][self.free]).sum())

    @cached_property
    def leverage(self) -> Floats:
        """The diagonal of J·H⁻¹·Jᵀ: how far each row draws the fit to itself."""
        return np.clip(self.covariance_with(self.rows, np.arange(self.fitted.size)), 0.0, 1.0)

    def covariance_with(self, other: tuple[np.ndarray, np.ndarray, Floats], partner: Ints) -> Floats:
        """Of each row of J with its `partner` among `other` rows, whose parameters must be among its own; else 0."""
        out = np.empty(partner.size)
        kernels.covariances(self._inverse, self.offset, *self.rows, partner, *other, out)
        return out

    def pull(self, by_row: Floats) -> Floats:
        """Jᵀ times each vector."""
        out = np.zeros((len(by_row), self.free.size))
        kernels.multiply(*self.rows, True, out, np.ascontiguousarray(by_row))
        return out

    def push(self, by_parameter: Floats) -> Floats:
        """J times each vector."""
        out = np.zeros((len(by_parameter), self.fitted.size))
        kernels.multiply(*self.rows, False, np.ascontiguousarray(by_parameter), out)
        return out

    def solved(self, vectors: Floats) -> Floats:
        """H⁻¹ times each vector."""
        return self._substituted(vectors, half=False)

    def drawn(self, normals: Floats) -> Floats:
        """Standard normal vectors turned into ones of covariance H⁻¹."""
        return self._substituted(normals, half=True)

    def one_step_ahead(self, order: Ints) -> tuple[Floats, Floats]:
        """Each weighted row's error when it is predicted from those before it in `order`, and that error's variance."""
        (span, column, _), problem = self.rows, self.problem
        step = np.repeat(np.argsort(order), span[:, 1] - span[:, 0])
        first_use, last_use = np.full(self.free.size, order.size), np.full(self.free.size, -1)
        np.minimum.at(first_use, column, step)
        np.maximum.at(last_use, column, step)
        has_prior = self.free & (problem.precision > 0)
        prior = (
            np.where(has_prior, problem.centre - self.theta, 0.0),
            ratio(1.0, problem.precision, DIFFUSE) * self.free,
        )
        error, variance = np.empty((2, order.size))
        kernels.innovations(
            *self.rows, self.residuals, order, _places(first_use, last_use), last_use, *prior, error, variance
        )
        return error, variance

    @cached_property
    def _inverse(self) -> Floats:
        inverse = np.empty_like(self.factor)
        kernels.inverse_band(self.factor, self.first, self.offset, inverse)
        return inverse

    def _substituted(self, vectors: Floats, *, half: bool) -> Floats:
        out = self.skyline.padded(vectors)
        kernels.solve(self.factor, self.first, self.offset, half, out)
        return out[:, : self.free.size]


def _places(first_use: Ints, last_use: Ints) -> Ints:
    """A position for each parameter, which no other holds while it is in use."""
    place, taken_until = np.zeros(first_use.size, np.int64), np.full(first_use.size, -1)
    for j in np.argsort(first_use)[: (last_use >= 0).sum()]:
        place[j] = np.argmax(taken_until < first_use[j])
        taken_until[place[j]] = last_use[j]
    return place
