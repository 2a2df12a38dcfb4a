"""Searches without derivatives, for a batch at once. Each replicate's answer is independent of the others'."""

from collections.abc import Callable

import numpy as np

from tacflow.numerics.arrays import NAN, Flags, Floats, ratio

Curve = Callable[[Floats], Floats]


def falling_root(curve: Curve, low: Floats, high: Floats, halvings: int = 44) -> Floats:
    """Where a curve passes from positive to not positive, by bisection; NaN where it does not."""
    crosses = (curve(low) > 0) & (curve(high) <= 0)
    for _ in range(halvings):
        middle = (low + high) / 2
        above = curve(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(crosses, (low + high) / 2, NAN)


def first_peak(curve: Curve, high: Floats, span: float = 500.0, points: int = 16) -> Floats:
    """The first maximum of a curve between high/span and `high`; NaN where it has none there.

    A geometric grid brackets the peak, golden sections narrow it, and a parabola finishes.
    """
    grid = high * np.geomspace(1 / span, 1, points)[:, None]
    values = np.array([curve(x) for x in grid])
    falls = values[1:] < values[:-1]
    top, each = falls.argmax(axis=0), np.arange(high.size)
    low, high = np.where(top > 0, grid[top - 1, each], 0.0), grid[top + 1, each]
    best, peak = grid[top, each], values[top, each]
    for _ in range(14):
        upward = high - best > best - low
        probe = best + 0.381966 * np.where(upward, high - best, low - best)
        value = curve(probe)
        better = value > peak
        loser = np.where(better, best, probe)
        best, peak = np.where(better, probe, best), np.where(better, value, peak)
        low, high = np.where(loser < best, loser, low), np.where(loser > best, loser, high)
    step = 1e-4 * best
    left, right = curve(best - step), curve(best + step)
    vertex = best + step * ratio(right - left, 2 * (2 * peak - left - right), 0.0)
    return np.where(falls.any(axis=0), np.clip(vertex, low, high), NAN)


def simplex(cost: Curve, start: Floats, lower: Floats, upper: Floats, rounds: int = 3) -> tuple[Floats, Floats, Flags]:
    """Nelder and Mead's search in a box, restarted `rounds` times. Gives the best points, their costs and convergence.

    `cost` maps (replicates, parameters) to (replicates,). It serves objectives with corners, such as a median.
    """
    count = len(start)
    lower, upper = np.broadcast_to(lower, start.shape), np.broadcast_to(upper, start.shape)
    free = np.flatnonzero((lower < upper).any(axis=0))
    each = np.arange(count)

    def at(points: Floats) -> tuple[Floats, Floats]:
        points = np.clip(points, lower, upper)
        return points, np.nan_to_num(cost(points), nan=np.inf, posinf=np.inf)

    best, lowest = at(start)
    settled = np.isfinite(lowest)
    for size in 0.1 ** np.linspace(1, 2, rounds if free.size else 0):
        steps = np.eye(start.shape[1])[free, None] * np.where(best + size > upper, -size, size)
        corners, values = (np.array(x) for x in zip(at(best), *(at(best + step) for step in steps), strict=True))
        for _ in range(60 * free.size):
            order = values.argsort(axis=0, kind="stable")
            corners, values = corners[order, each], values[order, each]
            centre = corners[:-1].mean(axis=0)
            away = centre - corners[-1]
            point, value = at(centre + away)
            reach = np.select([value < values[0], value >= values[-1], value >= values[-2]], [2.0, -0.5, 0.5], 1.0)
            other, other_value = at(centre + reach[:, None] * away)
            point, value = np.where((other_value < value)[:, None], other, point), np.minimum(other_value, value)
            improved = value < values[-1]
            corners[-1, improved], values[-1, improved] = point[improved], value[improved]
            if not improved.all():
                for k in range(1, len(corners)):
                    point, value = at((corners[0] + corners[k]) / 2)
                    corners[k, ~improved], values[k, ~improved] = point[~improved], value[~improved]
        top = values.argmin(axis=0)
        best, lowest = corners[top, each], values[top, each]
        settled = np.isfinite(values).all(axis=0) & (values.max(axis=0) <= lowest * 1.001 + 1e-9)
    return best, lowest, settled
