"""One Levenberg–Marquardt iteration for a batch of bounded, weighted, sparse problems.

The lower triangle of the normal matrix is held as a skyline: row i keeps columns first[i] … i, and element (i, j) is at
offset[i] + j. Cholesky fills in nothing outside it, so a banded problem with a few dense last rows stays cheap.
"""

import math

import numpy as np

from tacflow.numerics.compiled import F1, F2, I1, I2, U1, U2, U3, kernel, leaf

RUNNING, CONVERGED, FAILED = 0, 1, 2
COST, DAMPING, EXPECTED, QUIET = range(4)
LONGEST_STEP = 2.0
LEAST_DAMPING = 1e-9
LONG_ROW = 24


@leaf
def dot(a: F1, b: F1) -> float:
    total = 0.0
    for k in range(a.size):
        total += a[k] * b[k]
    return total


@leaf
def add_multiple(into: F1, factor: float, values: F1) -> None:
    for k in range(into.size):
        into[k] += factor * values[k]


@leaf
def add_outer(normal: F1, offset: I1, weight: float, column: U1, slope: F1, dense: F1) -> None:
    """Add one row's weighted outer product. A long, nearly full row is unpacked so that the inner loop vectorizes."""
    count = column.size
    if count >= LONG_ROW and column[count - 1] - column[0] < 3 * count:
        low = np.int64(column[0])
        for j in range(low, column[count - 1] + 1):
            dense[j] = 0.0
        for a in range(count):
            dense[column[a]] = slope[a]
        for a in range(count):
            i = np.int64(column[a])
            add_multiple(normal[offset[i] + low : offset[i] + i + 1], weight * slope[a], dense[low : i + 1])
        return
    for a in range(count):
        base, factor = np.uint64(offset[column[a]]), weight * slope[a]
        for b in range(np.uint64(a + 1)):
            normal[base + column[b]] += factor * slope[b]


@leaf
def factorize(normal: F1, first: I1, offset: I1, damping: float, pinned: I1, factor: F1) -> bool:
    """Cholesky factor of the damped matrix, with inverse diagonal. A pinned parameter gets a zero row and column."""
    for i in range(first.size):
        row = offset[i]
        for j in range(first[i], i):
            low = max(first[i], first[j])
            overlap = dot(factor[row + low : row + j], factor[offset[j] + low : offset[j] + j])
            factor[row + j] = 0.0 if pinned[i] else (normal[row + j] - overlap) * factor[offset[j] + j]
        known = factor[row + first[i] : row + i]
        pivot = normal[row + i] + damping * (normal[row + i] + 1e-3) - dot(known, known)
        if not pinned[i] and not pivot > 0.0:
            return False
        factor[row + i] = 0.0 if pinned[i] else 1.0 / math.sqrt(pivot)
    return True


@leaf
def back_substitute(factor: F1, first: I1, offset: I1, step: F1) -> None:
    for i in range(first.size - 1, -1, -1):
        row = offset[i]
        step[i] *= factor[row + i]
        add_multiple(step[first[i] : i], -step[i], factor[row + first[i] : row + i])


@leaf
def substitute(factor: F1, first: I1, offset: I1, descent: F1, step: F1) -> None:
    for i in range(first.size):
        row = offset[i]
        step[i] = (descent[i] - dot(factor[row + first[i] : row + i], step[first[i] : i])) * factor[row + i]
    back_substitute(factor, first, offset, step)


@leaf
def _bounded_step(
    theta: F1, lower: F1, upper: F1, descent: F1, normal: F1, first: I1, offset: I1, damping: float,
    pinned: I1, factor: F1, step: F1,
) -> bool:  # fmt: skip
    """Solve for the step, holding each parameter that sits on a bound and would leave the box."""
    for j in range(theta.size):
        pinned[j] = (theta[j] <= lower[j] and descent[j] <= 0.0) or (theta[j] >= upper[j] and descent[j] >= 0.0)
    while factorize(normal, first, offset, damping, pinned, factor):
        substitute(factor, first, offset, descent, step)
        inside = True
        for j in range(theta.size):
            if (theta[j] <= lower[j] and step[j] < 0.0) or (theta[j] >= upper[j] and step[j] > 0.0):
                pinned[j], inside = 1, False
        if inside:
            return True
    return False


