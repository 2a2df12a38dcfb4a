"""One Levenberg–Marquardt iteration for a batch of bounded, weighted, sparse problems.

The normal matrix changes little near the minimum, so its factor is used again for as long as the steps shrink fast.
"""

import math

import numpy as np

from tacflow.numerics.compiled import F1, F2, I1, I2, U1, U2, U3, kernel, leaf
from tacflow.numerics.lane_kernels import WIDTH
from tacflow.numerics.skyline_kernels import add_outer, factorize, restart, substitute

RUNNING, CONVERGED, FAILED = 0, 1, 2
COST, DAMPING, EXPECTED, QUIET = range(4)
LONGEST_STEP = 2.0
LEAST_DAMPING, LIGHT_DAMPING = 1e-9, 1e-6
NEAR = 3.0  # in χ²: after a step that promised less, the old factor is tried
FAST = 0.05  # what a step from an old factor may promise, over what the last step did


@leaf
def dot(a: F1, b: F1) -> float:
    total = 0.0
    for k in range(a.size):
        total += a[k] * b[k]
    return total


@leaf
def _pressed(theta: float, lower: float, upper: float, descent: float) -> bool:
    return (theta <= lower and descent <= 0.0) or (theta >= upper and descent >= 0.0)


@leaf
def _stays_inside(theta: F1, lower: F1, upper: F1, step: F1, free: F1) -> bool:
    """If not, the parameters that would leave the box are no longer free."""
    inside = True
    for j in range(theta.size):
        if (theta[j] <= lower[j] and step[j] < 0.0) or (theta[j] >= upper[j] and step[j] > 0.0):
            free[j], inside = 0.0, False
    return inside


@leaf
def _bounded_step(
    theta: F1, lower: F1, upper: F1, descent: F1, normal: F1, first: I1, offset: I1, damping: float,
    free: F1, factor: F1, step: F1,
) -> bool:  # fmt: skip
    """Solve for the step, holding each parameter that sits on a bound and would leave the box."""
    for j in range(theta.size):
        free[j] = not _pressed(theta[j], lower[j], upper[j], descent[j])
    while factorize(normal, first, offset, damping, free, factor):
        substitute(factor, first, offset, descent, step)
        if _stays_inside(theta, lower, upper, step, free):
            return True
    return False


@leaf
def _step_from_old_factor(
    theta: F1, lower: F1, upper: F1, descent: F1, first: I1, offset: I1, free: F1, factor: F1, step: F1, most: float
) -> bool:  # fmt: skip
    """It serves if the same parameters are held, and the step promises less than `most`."""
    for j in range(theta.size):
        if _pressed(theta[j], lower[j], upper[j], descent[j]) != (factor[j] == 0.0):
            return False
    substitute(factor, first, offset, descent, step)
    return dot(step, descent) < most and _stays_inside(theta, lower, upper, step, free)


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


@leaf
def _add_pulls(descent: F1, residual: F1, chain: F1, weight: F1, span: U2, column: U1, slope: F1) -> None:
    for i in range(residual.size):
        if weight[i] > 0.0:
            by = weight[i] * chain[i] * residual[i]
            for k in range(np.uint64(span[i, 0]), np.uint64(span[i, 1])):
                descent[column[k]] += by * slope[k]


