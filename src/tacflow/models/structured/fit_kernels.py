"""Residuals of the structured models with their derivatives.

Each class carries the derivatives of its ln N by θ. Since θ is ordered by year, they lie in one short run from the
class's birth to the present, and in the run of selectivity and mortality parameters. Only those two are ever touched,
and the rest is zero. A class that keeps its animals, as a plus group does, forgets the years that no longer matter.
"""

import math
from typing import Any

import numpy as np

from tacflow.models.structured.recruitment_kernels import MEAN, log_recruits
from tacflow.numerics.compiled import F1, F2, F3, F4, I1, I2, I3, U1, U2, U3, kernel, leaf

TOTAL_CATCH, CATCH_NUMBERS, INDEX, EFFORT = range(4)
SEASON_MEAN, AT_SPAWNING = -1.0, -2.0  # as timings
MEASURES = ("numbers", "mature_numbers", "biomass", "ssb", "commercial", "exploitable")
SSB, EXPLOITABLE = MEASURES.index("ssb"), MEASURES.index("exploitable")
NEGLIGIBLE = 1e-8  # as a derivative of ln N


@leaf
def _add(work: F1, factor: float, row: F1, low: int, high: int, shared: int, end: int) -> None:
    for j in range(np.uint64(low), np.uint64(high)):
        work[j] += factor * row[j]
    for j in range(np.uint64(shared), np.uint64(end)):
        work[j] += factor * row[j]


@leaf
def _scale(row: F1, factor: float, low: int, high: int, shared: int, end: int) -> None:
    for j in range(np.uint64(low), np.uint64(high)):
        row[j] *= factor
    for j in range(np.uint64(shared), np.uint64(end)):
        row[j] *= factor


@leaf
def _add_rates(work: F1, by_s: float, by_m: float, s_at: I1, s_slope: F1, m_first: int, m_slope: F1) -> None:
    """Add a derivative by one class's ln selectivity and M, through their parameters."""
    for k in range(s_at.size):
        if s_at[k] >= 0:
            work[np.uint64(s_at[k])] += by_s * s_slope[k]
    for k in range(m_slope.size):
        work[m_first + k] += by_m * m_slope[k]


@leaf
def _pack(
    work: F1, by_work: float, row: F1, by_row: float, low: int, high: int, column: U1, slope: F1, used: int
) -> Any:
    """Write a run of by_work·work + by_row·row to the sparse Jacobian, without its zeros, and clear it in `work`."""
    at = np.uint64(used)
    for j in range(np.uint64(low), np.uint64(high)):
        value, work[j] = by_work * work[j] + by_row * row[j], 0.0
        if value != 0.0:
            column[at], slope[at] = j, value
            at += np.uint64(1)
    return np.int64(at)


