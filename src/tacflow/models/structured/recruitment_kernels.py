"""Stock–recruitment curves. Their parameters are (a, b, c, γ), of which each uses the first few.

Those of a tabulated curve are a factor, ln S at the first knot, and ln R at knots that are KNOT_STEP apart in ln S.
"""

import math

from tacflow.numerics.compiled import F1, F2, kernel, leaf

MEAN, BEVERTON_HOLT, RICKER, HOCKEY_STICK, GENERAL, TABLE = range(6)
KNOT_STEP = 0.2
SHARPNESS = 50.0  # the hockey stick's corner is rounded, by 1.4% at most, so that it has derivatives


@leaf
def _between_knots(p: F1, x: float) -> float:
    """Catmull and Rom's cubic, `x` knots from the first. Below the table R is in proportion to S; above it, level."""
    last = p.size - 3
    if not 0 < x < last:
        return p[2] + x * KNOT_STEP if x <= 0 else p[last + 2]
    k = int(x)
    u, here, there = x - k, p[k + 2], p[k + 3]
    before, after = p[k + 1] if k else here - KNOT_STEP, p[k + 4] if k + 1 < last else there
    bend = 2 * before - 5 * here + 4 * there - after + u * (3 * (here - there) + after - before)
    return here + u * (there - before + u * bend) / 2


@leaf
def _tabulated_equilibrium(p: F1, spawners_per_recruit: float) -> float:
    """Recruits per spawner only fall as the stock grows. Bisection brackets the root, and secants finish."""
    low, high, offset = 0.0, p.size - 3.0, math.log(p[0] * spawners_per_recruit) - p[1]
    above, below = p[2] + offset, p[p.size - 1] + offset - high * KNOT_STEP
    if not above > 0 or below >= 0:
        return p[0] * math.exp(p[p.size - 1]) if above > 0 else 0.0
    for step in range(20):
        x = (low + high) / 2 if step < 8 else (low * below - high * above) / (below - above)
        gap = _between_knots(p, x) + offset - x * KNOT_STEP
        if abs(gap) < 1e-13:
            break
        low, above, high, below = (x, gap, high, below) if gap > 0 else (low, above, x, gap)
    return p[0] * math.exp(_between_knots(p, x))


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
    if curve == TABLE:
        return _tabulated_equilibrium(p, spawners_per_recruit)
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
            p, s = parameters[i], max(spawners[i, k], 1e-200)
            if curve == TABLE:
                out[i, k] = p[0] * math.exp(_between_knots(p, (math.log(s) - p[1]) / KNOT_STEP))
            else:
                out[i, k] = math.exp(log_recruits(curve, p, s)[0])