@kernel
def iterate(
    active: I1, fitted: F2, span: U3, column: U2, slope: F2,
    target: F2, weight: F2, unit: F1, centre: F2, precision: F1, lower: F2, upper: F2, tolerance: float,
    theta: F2, trial: F2, state: F2, status: I2, descent: F2, normal: F2, factor: F2, first: I2, offset: I1,
) -> int:  # fmt: skip
    """Judge each active problem's `trial`, and propose the next. Packs those still running into `active`."""
    size, on_logs = theta.shape[1], not (unit > 0.0).any()
    step, free = np.empty(descent.shape[1]), np.zeros(descent.shape[1])
    residual, chain, running = np.empty(unit.size), np.ones(unit.size), 0
    for r in active:
        cost = 0.0
        for i in range(0 if on_logs else unit.size):
            if unit[i] > 0.0:
                chain[i] = fitted[r, i] = math.exp(fitted[r, i]) / unit[i]
        for i in range(unit.size):
            residual[i] = target[r, i] - fitted[r, i] if weight[r, i] > 0.0 else 0.0
        for i in range(unit.size):
            cost += weight[r, i] * residual[i] ** 2
        for j in range(size):
            cost += precision[j] * (trial[r, j] - centre[r, j]) ** 2

        gain, found = (state[r, COST] - cost) / state[r, EXPECTED], False
        if cost <= state[r, COST] and cost < math.inf:
            near = status[r, 1] > 0 and state[r, DAMPING] <= LIGHT_DAMPING and state[r, EXPECTED] < NEAR
            if status[r, 1] > 0:
                state[r, DAMPING] *= 0.1 if gain > 0.6 else 1.0 if gain > 0.3 else 4.0
            state[r, COST] = cost
            for j in range(size):
                theta[r, j] = trial[r, j]
                descent[r, j] = precision[j] * (centre[r, j] - trial[r, j])
            _add_pulls(descent[r], residual, chain, weight[r], span[r], column[r], slope[r])
            most = FAST * state[r, EXPECTED] if size > WIDTH else tolerance  # a factor of one tile is cheap
            found = near and gain > 0.6 and _step_from_old_factor(
                theta[r], lower[r], upper[r], descent[r], first[r], offset, free, factor[r], step, most
            )  # fmt: skip
            if not found:
                matrix, reach, columns, slopes = normal[r], first[r], column[r], slope[r]
                restart(matrix, reach, offset, precision)
                for i in range(unit.size):
                    if weight[r, i] > 0.0:
                        begin, end = np.int64(span[r, i, 0]), np.int64(span[r, i, 1])
                        add_outer(matrix, reach, offset, weight[r, i] * chain[i] ** 2, columns, slopes, begin, end)
        else:
            state[r, DAMPING] = max(8.0 * state[r, DAMPING], LIGHT_DAMPING)
            if not cost < math.inf:
                state[r, QUIET] = 0.0
        status[r, 1] += 1

        damping = max(state[r, DAMPING], LEAST_DAMPING)
        while not found and state[r, COST] < math.inf and damping < 1e12:
            found = _bounded_step(
                theta[r], lower[r], upper[r], descent[r], normal[r], first[r], offset, damping, free, factor[r], step
            )
            damping *= 1.0 if found else 100.0
        if not found:
            status[r, 0] = FAILED
            continue
        share = _take_step(theta[r], lower[r], upper[r], step, trial[r])
        promised = dot(step, descent[r])
        state[r, DAMPING], state[r, EXPECTED] = damping, share * (2.0 - share) * promised
        # Heavy damping alone makes a step look worthless, so then it must stay so for several iterations.
        state[r, QUIET] = state[r, QUIET] + 1.0 if promised < tolerance else 0.0
        if state[r, QUIET] >= (1.0 if damping <= LIGHT_DAMPING else 4.0):
            status[r, 0] = CONVERGED
        else:
            active[running] = r
            running += 1
    return running


@kernel
def pack(span: U2, column: U1, slope: F1, factors: F1, new_span: U2, new_column: U1, new_slope: F1) -> int:
    """Copy the rows in order, each times its factor and with 0 for what is not finite. Returns the count of entries."""
    used = np.uint64(0)
    for i in range(len(span)):
        new_span[i, 0] = used
        for e in range(np.uint64(span[i, 0]), np.uint64(span[i, 1])):
            value = factors[i] * slope[e]
            new_column[used], new_slope[used] = column[e], value if math.isfinite(value) else 0.0
            used += np.uint64(1)
        new_span[i, 1] = used
    return int(used)
