"""A year in the life of a structured stock. Arrays are (replicates, classes) or (classes,).

F·selectivity is the year's whole fishing mortality. It acts in a season that begins at `start` and lasts `length`.
"""

import math

from tacflow.models.structured.recruitment_kernels import equilibrium_recruits
from tacflow.numerics.compiled import F1, F2, kernel, leaf


@leaf
def caught_share(f: float, m: float, start: float, length: float) -> tuple[float, float, float]:
    """Baranov's share of the numbers on 1 January that is caught, and its first two derivatives by F."""
    z, present = f + length * m, math.exp(-start * m) if start > 0 else 1.0
    if abs(z) < 1e-3:
        mean, slope, bend = 1 - z / 2 + z * z / 6 - z * z * z / 24, z / 3 - 0.5 - z * z / 8, 1 / 3
    else:
        left, per_z = math.exp(-z), 1 / z
        mean = (1 - left) * per_z
        slope = (left - mean) * per_z
        bend = -(left + 2 * slope) * per_z
    return present * f * mean, present * (mean + f * slope), present * (2 * slope + f * bend)


@kernel
def catch(numbers: F2, selectivity: F2, m: F2, weight: F1, start: float, length: float, f: F1, out: F1) -> None:
    for i in range(f.size):
        total = 0.0
        for a in range(weight.size):
            total += numbers[i, a] * weight[a] * caught_share(f[i] * selectivity[i, a], m[i, a], start, length)[0]
        out[i] = total


@kernel
def solve_f(
    numbers: F2, selectivity: F2, m: F2, weight: F1, start: float, length: float, wanted: F1, most: float, out: F1
) -> None:  # fmt: skip
    """Halley's method, from the guess in `out`. Its error is about the cube of its last step."""
    for i in range(wanted.size):
        f = min(out[i], most, 0.5) if wanted[i] > 0 else 0.0
        for _ in range(60 if wanted[i] > 0 else 0):
            short, slope, bend = wanted[i], 0.0, 0.0
            for a in range(weight.size):
                s, mass = selectivity[i, a], numbers[i, a] * weight[a]
                share, first, second = caught_share(f * s, m[i, a], start, length)
                short, slope, bend = short - mass * share, slope + mass * first * s, bend + mass * second * s * s
            step = short / slope / min(max(1 + short * bend / (2 * slope * slope), 0.5), 2.0)
            f = min(max(f + step, 0.0), most) if step == step else most
            if abs(step) < 1e-4 * f or f >= most:
                break
        out[i] = f


@kernel
def weighed(numbers: F2, selectivity: F2, m: F2, weight: F1, f_share: F1, m_share: F1, f: F1, out: F1) -> None:
    """Σ weight × numbers, after the given shares of the year's F and M."""
    for i in range(f.size):
        total = 0.0
        for a in range(weight.size):
            z = f_share[a] * f[i] * selectivity[i, a] + m_share[a] * m[i, a]
            total += numbers[i, a] * weight[a] * (math.exp(-z) if z != 0 and weight[a] > 0 else 1.0)
        out[i] = total


@kernel
def survivors(numbers: F2, selectivity: F2, m: F2, advance: F2, f: F1, out: F2) -> None:
    """Next year's numbers before recruitment. `advance` is the share of a class that moves to the next."""
    for i in range(f.size):
        arriving = 0.0
        for a in range(numbers.shape[1]):
            alive = numbers[i, a] * math.exp(-f[i] * selectivity[i, a] - m[i, a])
            out[i, a], arriving = arriving + alive * (1 - advance[i, a]), alive * advance[i, a]


@kernel
def equilibrium(
    selectivity: F2, m: F2, advance: F2, catch_weight: F1, landed_weight: F1, spawning_weight: F1, f_share: F1,
    m_share: F1, rule_weight: F1, start: float, length: float, curve: int, parameters: F2, f: F1, out: F2,
) -> None:  # fmt: skip
    """The rows of `out`: catch, landings, spawners, rule biomass and selected biomass per recruit; then recruits."""
    for i in range(f.size):
        arriving = 1.0
        taken = landed = spawners = standing = selected = 0.0
        for a in range(catch_weight.size):
            fishing = f[i] * selectivity[i, a]
            survival = math.exp(-fishing - m[i, a])
            present = arriving / (1 - (1 - advance[i, a]) * survival)
            before = f_share[a] * fishing + m_share[a] * m[i, a]
            caught = present * caught_share(fishing, m[i, a], start, length)[0]
            taken, landed = taken + caught * catch_weight[a], landed + caught * landed_weight[a]
            spawners += present * spawning_weight[a] * (math.exp(-before) if before != 0 else 1.0)
            standing += present * rule_weight[a]
            selected += present * catch_weight[a] * selectivity[i, a]
            arriving = present * survival * advance[i, a]
        out[0, i], out[1, i], out[2, i], out[3, i], out[4, i] = taken, landed, spawners, standing, selected
        out[5, i] = equilibrium_recruits(curve, parameters[i], spawners)