@leaf
def _take_step(theta: F1, lower: F1, upper: F1, step: F1, trial: F1) -> float:
    """Go along the step as far as the first bound, and return the share of it that was taken."""
    share = 1.0
    for j in range(theta.size):
        room = min(upper[j] - theta[j] if step[j] > 0.0 else theta[j] - lower[j], LONGEST_STEP)
        if abs(step[j]) * share > room:
            share = room / abs(step[j])
    for j in range(theta.size):
        value = theta[j] + share * step[j]
        trial[j] = lower[j] if value < lower[j] + 1e-12 else upper[j] if value > upper[j] - 1e-12 else value
    return share


@kernel
def iterate(
    active: I1, fitted: F2, span: U3, column: U2, slope: F2,
    target: F2, weight: F2, unit: F1, centre: F2, precision: F1, lower: F2, upper: F2, first: I1, offset: I1,
    tolerance: float, theta: F2, trial: F2, descent: F2, normal: F2, state: F2, status: I2,
) -> int:  # fmt: skip
    """Judge each active problem's `trial`, and propose the next. Packs those still running into `active`."""
    size = theta.shape[1]
    factor, step, dense = np.empty(normal.shape[1]), np.empty(size), np.empty(size)
    pinned, residual = np.empty(size, np.int64), np.empty(unit.size)
    running = 0
    for r in active:
        cost = 0.0
        for i in range(unit.size):
            if unit[i] > 0.0:
                fitted[r, i] = math.exp(fitted[r, i]) / unit[i]
            residual[i] = target[r, i] - fitted[r, i] if weight[r, i] > 0.0 else 0.0
            cost += weight[r, i] * residual[i] ** 2
        for j in range(size):
            cost += precision[j] * (trial[r, j] - centre[r, j]) ** 2

        gain = (state[r, COST] - cost) / state[r, EXPECTED]
        if cost <= state[r, COST] and cost < math.inf:
            if status[r, 1] > 0:
                state[r, DAMPING] *= 0.1 if gain > 0.6 else 1.0 if gain > 0.3 else 4.0
            state[r, COST] = cost
            for k in range(normal.shape[1]):
                normal[r, k] = 0.0
            for j in range(size):
                theta[r, j] = trial[r, j]
                descent[r, j] = precision[j] * (centre[r, j] - theta[r, j])
                normal[r, offset[j] + j] = precision[j]
            for i in range(unit.size):
                if weight[r, i] > 0.0:
                    chain = fitted[r, i] if unit[i] > 0.0 else 1.0
                    begin, end, pull = span[r, i, 0], span[r, i, 1], weight[r, i] * chain * residual[i]
                    for k in range(begin, end):
                        descent[r, column[r, k]] += pull * slope[r, k]
                    add_outer(
                        normal[r], offset, weight[r, i] * chain**2, column[r, begin:end], slope[r, begin:end], dense
                    )
        else:
            state[r, DAMPING] = max(8.0 * state[r, DAMPING], 1e-6)
            if not cost < math.inf:
                state[r, QUIET] = 0.0
        status[r, 1] += 1

        damping = max(state[r, DAMPING], LEAST_DAMPING)
        while state[r, COST] < math.inf and damping < 1e12:
            if _bounded_step(
                theta[r], lower[r], upper[r], descent[r], normal[r], first, offset, damping, pinned, factor, step
            ):
                break
            damping *= 100.0
        else:
            status[r, 0] = FAILED
            continue
        share = _take_step(theta[r], lower[r], upper[r], step, trial[r])
        promised = dot(step, descent[r])
        state[r, DAMPING], state[r, EXPECTED] = damping, share * (2.0 - share) * promised
        # Heavy damping alone makes a step look worthless, so then it must stay so for several iterations.
        state[r, QUIET] = state[r, QUIET] + 1.0 if promised < tolerance else 0.0
        if state[r, QUIET] >= (1.0 if damping <= 1e-6 else 4.0):
            status[r, 0] = CONVERGED
        else:
            active[running] = r
            running += 1
    return running
