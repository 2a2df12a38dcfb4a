"""A smooth curve y(x) through tabulated points, on log scales.

A table's row is a factor on y, ln x at the first knot, and ln y at knots that are KNOT_STEP apart in ln x. Below the
first knot y is in proportion to x, and above the last it is level.
"""

import math

from tacflow.numerics.compiled import F1, F2, kernel, leaf

KNOT_STEP = 0.2


@leaf
def _between_knots(row: F1, place: float) -> float:
    """Catmull and Rom's cubic, `place` knots from the first."""
    last = row.size - 3
    if not 0 < place < last:
        return row[2] + place * KNOT_STEP if place <= 0 else row[last + 2]
    k = int(place)
    u, here, there = place - k, row[k + 2], row[k + 3]
    before, after = row[k + 1] if k else here - KNOT_STEP, row[k + 4] if k + 1 < last else there
    bend = 2 * before - 5 * here + 4 * there - after + u * (3 * (here - there) + after - before)
    return here + u * (there - before + u * bend) / 2


@kernel
def interpolate(tables: F2, x: F2, out: F2) -> None:
    for i in range(len(out)):
        row = tables[i]
        for k in range(out.shape[1]):
            out[i, k] = row[0] * math.exp(_between_knots(row, (math.log(x[i, k]) - row[1]) / KNOT_STEP))


@kernel
def crossing(tables: F2, ratio: F1, out: F1) -> None:
    """y where x = ratio·y, or else 0. As y/x only falls, bisection brackets the root, and secants finish."""
    for i in range(out.size):
        row = tables[i]
        low, high, offset = 0.0, row.size - 3.0, math.log(row[0] * ratio[i]) - row[1]
        above, below = row[2] + offset, row[row.size - 1] + offset - high * KNOT_STEP
        if not above > 0 or below >= 0:
            out[i] = row[0] * math.exp(row[row.size - 1]) if above > 0 else 0.0
            continue
        for step in range(20):
            place = (low + high) / 2 if step < 8 else (low * below - high * above) / (below - above)
            log_y = _between_knots(row, place)
            gap = log_y + offset - place * KNOT_STEP
            if abs(gap) < 1e-13:
                break
            low, above, high, below = (place, gap, high, below) if gap > 0 else (low, above, place, gap)
        out[i] = row[0] * math.exp(log_y)
