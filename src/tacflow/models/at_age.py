"""Numbers and mortality by year and age, or by year and size group."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from tacflow.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class AtAge:
    """Arrays are (years, ages), with NaN where the model has no value.

    The last year is that after the last catch, so it has numbers but no F or Z.
    """

    years: Ints
    ages: Ints  # or the numbers of the groups, from 1 for the smallest
    numbers: Floats  # on 1 January; in the two-stage model they are in the unit of the catch
    f: Floats  # the whole year's fishing mortality
    z: Floats  # F + M
    classes: Literal["age", "group"] = "age"

    COLUMNS: ClassVar = ("quantity", "year", "age", "value")

    def rows(self) -> Iterator[tuple[str, int, int, float]]:
        """Every value that exists."""
        for quantity in ("numbers", "f", "z"):
            values = getattr(self, quantity)
            for t, a in np.argwhere(np.isfinite(values)):
                yield quantity, int(self.years[t]), int(self.ages[a]), float(values[t, a])
