"""Performance statistics: first of each future, then over the futures with Monte Carlo standard errors.

Futures are kept only as sums, so memory does not grow with their number.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tacflow.manage.procedure.starting import known_catches
from tacflow.manage.world.futures import Futures
from tacflow.manage.world.loop import Trace
from tacflow.numerics.arrays import NAN, Floats, Real, ignoring_nan, ratio

WEIGHTED = "weighted"
OF_A_FUTURE = (
    "mean_catch",
    "risk_catch_below_past_mean",
    "p_c",
    "mean_biomass",
    "mean_b_over_b_msy",
    "risk_biomass_below_past_mean",
    "p_b",
    "catch_variation",
    "risk_variation_above_past",
    "recovery_time",
    "never_recovers",
    "overfishing",
    "failed_refits",
    "first_overfishing",
    "prob1",
    "prob2",
    "prob1_late",
    "prob2_late",
    "mean_landings",
)
RISKS = {
    "prob1": "prob1_late",
    "prob2": "prob2_late",
    "prob3": "prob3_late",
    "below_past_minimum": "p_b",
    "below_past_minimum_in_a_year": "p_b_year",
}
MOST_OVER_B_MSY = 10.0  # a stock without a sustainable yield has no B_MSY, and counts as 0


@dataclass(frozen=True)
class Performance:
    rule: str
    operating_model: str
    statistic: str
    value: Real
    standard_error: Real
    estimator: str
    futures: int


def variation(catch: Floats) -> Floats:
    """mean |C[t] − C[t−1]| / mean C."""
    if catch.shape[-1] <= 1:
        return catch[..., 0] * NAN
    return ratio(np.abs(np.diff(catch)).mean(axis=-1), catch.mean(axis=-1), 0.0)


def outcomes(futures: Futures, trace: Trace, first: int) -> Floats:
    """By future, over the managed years from position `first`: OF_A_FUTURE, and then for each year whether biomass is
    below B_lim, and for each year whether it is below its past minimum."""
    points = futures.points
    biomass = trace.biomass[:, first:]
    catch = trace.catch[:, first:]
    mean_biomass = biomass.mean(axis=1)
    mean_catch = catch.mean(axis=1)

    past_catch = known_catches(futures.model.data)
    past_biomass = futures.past[futures.model.quantity]
    past_mean = ignoring_nan(np.nanmean, past_biomass, axis=1)[futures.positions]
    past_minimum = ignoring_nan(np.nanmin, past_biomass, axis=1)[futures.positions]

    recovered = biomass >= points.b_target[:, None]
    below_limit = biomass < points.b_lim[:, None]
    late_below_limit = below_limit[:, below_limit.shape[1] // 2 :]
    overfishing = trace.f[:, first:] > points.f_lim[:, None] * (1 + 1e-9)
    # Rounding must not make a value equal to the past's count as below it.
    below_minimum = biomass < past_minimum[:, None] * (1 - 1e-9)
    catch_before = trace.catch[:, first - 1] if first else np.full(len(catch), past_catch[-1])
    catch_variation = variation(np.column_stack([catch_before, catch]))  # with the step into the first managed year
    statistics = {
        "mean_catch": mean_catch,
        "risk_catch_below_past_mean": mean_catch < past_catch.mean() * (1 - 1e-9),
        "p_c": mean_catch < past_catch[-catch.shape[1] :].mean() * (1 - 1e-9),
        "mean_biomass": mean_biomass,
        "mean_b_over_b_msy": np.minimum(ratio(mean_biomass, points.b_basis, 0.0), MOST_OVER_B_MSY),
        "risk_biomass_below_past_mean": mean_biomass < past_mean,
        "p_b": below_minimum.any(axis=1),
        "catch_variation": catch_variation,
        "risk_variation_above_past": catch_variation > variation(past_catch),
        "recovery_time": recovered.argmax(axis=1),  # 0 for a future that never recovers; see `summarize`
        "never_recovers": ~recovered.any(axis=1),
        "overfishing": overfishing.mean(axis=1),
        "failed_refits": trace.failed[:, first:].mean(axis=1),
        "first_overfishing": overfishing[:, 0],
        "prob1": below_limit.mean(axis=1),
        "prob2": below_limit.any(axis=1),
        "prob1_late": late_below_limit.mean(axis=1),
        "prob2_late": late_below_limit.any(axis=1),
        "mean_landings": mean_catch if trace.landings is None else trace.landings[:, first:].mean(axis=1),
    }
    columns = [statistics[name] for name in OF_A_FUTURE]
    return np.column_stack([*columns, below_limit, below_minimum]).astype(float)


def tally(values: Floats) -> Floats:
    """From outcomes (…, futures, columns) to their count, sums and sums of squares, (…, 3, columns)."""
    return np.stack([np.ones_like(values).sum(axis=-2), values.sum(axis=-2), (values**2).sum(axis=-2)], axis=-2)


def summarize(tallies: Floats, weights: Floats, risk: str) -> Iterator[tuple[str, float, float]]:
    """Each statistic's value Σ w·mean and standard error √(Σ w²·variance / (n − 1)), over the operating models."""
    count = tallies[:, 0]
    means, squares = (tallies[:, 1:] / tallies[:, :1]).transpose(1, 0, 2)

    def standard_error(variances: Floats) -> Floats:
        return np.sqrt(weights**2 @ (np.maximum(variances, 0) / np.maximum(count[:, :1] - 1, 1)))

    values = weights @ means
    errors = standard_error(squares - means**2)
    statistics = {name: (values[k], errors[k]) for k, name in enumerate(OF_A_FUTURE)}

    # The recovery time is a mean among the futures that recover: a ratio, whose error is by the delta method.
    time = [OF_A_FUTURE.index("recovery_time")]
    recovers = 1 - means[:, [OF_A_FUTURE.index("never_recovers")]]
    share_recovering = 1 - statistics["never_recovers"][0]
    mean_time = statistics["recovery_time"][0] / share_recovering if share_recovering > 1e-12 else NAN
    mean_square = squares[:, time] - 2 * mean_time * means[:, time] + mean_time**2 * recovers
    variance = mean_square - (means[:, time] - mean_time * recovers) ** 2
    statistics["recovery_time"] = mean_time, standard_error(variance)[0] / max(share_recovering, 1e-12)

    below_limit, below_minimum = np.split(np.arange(len(OF_A_FUTURE), values.size), 2)
    late_below_limit = below_limit[below_limit.size // 2 :]
    for name, columns in (("prob3", below_limit), ("prob3_late", late_below_limit), ("p_b_year", below_minimum)):
        worst_year = columns[values[columns].argmax()]
        statistics[name] = values[worst_year], errors[worst_year]
    statistics["biological_risk"] = statistics[RISKS[risk]]
    return ((name, float(value), float(error)) for name, (value, error) in statistics.items())
