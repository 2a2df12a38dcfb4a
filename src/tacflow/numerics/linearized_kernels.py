"""Linear algebra on one sparse Jacobian and the skyline Cholesky factor of its normal matrix.

The factor's layout is that of `skyline_kernels`. No dense matrix of the problem's size is ever formed.
"""

import numpy as np

from tacflow.numerics.compiled import F1, F2, I1, U1, U2, U3, kernel, leaf
from tacflow.numerics.skyline_kernels import (
    add_outer,
    back_substitute,
    factorize,
    invert,
    position,
    restart,
    substitute,
)

RIDGE = 1e-10  # a parameter that no row reaches gets a huge variance, not an infinite one


@leaf
def add_multiple(into: F1, factor: float, values: F1) -> None:
    for k in range(into.size):
        into[k] += factor * values[k]


@kernel
def cholesky(span: U2, column: U1, slope: F1, precision: F1, free: F1, first: I1, offset: I1, factor: F1) -> bool:
    """Of JᵀJ + diag(precision). `factor` starts as zeros, and holds that matrix until its factor replaces it."""
    restart(factor, first, offset, precision)
    for i in range(len(span)):
        add_outer(factor, first, offset, 1.0, column, slope, np.int64(span[i, 0]), np.int64(span[i, 1]))
    return factorize(factor, first, offset, RIDGE, free, factor)


@kernel
def solve(factor: F1, first: I1, offset: I1, half: bool, vectors: F2) -> None:
    """Replace each vector by H⁻¹ times it; or, if `half`, by L⁻ᵀ times it."""
    for k in range(len(vectors)):
        if half:
            back_substitute(factor, first, offset, vectors[k])
        else:
            substitute(factor, first, offset, vectors[k], vectors[k])


@kernel
def multiply(span: U2, column: U1, slope: F1, transposed: bool, by_parameter: F2, by_row: F2) -> None:
    """Add J·by_parameter to `by_row`; or, if `transposed`, Jᵀ·by_row to `by_parameter`."""
    for k in range(len(by_row)):
        for i in range(len(span)):
            entries, value = range(np.uint64(span[i, 0]), np.uint64(span[i, 1])), by_row[k, i]
            if not transposed:
                for e in entries:
                    value += slope[e] * by_parameter[k, column[e]]
                by_row[k, i] = value
            elif value != 0.0:
                for e in entries:
                    by_parameter[k, column[e]] += slope[e] * value


@kernel
def inverse_band(factor: F1, first: I1, offset: I1, inverse: F1) -> None:
    """The elements of H⁻¹ inside the skyline."""
    invert(factor, first, offset, np.empty_like(first), inverse, np.empty_like(inverse))


@kernel
def covariances(
    inverse: F1, offset: I1, span: U2, column: U1, slope: F1, partner: I1, other_span: U2, other_column: U1,
    other_slope: F1, out: F1,
) -> None:  # fmt: skip
    """J[i]·H⁻¹·K[partner[i]]ᵀ for each row i with a partner, which must share its parameters or lie within them."""
    for i in range(len(span)):
        total, p = 0.0, partner[i]
        for a in range(span[i, 0], span[i, 1] if p >= 0 else span[i, 0]):
            for b in range(other_span[p, 0], other_span[p, 1]):
                high, low = max(column[a], other_column[b]), min(column[a], other_column[b])
                total += slope[a] * other_slope[b] * inverse[np.uint64(position(offset, np.int64(high), np.int64(low)))]
        out[i] = total


@kernel
def innovations(
    span: U2, column: U1, slope: F1, residual: F1, order: I1, place: I1, last_use: I1, prior_mean: F1,
    prior_variance: F1, error: F1, variance: F1,
) -> None:  # fmt: skip
    """Each row's error and its variance when it is predicted from those before it in `order`: Kalman's filter.

    Only the parameters in use are carried; `place` gives each its position among them.
    """
    width = place.max() + 1
    covariance, mean, gain = np.zeros((width, width)), np.zeros(width), np.empty(width)
    started = np.zeros(place.size, np.bool_)
    for step in range(order.size):
        i = order[step]
        entries = range(span[i, 0], span[i, 1])
        for e in entries:
            j = column[e]
            if not started[j]:
                started[j], mean[place[j]], covariance[place[j], place[j]] = True, prior_mean[j], prior_variance[j]
        gain[:] = 0.0
        miss, spread = residual[i], 1.0
        for e in entries:
            add_multiple(gain, slope[e], covariance[place[column[e]]])
            miss -= slope[e] * mean[place[column[e]]]
        for e in entries:
            spread += slope[e] * gain[place[column[e]]]
        error[i], variance[i] = miss, spread
        add_multiple(mean, miss / spread, gain)
        for k in range(width):
            if gain[k] != 0.0:
                add_multiple(covariance[k], -gain[k] / spread, gain)
        for e in entries:
            if last_use[column[e]] == step:
                covariance[place[column[e]], :] = 0.0
                covariance[:, place[column[e]]] = 0.0


@kernel
def decorrelate(active: I1, parent: I1, link: F2, fitted: F2, span: U3, column: U2, slope: F2, room: int) -> None:
    """Take `link` times its parent from each row that has one. The new rows are stored from position `room` on.

    A parent comes before its children, so going backwards always finds it unchanged.
    """
    for slot in active:
        used, links, columns, slopes = room, link[min(slot, len(link) - 1)], column[slot], slope[slot]
        for i in range(parent.size - 1, -1, -1):
            p = parent[i]
            if p < 0:
                continue
            fitted[slot, i] -= links[i] * fitted[slot, p]
            a, a_end = np.int64(span[slot, i, 0]), np.int64(span[slot, i, 1])
            b, b_end = np.int64(span[slot, p, 0]), np.int64(span[slot, p, 1])
            span[slot, i, 0] = used
            while a < a_end or b < b_end:
                own = a < a_end and (b == b_end or columns[a] <= columns[b])
                other = b < b_end and (a == a_end or columns[b] <= columns[a])
                columns[used] = columns[a] if own else columns[b]
                slopes[used] = (slopes[a] if own else 0.0) - (links[i] * slopes[b] if other else 0.0)
                a, b, used = a + own, b + other, used + 1
            span[slot, i, 1] = used


@kernel
def pass_to_parents(parent: I1, link: F1, given: F2, received: F2) -> None:
    """From the last row back, each adds to its parent's what it is `given`, and `link` times what it has received."""
    for i in range(parent.size - 1, -1, -1):
        for k in range(len(given) if parent[i] >= 0 else 0):
            received[k, parent[i]] += given[k, i] + link[i] * received[k, i]
