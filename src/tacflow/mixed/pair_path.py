"""The two-species model run forward: through the years of its data, and onward under constant effort."""

from dataclasses import dataclass

import numpy as np

from tacflow.data.read_pair import PairSeries
from tacflow.numerics.arrays import NAN, Floats, spread

YEARS_AHEAD = 20
STEPS_A_YEAR = 4
RUNAWAY = 100  # times the highest index observed


@dataclass(frozen=True)
class Path:
    name: str
    years: Floats
    index: Floats  # (times, 2); NaN once either species has run away


def past_path(series: PairSeries, theta: Floats) -> Path:
    """From the first year's indices, on the efforts alone. Effort is linear between years, as in the regression."""
    return _simulated("past", series, theta, series.years, series.effort, series.index[0])


def onward_path(name: str, series: PairSeries, theta: Floats, effort: Floats) -> Path:
    """From the last year's indices."""
    years = series.years[-1] + np.array([0, YEARS_AHEAD])
    return _simulated(name, series, theta, years, spread(effort, 2, 2), series.index[-1])


def misfit(path: Path, series: PairSeries) -> Floats:
    """The root mean square of ln(path / index) after the first year, by species."""
    return np.sqrt((np.log(path.index[::STEPS_A_YEAR] / series.index)[1:] ** 2).mean(axis=0))


def _simulated(name: str, series: PairSeries, theta: Floats, years: Floats, effort: Floats, start: Floats) -> Path:
    """Integrated on logs, between bounds that keep a species that runs away or dies out finite."""
    from scipy.integrate import solve_ivp

    (a, b, c, q), ceiling = theta.T, np.log(RUNAWAY * series.index.max(axis=0))

    def growth(year: float, logs: Floats) -> Floats:
        u = np.exp(np.minimum(logs, ceiling))
        return a - b * u - c * u[::-1] - q * [np.interp(year, years, own) for own in effort.T]

    times = np.linspace(years[0], years[-1], STEPS_A_YEAR * int(years[-1] - years[0]) + 1)
    solved = solve_ivp(growth, times[[0, -1]], np.log(start), "LSODA", times, max_step=0.5, rtol=1e-7, atol=1e-7)
    logs = spread(NAN, times.size, 2)
    logs[: solved.t.size] = solved.y.T
    logs[np.logical_or.accumulate((logs > ceiling).any(axis=1))] = NAN
    return Path(name, times, np.exp(np.maximum(logs, ceiling - 100)))
