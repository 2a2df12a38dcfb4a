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
    *("mean_catch", "risk_catch_below_past_mean", "p_c", "mean_biomass", "mean_b_over_b_msy"),
    *("risk_biomass_below_past_mean", "p_b", "catch_variation", "risk_variation_above_past", "recovery_time"),
    *(
        "never_recovers",
        "overfishing",
        "failed_refits",
        "first_overfishing",
        "prob1",
        "prob2",
        "prob1_late",
        "prob2_late",
        "mean_landings",
    ),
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
    """The mean absolute yearly change, over the mean."""
    return (
        ratio(np.abs(np.diff(catch)).mean(axis=-1), catch.mean(axis=-1), 0.0)
        if catch.shape[-1] > 1
        else catch[..., 0] * NAN
    )


def outcomes(futures: Futures, trace: Trace, first: int) -> Floats:
    """By future, over the managed years from position `first`: OF_A_FUTURE, and then for each year whether biomass is
    below B_lim, and for each year whether it is below its past minimum."""
    biomass, catch, points = trace.biomass[:, first:], trace.catch[:, first:], futures.points
    past_catch, past_biomass = known_catches(futures.model.data), futures.past[futures.model.quantity]
    past_mean, least = (ignoring_nan(how, past_biomass, axis=1)[futures.own] for how in (np.nanmean, np.nanmin))
    recovered, below = biomass >= points.b_target[:, None], biomass < points.b_lim[:, None]
    over, late = trace.f[:, first:] > points.f_lim[:, None] * (1 + 1e-9), below[:, below.shape[1] // 2 :]
    mean_catch, mean_biomass = catch.mean(axis=1), biomass.mean(axis=1)
    before = trace.catch[:, first - 1] if first else np.full(len(catch), past_catch[-1])
    changes = variation(np.column_stack([before, catch]))  # the step into the first managed year counts too
    # Rounding must not make a value equal to the past's count as below it.
    lower = biomass < least[:, None] * (1 - 1e-9)
    columns = [
        mean_catch,
        mean_catch < past_catch.mean() * (1 - 1e-9),
        mean_catch < past_catch[-catch.shape[1] :].mean() * (1 - 1e-9),
        mean_biomass,
        np.minimum(ratio(mean_biomass, points.b_basis, 0.0), MOST_OVER_B_MSY),
        mean_biomass < past_mean,
        lower.any(axis=1),
        changes,
        changes > variation(past_catch),
        recovered.argmax(axis=1),  # 0 for a future that never recovers; see `summarize`
        ~recovered.any(axis=1),
        over.mean(axis=1),
        trace.failed[:, first:].mean(axis=1),
        over[:, 0],
        *(how(years, axis=1) for years in (below, late) for how in (np.mean, np.any)),
        mean_catch if trace.landings is None else trace.landings[:, first:].mean(axis=1),
    ]
    return np.column_stack([*columns, below, lower]).astype(float)


def tally(values: Floats) -> Floats:
    """From outcomes (…, futures, columns) to their count, sums and sums of squares, (…, 3, columns)."""
    return np.stack([np.ones_like(values).sum(axis=-2), values.sum(axis=-2), (values**2).sum(axis=-2)], axis=-2)


def summarize(tallies: Floats, weights: Floats, risk: str) -> Iterator[tuple[str, float, float]]:
    """Each statistic's value and standard error, from the tallies of the operating models and their weights."""
    count, (means, squares) = tallies[:, 0], (tallies[:, 1:] / tallies[:, :1]).transpose(1, 0, 2)

    def error(variances: Floats) -> Floats:
        return np.sqrt(weights**2 @ (np.maximum(variances, 0) / np.maximum(count[:, :1] - 1, 1)))

    values, errors = weights @ means, error(squares - means**2)
    found = {name: (values[k], errors[k]) for k, name in enumerate(OF_A_FUTURE)}
    time, never = ([OF_A_FUTURE.index(name)] for name in ("recovery_time", "never_recovers"))
    share, recovers = 1 - found["never_recovers"][0], 1 - means[:, never]
    among = found["recovery_time"][0] / share if share > 1e-12 else NAN
    scatter = (
        squares[:, time] - 2 * among * means[:, time] + among**2 * recovers - (means[:, time] - among * recovers) ** 2
    )
    found["recovery_time"] = among, error(scatter)[0] / max(share, 1e-12)
    below, lower = np.split(np.arange(len(OF_A_FUTURE), values.size), 2)
    for name, years in (("prob3", below), ("prob3_late", below[below.size // 2 :]), ("p_b_year", lower)):
        worst = years[values[years].argmax()]
        found[name] = values[worst], errors[worst]
    found["biological_risk"] = found[RISKS[risk]]
    return ((name, float(value), float(error)) for name, (value, error) in found.items())
