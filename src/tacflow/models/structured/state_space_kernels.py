"""Rows of the state-space model by age, with their derivatives. Every ln N and ln F is a state in θ."""

import math
from typing import Any

import numpy as np

from tacflow.models.structured.fit_kernels import AT_SPAWNING, EFFORT, EXPLOITABLE, INDEX, SEASON_MEAN
from tacflow.models.structured.recruitment_kernels import MEAN, log_recruits
from tacflow.numerics.compiled import F1, F2, F3, I1, I2, U1, U2, U3, kernel, leaf


@leaf
def _put(column: U1, slope: F1, begin: int, end: int, at: int, value: float) -> Any:
    """Add a derivative to the row from `begin` to `end`, keeping its columns in order. Returns the new end."""
    if at < 0:
        return end
    place = end
    while place > begin and column[place - 1] > at:
        place -= 1
    if place > begin and column[place - 1] == at:
        slope[place - 1] += value
        return end
    for k in range(end, place, -1):
        column[k], slope[k] = column[k - 1], slope[k - 1]
    column[place], slope[place] = at, value
    return end + 1


@kernel
def linearize(
    active: I1, theta: F2, fished: F2, n_at: I2, f_at: I2, m: F2, weights: F3, spawning: F3, season: F1, in_fbar: F1,
    covariate: F1, layout: I1, sights: I2, timing: F1, power_at: I1, usual: F1, multiplier_at: I1, row_of: I2,
    state_rows: I2, links: I2, fitted: F2, span: U3, column: U2, slope: F2,
) -> None:  # fmt: skip
    """F is `fished` times the exponential of its state; an age without one, −1 in `f_at`, is not fished.

    `sights` has the rows kind, low, high, measure and the position of q. `state_rows` holds recruitment in age 0 and
    survival in the others. A row of `links` is one parameter less another, or less nothing where that is −1.
    `covariate`, unless empty, is by year of recruitment; its coefficient follows the curve's parameters.
    """
    curve, curve_at, curve_size, lag, plus = layout[0], layout[1], layout[2], layout[3], layout[4]
    (years, ages), start, length = n_at.shape, season[0], season[1]
    numbers, fishing, alive = np.empty(ages), np.empty(ages), np.empty(ages)
    mean, mean_by_z, curve_values = np.empty(ages), np.empty(ages), np.ones(4)
    for slot in active:
        x, columns, slopes, used = theta[slot], column[slot], slope[slot], 0
        for k in range(curve_size):
            curve_values[k] = math.exp(x[curve_at + k])
        for t in range(years):
            fbar, level = 0.0, fished[min(slot, len(fished) - 1), t]
            for a in range(ages):
                numbers[a] = math.exp(x[n_at[t, a]])
                fishing[a] = level * math.exp(x[f_at[t, a]]) if f_at[t, a] >= 0 else 0.0
                z = fishing[a] + length * m[t, a]
                left = math.exp(-z)
                mean[a] = numbers[a] * (1 - left) / z * (math.exp(-start * m[t, a]) if start > 0 else 1.0)
                mean_by_z[a] = left / (1 - left) - 1 / z
                alive[a] = x[n_at[t, a]] - fishing[a] - m[t, a]
                fbar += in_fbar[a] * fishing[a]

            for a in range(1, ages if t + 1 < years else 0):
                k, begin, share, expected = state_rows[t + 1, a], used, 1.0, alive[a - 1]
                if plus and a == ages - 1:
                    share = 1 / (1 + math.exp(alive[a] - expected))
                    expected -= math.log(share)
                used = _put(columns, slopes, begin, used, n_at[t, a - 1], -share)
                used = _put(columns, slopes, begin, used, f_at[t, a - 1], share * fishing[a - 1])
                if plus and a == ages - 1:
                    used = _put(columns, slopes, begin, used, n_at[t, a], share - 1)
                    used = _put(columns, slopes, begin, used, f_at[t, a], (1 - share) * fishing[a])
                used = _put(columns, slopes, begin, used, n_at[t + 1, a], 1.0)
                fitted[slot, k], span[slot, k, 0], span[slot, k, 1] = x[n_at[t + 1, a]] - expected, begin, used

            # Every series, and last the spawning biomass that gives the recruits of `lag` years on.
            for s in range(timing.size):
                is_spawners = s == timing.size - 1
                k = (state_rows[t + lag, 0] if t + lag < years else -1) if is_spawners else row_of[t, s]
                if k < 0:
                    continue
                kind, measure, time, begin, total = sights[0, s], sights[3, s], timing[s], used, 0.0
                selected = kind == INDEX and measure == EXPLOITABLE
                for a in range(
                    sights[1, s], sights[1, s] if kind == EFFORT or (is_spawners and curve == MEAN) else sights[2, s]
                ):
                    value = weights[measure, t, a]
                    if value == 0.0:
                        continue
                    if kind != INDEX or time == SEASON_MEAN:
                        value *= mean[a] * (fishing[a] if kind != INDEX else 1.0)
                        by_f = (kind != INDEX) + fishing[a] * mean_by_z[a]
                    else:
                        at_spawning = time == AT_SPAWNING
                        share = spawning[0, t, a] if at_spawning else min(max((time - start) / length, 0.0), 1.0)
                        by_f, by_m = -share * fishing[a], -(spawning[1, t, a] if at_spawning else time) * m[t, a]
                        value *= numbers[a] * (math.exp(by_f + by_m) if by_f + by_m != 0.0 else 1.0)
                    if selected:
                        value, by_f = value * fishing[a] / fbar, by_f + 1.0
                    used, total = _put(columns, slopes, begin, used, n_at[t, a], value), total + value
                    if by_f != 0.0:
                        used = _put(columns, slopes, begin, used, f_at[t, a], value * by_f)
                if kind == EFFORT:
                    total = fbar
                for a in range(ages if selected or kind == EFFORT else 0):
                    if in_fbar[a] > 0:
                        by_f = in_fbar[a] * fishing[a] * (-total / fbar if selected else 1.0)
                        used = _put(columns, slopes, begin, used, f_at[t, a], by_f)

                if is_spawners:
                    expected, by_s, by_b, by_c, by_gamma = log_recruits(curve, curve_values, total)
                    for e in range(begin, used):
                        slopes[e] *= -by_s / total
                    used = _put(columns, slopes, begin, used, n_at[t + lag, 0], 1.0)
                    for j in range(curve_size):
                        used = _put(columns, slopes, begin, used, curve_at + j, -(1.0, by_b, by_c, by_gamma)[j])
                    if covariate.size:
                        expected += x[curve_at + curve_size] * covariate[t + lag]
                        used = _put(columns, slopes, begin, used, curve_at + curve_size, -covariate[t + lag])
                    fitted[slot, k] = x[n_at[t + lag, 0]] - expected
                else:
                    power, seen = math.exp(x[power_at[s]]) if power_at[s] >= 0 else 1.0, math.log(total) - usual[s]
                    for e in range(begin, used):
                        slopes[e] *= power / total
                    # Effort is F over q, and the reported catch is the true one over its multiplier.
                    at = sights[4, s] if kind in (INDEX, EFFORT) else multiplier_at[t]
                    sign = 1.0 if kind == INDEX else -1.0
                    used = _put(columns, slopes, begin, used, at, sign)
                    used = _put(columns, slopes, begin, used, power_at[s], power * seen)
                    fitted[slot, k] = power * seen + usual[s] + (sign * x[at] if at >= 0 else 0.0)
                span[slot, k, 0], span[slot, k, 1] = begin, used

        for link in range(len(links)):
            k, i, j, begin = links[link, 0], links[link, 1], links[link, 2], used
            used = _put(columns, slopes, begin, _put(columns, slopes, begin, used, i, -1.0), j, 1.0)
            fitted[slot, k], span[slot, k, 0], span[slot, k, 1] = x[j] - (x[i] if i >= 0 else 0.0), begin, used
