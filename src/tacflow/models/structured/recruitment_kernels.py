"""Stock–recruitment curves. Their parameters are (a, b, c, γ), of which each uses the first few."""

import math

from tacflow.numerics.compiled import F1, F2, kernel, leaf

MEAN, BEVERTON_HOLT, RICKER, HOCKEY_STICK, GENERAL = range(5)
SHARPNESS = 50.0  # the hockey stick's corner is rounded, by 1.4% at most, so that it has derivatives


@leaf
def log_recruits(curve: int, p: F1, s: float) -> tuple[float, float, float, float, float]:
    """ln R at spawning biomass `s`, and its derivatives by ln s, ln b, ln c and ln γ. That by ln a is 1."""
    if curve == MEAN:
        return math.log(p[0]), 0.0, 0.0, 0.0, 0.0
    line, x = math.log(p[0] * s), p[1] * s
    if curve == BEVERTON_HOLT:
        return line - math.log1p(x), 1 / (1 + x), -x / (1 + x), 0.0, 0.0
    if curve == RICKER:
        return line - x, 1 - x, -x, 0.0, 0.0
    if curve == HOCKEY_STICK:
        over = SHARPNESS * math.log(s / p[1])
        flat = 1 / (1 + math.exp(-over))
        return line - (max(over, 0.0) + math.log1p(math.exp(-abs(over)))) / SHARPNESS, 1 - flat, flat, 0.0, 0.0
    bend, crowding = p[3] * p[2] * s / (1 + p[2] * s), p[3] * math.log1p(p[2] * s)
    return line - x - crowding, 1 - x - bend, -x, -bend, -crowding


@leaf
def equilibrium_recruits(curve: int, p: F1, spawners_per_recruit: float) -> float:
    if curve == MEAN:
        return p[0]
    surplus = p[0] * spawners_per_recruit
    if not surplus > 1.0:
        return 0.0
    if curve == BEVERTON_HOLT:
        s = (surplus - 1) / p[1]
    elif curve == RICKER:
        s = math.log(surplus) / p[1]
    elif curve == HOCKEY_STICK:
        s = p[1] * surplus * (1 - surplus**-SHARPNESS) ** (1 / SHARPNESS)
    else:
        s = 0.0  # Newton's method rises steadily to the root of a convex, falling function
        for _ in range(60):
            s += (math.log(surplus) - p[1] * s - p[3] * math.log1p(p[2] * s)) / (p[1] + p[3] * p[2] / (1 + p[2] * s))
    return s / spawners_per_recruit


@kernel
def recruits(curve: int, parameters: F2, spawners: F2, out: F2) -> None:
    """Median recruitment for (replicates, any number of) spawning biomasses."""
    for i in range(len(out)):
        for k in range(out.shape[1]):
            out[i, k] = math.exp(log_recruits(curve, parameters[i], max(spawners[i, k], 1e-200))[0])
