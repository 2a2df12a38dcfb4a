"""A structured stock's spawners, and its equilibrium. Arrays are (replicates, classes) or (classes,).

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
def weighed(numbers: F2, selectivity: F2, m: F2, weight: F1, f_share: F1, m_share: F1, f: F1, out: F1) -> None:
    """Σ weight × numbers, after the given shares of the year's F and M."""
    for i in range(f.size):
        total = 0.0
        for a in range(weight.size):
            z = f_share[a] * f[i] * selectivity[i, a] + m_share[a] * m[i, a]
            total += numbers[i, a] * weight[a] * (math.exp(-z) if z != 0 and weight[a] > 0 else 1.0)
        out[i] = total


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
