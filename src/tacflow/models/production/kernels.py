"""Production dynamics and their derivatives, in terms of z = ln(B/K).

All curves are Pella–Tomlinson's G = (1 − (B/K)^p)/p: Schaefer is p = 1, and Fox the limit at p = 0.
Derivatives are by ln r, ln K, ln(1 + p) and ln(initial depletion), in that order.
"""

import math

import numpy as np

from tacflow.numerics.compiled import F1, F2, F3, I1, I2, U1, U2, U3, kernel, leaf

YEAR_MEAN = -1.0  # as a timing
HIGHEST_HARVEST = 0.95
HIGHEST_F = 5.0
HIGHEST_MEAN_DEPLETION = 1.25
# Gauss–Legendre on [0, 1]; its error in a year's mean biomass is below 1e-5 at rates up to 3.
NODES = (0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970262)
WEIGHTS = (0.17392742256872684, 0.3260725774312731, 0.3260725774312731, 0.17392742256872684)

Four = tuple[float, float, float, float]
Five = tuple[float, float, float, float, float]


@leaf
def growth(b: float, z: float, p: float) -> tuple[float, float, float]:
    """G at B/K = b = e^z, and its derivatives by z and p."""
    if p == 1.0:
        return 1.0 - b, -b, -z * b - 1.0 + b
    if abs(p) < 1e-6:
        return -z - p * z * z / 2, -1.0 - p * z, -z * z / 2
    less_one = math.expm1(p * z)
    return -less_one / p, -1.0 - less_one, (less_one / p - z * (1.0 + less_one)) / p


@leaf
def _flow(u0: float, u0_by_p: float, r: float, p: float, f: float, time: float) -> Five:
    """B/K after `time` under constant F, and the derivatives of its log by the first z, r, F and p.

    In u = ((B/K)^−p − 1)/p the equation is linear: du/dt = F − (r − pF)·u.
    """
    rate = r - p * f
    decay = math.exp(-rate * time)
    if abs(rate) < 1e-4:
        gone, gone_by_rate = (
            time * (1 - rate * time / 2 + (rate * time) ** 2 / 6),
            time * time * (rate * time / 3 - 0.5),
        )
    else:
        gone = (1.0 - decay) / rate
        gone_by_rate = (time * decay - gone) / rate
    u, by_rate = u0 * decay + f * gone, f * gone_by_rate - time * u0 * decay
    by_u = -1.0 / (1.0 + p * u)
    if p == 1.0:
        b, by_p = -by_u, 0.0  # Schaefer's shape is never estimated
    elif abs(p) < 1e-6:
        b, by_p = math.exp(p * u * u / 2 - u), u * u / 2
    else:
        z = -math.log1p(p * u) / p
        b, by_p = math.exp(z), (u * by_u - z) / p
    by_p += by_u * (decay * u0_by_p - f * by_rate)
    return b, -by_u * decay * (1.0 + p * u0), by_u * by_rate, by_u * (gone - p * by_rate), by_p


@leaf
def linear_form(b: float, z: float, p: float) -> tuple[float, float]:
    g, _, by_p = growth(b, z, -p)
    return g, -by_p


@leaf
def at_time(u0: float, u0_by_p: float, r: float, p: float, f: float, time: float) -> Five:
    """As `_flow`, or the same for the year's mean."""
    if time != YEAR_MEAN:
        return _flow(u0, u0_by_p, r, p, f, time)
    mean = by_z = by_r = by_f = by_p = 0.0
    for k in range(4):
        b, dz, dr, df, dp = _flow(u0, u0_by_p, r, p, f, NODES[k])
        b *= WEIGHTS[k]
        mean, by_z, by_r, by_f, by_p = mean + b, by_z + b * dz, by_r + b * dr, by_f + b * df, by_p + b * dp
    return mean, by_z / mean, by_r / mean, by_f / mean, by_p / mean


@leaf
def solve_f(b: float, u0: float, r: float, p: float, catch: float, most: float) -> float:
    """Newton's method on F × mean(B/K) = catch/K."""
    f = min(catch / b, most)
    for _ in range(30):
        mean, _, _, by_f, _ = at_time(u0, 0.0, r, p, f, YEAR_MEAN)
        new = min(max(f + (catch / mean - f) / max(1.0 + f * by_f, 0.01), f / 2), most)
        if abs(new - f) <= 1e-7 * f:
            return new
        f = new
    return f


