"""Two interacting species: (1/u_i)·du_i/dt = a_i − b_i·u_i − c_i·u_j − q_i·f_i, with u the CPUE and f standard
effort."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.config.fishery import Pair
from tacflow.data.read_pair import PairSeries
from tacflow.mixed.optimum import Limits
from tacflow.mixed.pair_path import Path, misfit, onward_path, past_path
from tacflow.numerics.arrays import NAN, Flags, Floats, Real, ratio
from tacflow.numerics.streams import Stream
from tacflow.words import Words, finding, joined

NAMES = ("a", "b", "c", "q")
DRAWS = 2000
GRID = 121


@dataclass(frozen=True)
class Coefficient:
    species: str
    name: str
    estimate: float
    standard_error: Real
    lower: Real  # of the 95% interval
    upper: Real

    @property
    def sign(self) -> int:
        """0 where the data leave it open."""
        return 0 if self.lower <= 0 <= self.upper else int(np.sign(self.estimate))


@dataclass(frozen=True)
class State:
    """The equilibrium with both species, at a pair of fishing mortalities."""

    name: str
    f: Floats
    u: Floats
    persist: bool
    stable_under_constant_effort: bool
    stable_under_constant_catch: bool
    p_persist: float  # over the uncertainty of the coefficients


@dataclass(frozen=True)
class PairModel:
    series: PairSeries
    coefficients: list[Coefficient]
    explained: Floats  # R² of each regression
    verdict: Words
    states: list[State]  # the recent one first; none if fishing has no measurable effect
    axes: Floats  # (2, GRID): the values of each F in the diagram
    region: Flags  # (GRID, GRID): where both persist
    total_yield: Floats
    past: Path
    past_error: Floats  # of that path against each index, on logs
    onward: list[Path]  # under the recent effort, and then under each scenario's


def fit_pair(series: PairSeries, settings: Pair, relative_f: Mapping[str, Floats]) -> PairModel:
    """`relative_f` holds each scenario's F on the two species, over the recent F."""
    fits = [_regress(series, i, settings) for i in (0, 1)]
    theta, normal = np.array([fit[0] for fit in fits]), Stream(("pair",), range(DRAWS)).normal(2, 4)
    roots = [vectors * np.sqrt(np.maximum(values, 0)) for values, vectors in (np.linalg.eigh(fit[1]) for fit in fits)]
    draws = theta + np.stack([normal[:, i] @ roots[i].T for i in (0, 1)], axis=1)
    coefficients = [
        Coefficient(species, name, value, error or NAN, value - reach * error, value + reach * error)
        for species, (values, covariance, _, reach) in zip(series.species, fits, strict=True)
        for name, value, error in zip(NAMES, values.tolist(), np.sqrt(covariance.diagonal()).tolist(), strict=True)
    ]
    recent, states, fishing = _recent_effort(series), [], [("recent", np.ones(2))]
    if (theta[:, 3] > 0).all():
        fishing += relative_f.items()
        for name, times in fishing:
            f = theta[:, 3] * recent * times
            u, likely = equilibrium(theta, f), persist(draws, draws[:, :, 3] * recent * times).mean()
            states.append(
                State(
                    name,
                    f,
                    u,
                    bool(persist(theta, f)),
                    bool(stable(theta, u)),
                    bool(stable(theta, u, f)),
                    float(likely),
                )
            )
    a, b, c, _ = theta.T
    fatal = np.clip(
        a - c * ratio(a, b, 0.0)[::-1], 0, 5 * np.abs(a)
    )  # the F that ends one, while the other is unfished
    highest = np.max([1.6 * np.abs(a), 1.1 * fatal, *(1.3 * state.f for state in states)], axis=0)
    axes = np.linspace(0, highest, GRID).T
    f = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    region = persist(theta, f)
    total = np.where(region, (ratio(f, theta[:, 3]) * equilibrium(theta, f)).sum(axis=-1), NAN)
    past = past_path(series, theta)
    return PairModel(
        series,
        coefficients,
        np.array([fit[2] for fit in fits]),
        _verdict(series, coefficients),
        states,
        axes,
        region,
        total,
        past,
        misfit(past, series),
        [onward_path(name, series, theta, recent * times) for name, times in fishing],
    )


