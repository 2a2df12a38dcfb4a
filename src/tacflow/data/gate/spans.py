"""Runs of years or rows, in words."""

import numpy as np

from tacflow.numerics.arrays import Ints


def spans(numbers: Ints | list[int], most: int = 60) -> str:
    """Whole numbers as text, with runs joined: `1998–2001, 2005`."""
    ordered = np.unique(numbers)
    breaks = np.flatnonzero(np.diff(ordered) > 1)
    starts, ends = np.r_[ordered[:1], ordered[breaks + 1]], np.r_[ordered[breaks], ordered[-1:]]
    runs = [f"{a}–{b}" if b > a else str(a) for a, b in zip(starts[:most], ends[:most], strict=True)]
    return ", ".join(runs) + (", …" if starts.size > most else "")