@kernel
def linearize(
    active: I1, theta: F2, log_s: F3, s_slope: F4, extra_m: F2, m_slope: F3,
    n_at: I2, f_at: I1, block: I1, s_at: I3, g_at: I2, given_m: F2, weights: F3, spawning: F3, season: F1,
    covariate: F1, layout: I1, sights: I2, timing: F1, row_of: I2, state_rows: I2, links: I2,
    fitted: F2, span: U3, column: U2, slope: F2, track: F3,
) -> None:  # fmt: skip
    """Fill the Jacobian, or, if `track` is not empty, only record the numbers by (year, class).

    `n_at` is the position in θ of each (year, class) that is a parameter, or −1; in class 0 after the first year it is
    the recruits. `state_rows` holds the rows of those states: recruitment in class 0, survival in the others.
    `sights` has the rows kind, low, high, measure and the position of q. A row of `links` is one parameter less
    another, or less nothing where that is −1. `g_at` is the position of the cohort factor on each (year, class), or −1.
    `covariate`, unless empty, is by year of recruitment; its coefficient follows the curve's parameters.
    """
    shared, m_first, moult_at, end, curve, curve_size, lag, plus = (
        layout[0],
        layout[1],
        layout[2],
        layout[3],
        layout[4],
        layout[5],
        layout[6],
        layout[7],
    )
    (years, classes), start, length = n_at.shape, season[0], season[1]
    rows, work = np.empty((classes, end)), np.zeros(theta.shape[1])
    low, home = np.empty(classes, np.int64), np.arange(classes)  # where each class's run begins, and its row
    numbers, alive, fishing, m = np.empty(classes), np.empty(classes), np.empty(classes), np.empty(classes)
    mean, mean_by_z, curve_values = np.empty(classes), np.empty(classes), np.ones(4)
    selectivity, selected_now = np.empty(log_s.shape[1:]), np.empty(classes)
    for slot in active:
        used, high, columns, slopes, derive = 0, 0, column[slot], slope[slot], not len(track)
        rows[:] = 0.0
        moult = math.exp(theta[slot, moult_at]) if moult_at >= 0 else 1.0
        for k in range(curve_size):
            curve_values[k] = math.exp(theta[slot, end + k])
        for b in range(len(selectivity)):
            for a in range(classes):
                selectivity[b, a] = math.exp(log_s[slot, b, a])
        for t in range(years):
            # The classes of this year, oldest first, from last year's survivors and from the states.
            earlier, high = high, max(f_at[t], n_at[t, 0]) + 1
            for a in range(classes - 1, -1, -1):
                at, last = n_at[t, a], a == classes - 1
                stayed = alive[a] * (plus if last else 1 - moult) if t else 0.0
                moved = alive[a - 1] * moult if t and a else 0.0
                given = math.exp(theta[slot, at]) if at >= 0 else 0.0
                total = stayed + moved + (given if a == 0 else 0.0)
                numbers[a] = given if at >= 0 and (a or not t) else total
                if not derive:
                    continue
                if t and a and stayed == 0 and moult_at < 0:
                    home[a], home[a - 1], low[a], low[a - 1] = home[a - 1], home[a], low[a - 1], low[a]
                elif t:
                    row = rows[home[a]]
                    _scale(row, stayed / total, low[a], earlier, shared, end)
                    if a:
                        _add(row, moved / total, rows[home[a - 1]], low[a - 1], earlier, shared, end)
                        low[a] = min(low[a], low[a - 1])
                    while low[a] < earlier and abs(row[low[a]]) < NEGLIGIBLE:
                        row[low[a]], low[a] = 0.0, low[a] + 1
                    if moult_at >= 0:
                        row[moult_at] += (moved - (0.0 if last else moult * alive[a])) / total
                if t and a == 0:
                    rows[home[a], at], low[a] = given / total, min(low[a], at) if stayed > 0 else at
                elif at >= 0:
                    row = rows[home[a]]
                    if t:
                        k = state_rows[t, a]
                        row[at], fitted[slot, k], span[slot, k, 0] = -1.0, theta[slot, at] - math.log(total), used
                        used = _pack(row, -1.0, work, 0.0, low[a], at + 1, columns, slopes, used)
                        used = span[slot, k, 1] = _pack(row, -1.0, work, 0.0, shared, end, columns, slopes, used)
                    low[a], row[at] = at, 1.0

            f, b = math.exp(theta[slot, f_at[t]]), block[t]
            for a in range(classes):
                selected_now[a] = selectivity[b, a]
                if g_at[t, a] >= 0:
                    selected_now[a] *= math.exp(theta[slot, g_at[t, a]])
                fishing[a], m[a] = f * selected_now[a], given_m[t, a] + extra_m[slot, a]
                z = fishing[a] + length * m[a]
                left = math.exp(-z)
                mean[a] = numbers[a] * (1 - left) / z * (math.exp(-start * m[a]) if start > 0 else 1.0)
                mean_by_z[a] = left / (1 - left) - 1 / z
                alive[a] = numbers[a] * left * (math.exp((length - 1) * m[a]) if length < 1 else 1.0)
                if not derive:
                    track[slot, t, a] = numbers[a]

            # Every series, and last the spawning biomass that gives the recruits of `lag` years on.
            for s in range(timing.size if derive else 0):
                is_spawners = s == timing.size - 1
                k = (state_rows[t + lag, 0] if t + lag < years else -1) if is_spawners else row_of[t, s]
                if k < 0:
                    continue
                kind, measure, time = sights[0, s], sights[3, s], timing[s]
                # The derivatives are `work`, and `latest` times those of class `held`: often the only one.
                first, total, held, latest = f_at[t], 0.0, 0, 0.0
                if kind == EFFORT:
                    total = work[f_at[t]] = f
                for a in range(
                    sights[1, s], sights[1, s] if kind == EFFORT or (is_spawners and curve == MEAN) else sights[2, s]
                ):
                    value = weights[measure, t, a]
                    if value == 0.0:
                        continue
                    if kind != INDEX or time == SEASON_MEAN:
                        value *= mean[a] * (fishing[a] if kind != INDEX else 1.0)
                        by_f, by_m = (kind != INDEX) + fishing[a] * mean_by_z[a], length * mean_by_z[a] - start
                    else:
                        fished = (
                            spawning[0, t, a] if time == AT_SPAWNING else min(max((time - start) / length, 0.0), 1.0)
                        )
                        by_f, by_m = -fished * fishing[a], -(spawning[1, t, a] if time == AT_SPAWNING else time)
                        value *= numbers[a] * (math.exp(by_f + by_m * m[a]) if by_f + by_m != 0.0 else 1.0)
                    selected = kind == INDEX and measure == EXPLOITABLE
                    if selected:
                        value *= selected_now[a]
                    if latest:
                        _add(work, latest, rows[home[held]], low[held], high, shared, end)
                    held, latest = a, value
                    work[f_at[t]] += value * by_f
                    if g_at[t, a] >= 0:
                        work[g_at[t, a]] += value * (by_f + selected)
                    _add_rates(
                        work,
                        value * (by_f + selected),
                        value * by_m,
                        s_at[b, a],
                        s_slope[slot, b, a],
                        m_first,
                        m_slope[slot, a],
                    )
                    first, total = min(first, low[a]), total + value

                span[slot, k, 0], row = used, rows[home[held]]
                if is_spawners:
                    expected, by_s, by_b, by_c, by_gamma = log_recruits(curve, curve_values, total)
                    at, factor = n_at[t + lag, 0], -by_s / total if curve != MEAN else 0.0
                    fitted[slot, k], first = theta[slot, at] - expected, min(first, at)
                    _scale(work, factor, first, high, shared, end)
                    work[at] += 1.0
                    used = _pack(work, 1.0, row, factor * latest, first, max(high, at + 1), columns, slopes, used)
                    used = _pack(work, 1.0, row, factor * latest, shared, end, columns, slopes, used)
                    for j in range(curve_size):
                        columns[used], slopes[used] = end + j, -(1.0, by_b, by_c, by_gamma)[j]
                        used += 1
                    if covariate.size:
                        fitted[slot, k] -= theta[slot, end + curve_size] * covariate[t + lag]
                        columns[used], slopes[used] = end + curve_size, -covariate[t + lag]
                        used += 1
                else:
                    at, sign = sights[4, s], -1.0 if kind == EFFORT else 1.0  # effort is f/q
                    fitted[slot, k] = math.log(total) + (sign * theta[slot, at] if at >= 0 else 0.0)
                    used = _pack(work, 1 / total, row, latest / total, first, high, columns, slopes, used)
                    used = _pack(work, 1 / total, row, latest / total, shared, end, columns, slopes, used)
                    if at >= 0:
                        columns[used], slopes[used] = at, sign
                        used += 1
                span[slot, k, 1] = used

            for a in range(classes if derive else 0):
                row, low[a] = rows[home[a]], min(low[a], f_at[t])
                row[f_at[t]] -= fishing[a]
                if g_at[t, a] >= 0:
                    row[g_at[t, a]] -= fishing[a]
                _add_rates(row, -fishing[a], -1.0, s_at[b, a], s_slope[slot, b, a], m_first, m_slope[slot, a])

        for link in range(len(links) if derive else 0):
            k, i, j = links[link, 0], links[link, 1], links[link, 2]
            fitted[slot, k], span[slot, k, 0] = theta[slot, j], used
            if i >= 0:
                fitted[slot, k] -= theta[slot, i]
                columns[used], slopes[used] = i, -1.0
                used += 1
            columns[used], slopes[used], span[slot, k, 1] = j, 1.0, used + 1
            used += 1
