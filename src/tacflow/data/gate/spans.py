"""Runs of years or rows, in words."""

from tacflow.numerics.arrays import Ints


def spans(numbers: Ints | list[int], most: int = 60) -> str:
    """Whole numbers as text, with runs joined: `1998–2001, 2005`."""
    present = set(map(int, numbers))
    starts = sorted(number for number in present if number - 1 not in present)
    ends = sorted(number for number in present if number + 1 not in present)
    runs = [f"{a}–{b}" if b > a else str(a) for a, b in zip(starts[:most], ends[:most], strict=True)]
    return ", ".join(runs) + (", …" if len(starts) > most else "")
