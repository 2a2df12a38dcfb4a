"""Where the states and F of a separable model stand in θ: year by year, before the parameters that all years share."""

import numpy as np

from tacflow.models.parameters import Layout, Parameter
from tacflow.models.structured.past import HIGHEST_F, LEAST_F, NO_FISHING, numbers_parameter
from tacflow.numerics.arrays import Flags, Floats, Ints


class SeparableLayout(Layout):
    """`n_at` is (years + 1, classes) and `f_at` is (years + 1,)."""

    def __init__(
        self, years: Ints, classes: list[str], numbers: Floats, f: Floats, closed: Flags, *, all_states: bool
    ) -> None:
        """`numbers` and `f` are rough values for the catch years, and `closed` marks those without fishing."""
        super().__init__()
        self.n_at = np.full((years.size, len(classes)), -1)
        self.f_at = np.empty(years.size, np.int64)
        state = numbers_parameter(numbers)
        for t, year in enumerate(years.tolist()):
            rough = numbers[min(t, len(numbers) - 1)]
            for a in reversed(range(len(classes) if t == 0 or all_states else 1)):
                self.n_at[t, a] = self.add(state(classes[a] if a else "", year), rough[a])
            if t < f.size:
                ends = (NO_FISHING, NO_FISHING) if closed[t] else (LEAST_F, HIGHEST_F)
                self.f_at[t] = self.add(Parameter("f", *ends, year=year, minor=t < f.size - 1), f[t])
        self.f_at[-1] = self.f_at[-2]  # a survey after the last catch year sees fishing go on as it was
        self.shared = len(self.parameters)

    def band(self, lag: int) -> Ints:
        """The skyline where every class is a state: a year meets only the year before, and recruits their parents."""
        first = np.zeros(len(self.parameters), np.int64)
        opens = np.r_[self.n_at[:, -1], self.shared]
        for t in range(1, len(self.n_at)):
            first[opens[t] : opens[t + 1]] = opens[t - 1]
            first[self.n_at[t, 0]] = opens[max(t - max(lag, 1), 0)]
        return first
