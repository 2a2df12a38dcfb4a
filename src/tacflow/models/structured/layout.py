"""Where each parameter of a structured model stands in θ: states and F year by year, then those that all years
share."""

import numpy as np

from tacflow.models.parameters import Parameter
from tacflow.numerics.arrays import Floats, Ints

LEAST_F, HIGHEST_F, NO_FISHING = 1e-5, 5.0, 1e-9
LINK_SD = 2.0  # of the loose ties between the logs of states that no datum reaches


class Layout:
    """Collects parameters with their starts. `n_at` is (years + 1, classes) and `f_at` is (years + 1,)."""

    def __init__(
        self, years: Ints, classes: list[str], numbers: Floats, f: Floats, closed: np.ndarray, *, all_states: bool
    ) -> None:
        """`numbers` and `f` are rough values for the catch years, and `closed` marks those without fishing."""
        self.parameters: list[Parameter] = []
        self.start: list[float] = []
        self.n_at, self.f_at = np.full((years.size, len(classes)), -1), np.empty(years.size, np.int64)
        low, high = float(numbers.min()) * 1e-6, float(numbers.max()) * 1e5
        for t, year in enumerate(years.tolist()):
            rough = numbers[min(t, len(numbers) - 1)]
            for a in range(len(classes) - 1 if t == 0 or all_states else 0, -1, -1):
                name, subject = ("numbers", classes[a]) if a else ("recruits", "")
                self.n_at[t, a] = self.add(Parameter(name, low, high, subject, year, minor=True), rough[a])
            if t < f.size:
                ends = (NO_FISHING, NO_FISHING) if closed[t] else (LEAST_F, HIGHEST_F)
                self.f_at[t] = self.add(Parameter("f", *ends, year=year, minor=t < f.size - 1), f[t])
        self.f_at[-1] = self.f_at[-2]  # a survey after the last catch year sees fishing go on as it was
        self.shared = len(self.parameters)

    def add(self, parameter: Parameter, start: float) -> int:
        self.parameters.append(parameter)
        self.start.append(float(np.log(start)))
        return len(self.parameters) - 1

    def band(self, lag: int) -> Ints:
        """The skyline where every class is a state: a year meets only the year before, and recruits their parents."""
        first, opens = np.zeros(len(self.parameters), np.int64), np.r_[self.n_at[:, -1], self.shared]
        for t in range(1, len(self.n_at)):
            first[opens[t] : opens[t + 1]] = opens[t - 1]
            first[self.n_at[t, 0]] = opens[max(t - max(lag, 1), 0)]
        return first