def persistence_limits(series: PairSeries, settings: Pair, relative_f: Floats) -> Limits | None:
    """The region where both persist, if there is one. `relative_f` (2, stocks) turns F into multiples of the recent F.

    The equilibrium is linear in F, and where it is positive the determinant's sign is that of b₁b₂ − c₁c₂. So the
    region is bounded by three lines: u₁ > 0, u₂ > 0, and b·u > 0 for the trace. Each is scaled by the mean index.
    """
    theta = np.array([_regress(series, i, settings)[0] for i in (0, 1)])
    (_, b, c, q), mean = theta.T, series.index.mean(axis=0)
    if (q <= 0).any() or b.prod() <= c.prod():
        return None
    unfished = equilibrium(theta, np.zeros(2))
    slopes = (equilibrium(theta, np.diag(q * _recent_effort(series))) - unfished).T
    lines = np.vstack([np.diag(1 / mean), b / (np.abs(b) @ mean)])
    return Limits(lines @ slopes @ relative_f, lines @ unfished, settings.floor)


def _recent_effort(series: PairSeries) -> Floats:
    return series.effort[-3:].mean(axis=0)


def equilibrium(theta: Floats, f: Floats) -> Floats:
    """u where neither species changes. `theta` is (…, 2, 4) and `f` is (…, 2)."""
    spare, b, c = theta[..., 0] - f, theta[..., 1], theta[..., 2]
    return ratio(b[..., ::-1] * spare - c * spare[..., ::-1], (b.prod(axis=-1) - c.prod(axis=-1))[..., None])


def stable(theta: Floats, u: Floats, f_of_constant_catch: Floats | float = 0.0) -> Flags:
    """Whether small departures die out. Under constant catch F rises as a stock falls, which adds F to the diagonal."""
    diagonal, across = f_of_constant_catch - theta[..., 1] * u, -theta[..., 2] * u
    return (u > 0).all(axis=-1) & (diagonal.sum(axis=-1) < 0) & (diagonal.prod(axis=-1) > across.prod(axis=-1))


def persist(theta: Floats, f: Floats) -> Flags:
    return stable(theta, equilibrium(theta, f))


def _regress(series: PairSeries, i: int, settings: Pair) -> tuple[Floats, Floats, float, float]:
    """(a, b, c, q), their covariance, R², and the t value of a 95% interval.

    Both sides get the same moving average, which keeps the equation exact. That correlates neighbouring errors, so the
    covariance is Newey and West's, and the degrees of freedom count one year in each window.
    """
    from scipy.special import stdtrit
    from statsmodels.regression.linear_model import OLS

    levels = np.column_stack(
        [np.ones(series.years.size), -series.index[:, i], -series.index[:, 1 - i], -series.effort[:, i]]
    )
    both = np.column_stack([np.diff(np.log(series.index[:, i])), (levels[1:] + levels[:-1]) / 2])
    smooth = np.lib.stride_tricks.sliding_window_view(both, settings.smoothing, axis=0).mean(axis=2)
    q = settings.q.get(series.species[i])
    count = 4 if q is None else 3
    x, scale = smooth[:, 1 : count + 1], np.abs(smooth[:, 1 : count + 1]).mean(axis=0) + 1e-300
    fit = OLS(smooth[:, 0] - (q or 0) * smooth[:, 4], x / scale).fit(
        cov_type="HAC", cov_kwds={"maxlags": settings.smoothing + 1, "use_correction": True}
    )
    theta, covariance = np.full(4, q or 0.0), np.zeros((4, 4))
    theta[:count], covariance[:count, :count] = fit.params / scale, fit.cov_params() / np.outer(scale, scale)
    return (
        theta,
        covariance,
        float(fit.rsquared),
        float(stdtrit(max(len(smooth) / settings.smoothing - count, 2), 0.975)),
    )


def _verdict(series: PairSeries, coefficients: list[Coefficient]) -> str:
    (first, second), by_name = series.species, {(c.species, c.name): c for c in coefficients}
    signs = by_name[first, "c"].sign, by_name[second, "c"].sign
    if all(signs):
        predator, prey = (first, second) if signs[0] < 0 else (second, first)
        text = {
            2: finding("pair_competition"),
            -2: finding("pair_mutual_benefit"),
            0: finding("pair_predation", predator=predator, prey=prey),
        }[sum(signs)]
    elif any(signs):
        affected, other = (first, second) if signs[0] else (second, first)
        text = (
            finding("pair_half_slower", other=other, affected=affected)
            if sum(signs) > 0
            else finding("pair_half_faster", other=other, affected=affected)
        )
    else:
        text = finding("pair_undetermined")
    unseen = [name for name in series.species if by_name[name, "q"].sign <= 0]
    return joined([text, finding("pair_fishing_unseen", species=unseen)]) if unseen else text
