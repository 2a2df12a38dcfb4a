"""The extended Kalman filter of a production model with process error, in z = ln(B/K)."""

import math

import numpy as np

from tacflow.models.production.kernels import (
    HIGHEST_F,
    HIGHEST_HARVEST,
    YEAR_MEAN,
    at_time,
    growth,
    linear_form,
    solve_f,
)
from tacflow.numerics.compiled import F1, F2, F3, I1, I2, kernel, leaf

MOST_SPREAD = 0.5  # of the variance of z that is carried into a year; near a collapse the linear form has no limit


@leaf
def _year(z: float, r: float, p: float, c: float, continuous: bool) -> tuple[float, float, float, float, float]:
    """Under the catch c·K: next year's B/K and the derivative of its log by z; F and its derivative; and the log of
    the catch over what the stock can give, where that is positive."""
    b = math.exp(z)
    if continuous:
        u0 = linear_form(b, z, p)[0]
        f = solve_f(b, u0, r, p, c, HIGHEST_F)
        mean, by_z, _, by_f, _ = at_time(u0, 0.0, r, p, f, YEAR_MEAN)
        f_by_z = 0.0 if f >= HIGHEST_F else -f * by_z / (1.0 + f * by_f)
        later, by_z, _, by_f, _ = at_time(u0, 0.0, r, p, f, 1.0)
        return later, by_z + by_f * f_by_z, f, f_by_z, math.log(c / (f * mean)) if f >= HIGHEST_F else 0.0
    g, g_by_z, _ = growth(b, z, p)
    grown = b * max(1.0 + r * g, 1 - HIGHEST_HARVEST)
    later = max(grown - c, (1 - HIGHEST_HARVEST) * grown)
    over = math.log(c / (HIGHEST_HARVEST * grown)) if c > HIGHEST_HARVEST * grown else 0.0
    return later, (grown + r * b * g_by_z) / later, c / b, 0.0, over


@kernel
def run_filter(
    core: F2, log_q: F2, index_variance: F2, owner: I1, catch: F2, target: F2, relative: F1, continuous: bool,
    timing: F1, row_of: I2, error: F2, variance: F2, luck: F2, track: F3,
) -> None:  # fmt: skip
    """Each log index's one-step-ahead error and its variance; last in `error`, the catch that the stock could not give.

    The columns of `core` are r, K, the shape less 1, the first B/K and the process s.d. `owner` says whose data each
    row uses. Unless `track` is empty it receives B/K and F by year, drawn with the standard normal `luck`:
    backwards from the last index value, and forwards through the dynamics beyond it.
    """
    years = catch.shape[1]
    means, spreads, ahead, gains = np.empty(years + 1), np.empty(years + 1), np.empty(years + 1), np.empty(years + 1)
    last = years
    while last and row_of[last].max() < 0:
        last -= 1
    for i in range(len(core)):
        r, per_k, p, noise, own = core[i, 0], 1 / core[i, 1], core[i, 2], core[i, 4] ** 2, owner[i]
        z, spread, at_last, shortfall, log_k = math.log(core[i, 3]), 0.0, 0.0, 0.0, math.log(core[i, 1])
        for t in range(years + 1):
            c, about, last_time = catch[own, min(t, years - 1)] * per_k, z, 0.0
            seen, slope = z, 1.0
            for s in range(timing.size):
                row, time = row_of[t, s], timing[s]
                if row < 0:
                    continue
                if time != last_time:
                    b, last_time = math.exp(about), time
                    later, by_z, f, f_by_z, _ = _year(about, r, p, c, continuous)
                    if continuous:
                        then, by_z, _, by_f, _ = at_time(linear_form(b, about, p)[0], 0.0, r, p, f, time)
                        slope = by_z + by_f * f_by_z
                    else:
                        then = (1 - time) * b + time * later
                        slope = ((1 - time) * b + time * later * by_z) / then
                    seen = math.log(then)
                error[i, row] = target[own, row] - log_q[i, s] - log_k - seen - slope * (z - about)
                variance[i, row] = slope * slope * spread + index_variance[i, s] * relative[row]
                gain = slope * spread / variance[i, row]
                z, spread = z + gain * error[i, row], spread * index_variance[i, s] * relative[row] / variance[i, row]
            means[t], spreads[t] = z, spread
            at_last = spread if t == last else at_last
            if t < years:
                later, by_z, _, _, over = _year(z, r, p, c, continuous)
                by_z = min(by_z, math.sqrt(MOST_SPREAD / (spread + 1e-300)))
                z, spread, shortfall = math.log(later) - noise / 2, by_z * by_z * spread + noise, shortfall + over
                ahead[t], gains[t] = z, spreads[t] * by_z / spread
                spreads[t] *= noise / spread
        error[i, error.shape[1] - 1] = shortfall

        if not len(track):
            continue
        spreads[last] = at_last
        for t in range(last, -1, -1):
            z = means[t] + (gains[t] * (z - ahead[t]) if t < last else 0.0) + math.sqrt(spreads[t]) * luck[i, t]
            track[i, 0, t] = math.exp(z)
        for t in range(years + 1):
            c = catch[own, min(t, years - 1)] * per_k
            later, _, track[i, 1, t], _, _ = _year(math.log(track[i, 0, t]), r, p, c, continuous)
            if last <= t < years:
                track[i, 0, t + 1] = later * math.exp(core[i, 4] * luck[i, t + 1] - noise / 2)
