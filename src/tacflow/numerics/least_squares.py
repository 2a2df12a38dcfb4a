"""Batched, bounded, weighted least squares with sparse analytic derivatives.

Each replicate minimizes  Σ weight·(target − fitted(θ))² + Σ precision·(θ − centre)²  on its own, so its answer does not
depend on which others share the batch.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tacflow.numerics import least_squares_kernels as kernels
from tacflow.numerics.arrays import Flags, Floats, Ints, spread
from tacflow.numerics.skyline import Skyline

CHUNK_BYTES, MOST_SLOTS = 6_000_000, 512


@dataclass(frozen=True)
class Jacobian:
    """Room for fitted values and their derivatives.

    Row i of slot r has the derivatives slope[r, k] by the parameters column[r, k], for k from span[r, i, 0] up to
    span[r, i, 1], with the columns in ascending order.
    """

    fitted: Floats
    span: NDArray[np.uint32]
    column: NDArray[np.uint32]
    slope: Floats

    @classmethod
    def empty(cls, slots: int, rows: int, entries: int) -> "Jacobian":
        span = np.zeros((slots, rows, 2), np.uint32)
        return cls(np.zeros((slots, rows)), span, np.empty((slots, entries), np.uint32), np.empty((slots, entries)))

    @classmethod
    def at(cls, linearize: "Linearize", theta: Floats, rows: int, entries: int) -> "Jacobian":
        """Of the first replicate at one θ."""
        out = cls.empty(1, rows, entries)
        linearize(slice(0, 1), np.arange(1), spread(theta, 1, theta.size), out)
        return out

    @property
    def arrays(self) -> tuple[Any, ...]:
        """In the order in which kernels take them."""
        return self.fitted, self.span, self.column, self.slope

    def packed(self, factors: Floats | float = 1.0) -> tuple[NDArray[np.uint32], NDArray[np.uint32], Floats]:
        """The first slot's spans, columns and slopes without gaps, with each row times its factor."""
        given = self.span[0], self.column[0], self.slope[0]
        span, column, slope = (np.empty_like(x) for x in given)
        used = kernels.pack(*given, spread(factors, len(span)), span, column, slope)
        return span, column[:used], slope[:used]

    def skyline(self, parameters: int) -> Ints:
        """For each parameter, the lowest one that shares a row with it in the first slot."""
        (span, packed, _), first = self.packed(), np.arange(parameters)
        column = packed.astype(np.int64)
        np.minimum.at(first, column, column[np.repeat(span[:, 0], span[:, 1] - span[:, 0])])
        return first


# linearize(replicates, active, theta, out) fills the `active` slots of `out` at `theta`. The slots hold the slice
# `replicates` of the batch. A NaN among the fitted values means that θ is impossible.
Linearize = Callable[[slice, Ints, Floats, Jacobian], None]


def once_for_equals(linearize: Linearize) -> Linearize:
    """For a function that is the same for all replicates: where they stand at one θ, as at the start, it runs once."""

    def run(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
        count = len(theta)
        if not (active.size == count > 1 and theta[0, 0] == theta[-1, 0] and (theta == theta[0]).all()):
            linearize(replicates, active, theta, out)
            return
        linearize(replicates, np.arange(1), theta, out)
        used = out.span[0].max(initial=0)
        for array in (out.fitted, out.span, out.column[:, :used], out.slope[:, :used]):
            array[1:count] = array[0]

    return run


@dataclass(frozen=True)
class Problem:
    """`target` and `weight` broadcast to (replicates, rows); `centre` and the bounds to (replicates, parameters)."""

    linearize: Linearize
    entries: int  # the most derivatives that one replicate can have
    first: Ints  # for each parameter, the lowest one that shares a row with it
    target: Floats
    weight: Floats
    unit: Floats  # where positive, the row is fitted as exp(fitted) / unit
    centre: Floats
    precision: Floats
    lower: Floats
    upper: Floats

    def fitted(self, theta: Floats) -> Floats:
        """Fitted values on the scale of the targets, (replicates, rows)."""
        fitted = evaluate(self.linearize, theta, self.unit.size, self.entries)
        linear = self.unit > 0
        fitted[:, linear] = np.exp(fitted[:, linear]) / self.unit[linear]
        return fitted


@dataclass(frozen=True)
class Solution:
    theta: Floats
    cost: Floats
    converged: Flags


def evaluate(linearize: Linearize, theta: Floats, rows: int, entries: int) -> Floats:
    """What `linearize` gives as fitted values, (replicates, rows)."""
    fitted = np.empty((len(theta), rows))
    chunks = _chunks(len(theta), 12 * entries + 16 * rows)
    out = Jacobian.empty(chunks[0].stop if chunks else 0, rows, entries)
    for chunk in chunks:
        count = chunk.stop - chunk.start
        linearize(chunk, np.arange(count), np.array(theta[chunk], order="C"), out)
        fitted[chunk] = out.fitted[:count]
    return fitted


def solve(problem: Problem, start: Floats, *, tolerance: float = 1e-10, iterations: int = 400) -> Solution:
    """Levenberg–Marquardt from `start`, until a further step promises to lower the cost by less than `tolerance`."""
    (count, size), rows = start.shape, problem.unit.size
    skyline = Skyline.of(problem.first)
    lower, upper = problem.lower, problem.upper
    theta = np.ascontiguousarray(np.clip(start, lower, upper))
    state = spread([np.inf, 1e-7, 1.0, 0.0], count, 4)
    status = np.zeros((count, 2), np.int64)

    chunks = _chunks(count, 12 * problem.entries + 32 * rows + 16 * skyline.room)
    slots = chunks[0].stop if chunks else 0
    out, (normal, first) = Jacobian.empty(slots, rows, problem.entries), skyline.matrices(slots)
    room = skyline.vectors(slots), normal, skyline.matrices(slots)[0], first, skyline.offset
    for chunk in chunks:
        trial, active = theta[chunk].copy(), np.arange(chunk.stop - chunk.start)
        y, w = (_of_chunk(x, chunk, rows) for x in (problem.target, problem.weight))
        mid, low, high = (_of_chunk(x, chunk, size) for x in (problem.centre, lower, upper))
        given: tuple[Any, ...] = *out.arrays, y, w, problem.unit, mid, problem.precision, low, high, tolerance
        progress = theta[chunk], trial, state[chunk], status[chunk]
        for _ in range(iterations):
            problem.linearize(chunk, active, trial, out)
            running = kernels.iterate(active, *(given + progress + room))
            active = active[:running]
            if not running:
                break
    return Solution(theta, state[:, kernels.COST].copy(), status[:, 0] == kernels.CONVERGED)


def _of_chunk(values: Floats, chunk: slice, width: int) -> Floats:
    by_replicate = np.ndim(values) == 2 and len(values) > 1
    return spread(values[chunk] if by_replicate else values, chunk.stop - chunk.start, width)


def _chunks(count: int, bytes_each: int) -> list[slice]:
    """Slices of the batch whose working arrays stay in the processor's cache."""
    size = min(max(CHUNK_BYTES // max(bytes_each, 1), 4), MOST_SLOTS)
    return [slice(low, min(low + size, count)) for low in range(0, count, size)]
