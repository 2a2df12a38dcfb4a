"""What the values of columns show of each other: sums, logs, limits, copies and counters."""

from itertools import product

import numpy as np

from tacflow.numerics.arrays import NAN, Floats, ignoring_nan, log_or_nan

FEWEST = 3  # values that can show an exact relation
FEWEST_FOR_TRENDS = 8
MOST_SEARCHED = 12  # among so many columns every subset is tried
MOST_ROWS = 400


def rounding(values: Floats) -> float:
    """Half the last decimal place that the values use."""
    known = values[np.isfinite(values)]
    return 0.5 * next((10.0**-n for n in range(7) if (known == known.round(n)).all()), 0.0)


def is_whole(values: Floats) -> bool:
    return bool(np.all(values[np.isfinite(values)] % 1 == 0))


def is_constant(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return known.size >= FEWEST and np.ptp(known) == 0


def counts_rows(values: Floats) -> bool:
    """Whether it goes up or down by one, as the number of a row or of a year does, or starts again as months do."""
    known = values[np.isfinite(values)]
    if known.size < (FEWEST if known[:1].tolist() in ([0], [1]) else 2 * FEWEST) or not is_whole(known):
        return False
    steps = np.diff(known)
    return bool(
        np.all(steps == -1) or (np.all((steps == 1) | (known[1:] == known.min())) and (steps == 1).mean() > 0.4)
    )


def parts_of(total: int, columns: Floats, fewest: int = FEWEST) -> list[int]:
    """The two or more columns of which column `total` is the sum, to their rounding, in nine rows of ten."""
    rows = columns[columns[:, total] > 0][:MOST_ROWS]
    others = [i for i in range(columns.shape[1]) if i != total and (rows[:, i] > 0).any()]
    if len(rows) < fewest or len(others) < 2:
        return []
    if len(others) <= MOST_SEARCHED:
        subsets = np.array(list(product([0.0, 1.0], repeat=len(others))))
    else:  # all of them, or those that stand next to it on one side
        at = np.array(others)
        runs = [(at >= min(end, total)) & (at <= max(end, total)) for end in others]
        subsets = np.array([at >= 0, *runs], dtype=float)
    wanted, gaps = rows[:, total], np.abs(subsets @ np.nan_to_num(rows[:, others]).T - rows[:, total])
    best = subsets[np.minimum(gaps / wanted, 0.05).sum(axis=1).argmin()]
    parts = [i for i, chosen in zip(others, best, strict=True) if chosen]
    slack = np.minimum(sum(rounding(rows[:, i]) for i in [*parts, total]), 0.05 * wanted) + 0.002 * wanted
    fits = np.abs(np.nansum(rows[:, parts], axis=1) - wanted) <= slack
    return parts if len(parts) > 1 and fits.mean() >= 0.9 else []


def is_log_of(logs: Floats, values: Floats) -> bool:
    """To any usual base, and of the values in any unit."""
    natural, both = log_or_nan(values), (values > 0) & np.isfinite(logs)
    if both.sum() < FEWEST or np.ptp(natural[both]) < 0.2:
        return False
    slack = min(rounding(logs) + np.max(rounding(values) / values[both]), 0.05) + 0.002
    return any(np.ptp((logs - natural / np.log(base))[both]) <= 2 * slack for base in (np.e, 10, 2))


def is_multiple_of(values: Floats, other: Floats) -> bool:
    """Whether the two vary, and keep the same ratio."""
    both = (values > 0) & (other > 0)
    if both.sum() < FEWEST or (span := np.ptp(np.log(other[both]))) < 0.1:
        return False
    slack = np.minimum(rounding(values) / values[both] + rounding(other) / other[both], 0.03 * span) + 0.002
    logs = np.log(values[both] / other[both])
    return bool(np.all(np.abs(logs - np.median(logs)) <= 2 * slack))


def encloses(lower: Floats, values: Floats, upper: Floats) -> bool:
    known = np.isfinite(lower + values + upper)
    return bool(known.any() and ((lower <= values) & (values <= upper))[known].mean() >= 0.9)


def brackets(lower: Floats, values: Floats, upper: Floats) -> bool:
    """Whether two columns lie evenly about a third, or about its log, as limits do."""
    known = np.isfinite(lower + upper) & (values > 0)
    low, middle, high = lower[known], values[known], upper[known]
    if known.sum() < FEWEST or not ((low < middle) & (middle < high)).all():
        return False
    slack = np.minimum(2 * sum(map(rounding, (low, middle, high))) + 0.002 * middle, 0.1 * (middle - low))
    centres = (low + high) / 2, np.sqrt(np.maximum(low, 0) * high)
    return any(np.all(np.abs(centre - middle) <= slack) for centre in centres)


def widen_together(lower: Floats, values: Floats, upper: Floats) -> bool:
    """Whether two columns may be uneven limits of a third, such as a bootstrap's.

    Three series of their own seldom do, since a high value in the middle one widens one gap and narrows the other.
    """
    below, above = log_or_nan(values) - log_or_nan(lower), log_or_nan(upper) - log_or_nan(values)
    known = np.isfinite(below + above)
    is_close = ((below < 3 * above) & (above < 3 * below) & (above < 1.5))[known].all()
    is_fixed = is_multiple_of(lower, values) and is_multiple_of(upper, values)
    return bool(is_close and (is_fixed or (_correlation(below, above) > 0.5 and _deviate(below, above) > 2.5)))


def agreement(values: Floats, other: Floats) -> float:
    """The correlation of their logs; NaN where they share too few years."""
    return _correlation(log_or_nan(values), log_or_nan(other))


def follows(values: Floats, index: Floats) -> float:
    """The evidence that the two rise and fall together, as a standard normal deviate; 0 where there is none."""
    return _deviate(log_or_nan(values), log_or_nan(index))


def strays(values: Floats, index: Floats) -> float:
    """The evidence that the values take up under 60% of the lasting changes in an index, in logs.

    Its neighbouring years stand for its signal, so that its own noise is no evidence.
    """
    logs = log_or_nan(index)
    padded = np.pad(logs, 2, constant_values=NAN)
    around = ignoring_nan(np.nanmean, [padded[i : i + logs.size] for i in (0, 1, 3, 4)], axis=0)
    return _deviate(0.6 * logs - log_or_nan(values), around)


def shares_noise(values: Floats, index: Floats) -> float:
    """The evidence that the values take up all of an index's changes from year to year, less that for none of them."""
    own, steps = np.diff(log_or_nan(values)), np.diff(log_or_nan(index))
    return _deviate(own, steps) - _deviate(steps - own, steps)


def stays_put(values: Floats) -> bool:
    """Whether it repeats from year to year, as quotas do, and more often than its rounding explains."""
    steps = np.abs(np.diff(values[values > 0]))
    moves = steps[steps > 0]
    return bool(steps.size >= 5 and 0 < moves.size < 0.5 * steps.size and np.median(moves) > 8 * rounding(values))


def variation(values: Floats) -> float:
    """The s.d. of the logs."""
    return float(np.std(np.log(values[values > 0]))) if (values > 0).any() else NAN


def _deviate(a: Floats, b: Floats) -> float:
    """Fisher's z of their correlation."""
    correlation = np.clip(np.nan_to_num(_correlation(a, b)), -0.9999, 0.9999)
    return float(np.arctanh(correlation) * np.sqrt(max(np.isfinite(a + b).sum() - 3, 0)))


def _correlation(a: Floats, b: Floats) -> float:
    both = np.isfinite(a + b)
    if both.sum() < FEWEST_FOR_TRENDS or min(np.ptp(a[both]), np.ptp(b[both])) < 1e-9:
        return NAN
    return float(np.corrcoef(a[both], b[both])[0, 1])