@kernel
def continuous_biomass(b: F1, r: F1, p: F1, f: F1, time: float, out: F1) -> None:
    for i in range(b.size):
        out[i] = at_time(linear_form(b[i], math.log(b[i]), p[i])[0], 0.0, r[i], p[i], f[i], time)[0]


@kernel
def continuous_f(b: F1, r: F1, p: F1, catch: F1, most: float, out: F1) -> None:
    for i in range(b.size):
        out[i] = solve_f(b[i], linear_form(b[i], math.log(b[i]), p[i])[0], r[i], p[i], catch[i], most)


@leaf
def _shape(theta: F2, slot: int, place: I1, p: float) -> float:
    """An estimated shape is kept off exactly 1, where the kernels take Schaefer's short cuts."""
    if place[2] < 0:
        return p
    p = math.expm1(theta[slot, place[2]])
    return p + 1e-12 if p == 1.0 else p


@leaf
def _mixed(a: float, x: Four, b: float, y: Four) -> Four:
    return a * x[0] + b * y[0], a * x[1] + b * y[1], a * x[2] + b * y[2], a * x[3] + b * y[3]


@leaf
def _put(column: U1, slope: F1, used: int, place: tuple[int, ...], derivatives: Four) -> None:
    for j in range(4):
        if place[j] >= 0:
            column[np.uint64(used + place[j])], slope[np.uint64(used + place[j])] = place[j], derivatives[j]


@kernel
def linearize(
    active: I1, theta: F2, catch: F2, continuous: bool, fixed_p: float, depletion: float, place: I1,
    timing: F1, row_of: I2, q_at: I1, fitted: F2, span: U3, column: U2, slope: F2, track: F3,
) -> None:  # fmt: skip
    """Log indices from biomass run forward from its first year.

    The last row is the catch that the stock could not give.

    `place` holds the position in θ of the four parameters, or −1. `track`, unless empty, receives B/K and F by year.
    """
    years, core, places = catch.shape[1], q_at[0], (0, 1, place[2], place[3])
    none, of_k = (0.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0)
    for slot in active:
        r, log_k, p = math.exp(theta[slot, 0]), theta[slot, 1], _shape(theta, slot, place, fixed_p)
        per_k, catches, columns, slopes = math.exp(-log_k), catch[min(slot, len(catch) - 1)], column[slot], slope[slot]
        z = theta[slot, place[3]] if place[3] >= 0 else math.log(depletion)
        b, shortfall, used, dz, excess = math.exp(z), 0.0, 0, (0.0, 0.0, 0.0, 1.0), none
        for t in range(years + 1):
            c, df = catches[np.uint64(min(t, years - 1))] * per_k, none
            u0 = u0_by_p = over = 0.0
            if continuous:
                u0, u0_by_p = linear_form(b, z, p)
                f = solve_f(b, u0, r, p, c, HIGHEST_F)
                mean, by_z, by_r, by_f, by_p = at_time(u0, u0_by_p, r, p, f, YEAR_MEAN)
                over = math.log(c / (f * mean)) if f >= HIGHEST_F else 0.0
                here = _mixed(by_z, dz, 1.0, (by_r * r, 1.0, by_p * (1 + p), 0.0))
                df = none if f >= HIGHEST_F else _mixed(-f / (1.0 + f * by_f), here, 0.0, none)
                b_next, by_z, by_r, by_f, by_p = _flow(u0, u0_by_p, r, p, f, 1.0)
                later = _mixed(1.0, _mixed(by_z, dz, by_f, df), 1.0, (by_r * r, 0.0, by_p * (1 + p), 0.0))
            else:
                g, g_by_z, g_by_p = growth(b, z, p)
                grown, f = b * (1.0 + r * g), c / b
                here = _mixed(grown + r * b * g_by_z, dz, r * b, (g, 0.0, g_by_p * (1 + p), 0.0))
                if c > HIGHEST_HARVEST * grown:
                    b_next, over = (1 - HIGHEST_HARVEST) * grown, math.log(c / (HIGHEST_HARVEST * grown))
                    later, here = _mixed(1 / grown, here, 0.0, none), _mixed(1 / grown, here, 1.0, of_k)
                else:
                    b_next = grown - c
                    later = _mixed(1 / b_next, here, c / b_next, of_k)
            if t < years and not over <= 0.0:
                shortfall, excess = shortfall + over, _mixed(1.0, excess, -1.0, here)

            for s in range(timing.size):
                if row_of[t, s] < 0:
                    continue
                row, time, q = np.uint64(row_of[t, s]), timing[s], np.uint64(q_at[s])
                if time == 0.0:
                    seen, here = z, dz
                elif continuous:
                    then, by_z, by_r, by_f, by_p = at_time(u0, u0_by_p, r, p, f, time)
                    seen = math.log(then)
                    here = _mixed(1.0, _mixed(by_z, dz, by_f, df), 1.0, (by_r * r, 0.0, by_p * (1 + p), 0.0))
                else:
                    then = (1 - time) * b + time * b_next
                    seen, here = math.log(then), _mixed((1 - time) * b / then, dz, time * b_next / then, later)
                fitted[slot, row] = theta[slot, q] + log_k + seen
                _put(columns, slopes, used, places, _mixed(1.0, here, 1.0, of_k))
                columns[np.uint64(used + core)], slopes[np.uint64(used + core)] = q, 1.0
                span[slot, row, 0], span[slot, row, 1] = used, used + core + 1
                used += core + 1

            if len(track):
                track[slot, 0, t], track[slot, 1, t] = b, f
            b, z, dz = b_next, math.log(b_next), later

        last = fitted.shape[1] - 1
        fitted[slot, last], span[slot, last, 0], span[slot, last, 1] = shortfall, used, used + core
        _put(columns, slopes, used, places, excess)


@kernel
def linearize_babayan_kizner(
    active: I1, theta: F2, catch: F2, index: F3, level: F2, fixed_p: float, place: I1,
    row_of: I2, q_at: I1, fitted: F2, span: U3, column: U2, slope: F2,
) -> None:  # fmt: skip
    """ln U[t+1], predicted as U[t−1] + r(U[t] + U[t−1])·G(B[t]) − 2qC[t], with B[t] = (U[t] + U[t−1])/2q.

    The last rows, one for each index, are the excess of its mean ln B over ln 1.25K. Without them the least squares has
    a false minimum at r = q = 0, where a stock far above K neither grows nor feels the catch.
    """
    core = q_at[0]
    for slot in active:
        r, p, own = math.exp(theta[slot, 0]), _shape(theta, slot, place, fixed_p), min(slot, len(catch) - 1)
        used = 0
        for s in range(q_at.size):
            q, per_qk = math.exp(theta[slot, q_at[s]]), math.exp(-theta[slot, q_at[s]] - theta[slot, 1])
            for t in range(1, row_of.shape[0] - 1):
                row = row_of[t + 1, s]
                if row < 0:
                    continue
                both, taken = index[own, t, s] + index[own, t - 1, s], 2 * q * catch[own, t]
                b = both * per_qk / 2
                g, by_z, by_p = growth(b, math.log(b), p)
                value = index[own, t - 1, s] + r * both * g - taken
                fitted[slot, row], rate = math.log(value), r * both / value
                slope[slot, used], slope[slot, used + 1] = rate * g, -rate * by_z
                slope[slot, used + 2] = rate * by_p * (1 + p)
                slope[slot, used + core] = -rate * by_z - taken / value
                for j in range(core):
                    column[slot, used + j] = j
                column[slot, used + core] = q_at[s]
                span[slot, row, 0], span[slot, row, 1] = used, used + core + 1
                used += core + 1
            row, excess = fitted.shape[1] - q_at.size + s, level[own, s] + math.log(per_qk / HIGHEST_MEAN_DEPLETION)
            fitted[slot, row], span[slot, row, 0], span[slot, row, 1] = max(excess, 0.0), used, used + 2 * (excess > 0)
            column[slot, used], column[slot, used + 1], slope[slot, used], slope[slot, used + 1] = 1, q_at[s], -1, -1
            used += 2
