"""Performance statistics: first of each future, then over the futures with Monte Carlo standard errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tacflow.manage.closed_loop import Trace
from tacflow.manage.futures import Futures
from tacflow.manage.starting import known_catches
from tacflow.numerics.arrays import NAN, Flags, Floats, Real, ignoring_nan, ratio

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
)
RISKS = {"prob1": "prob1_late", "prob2": "prob2_late", "prob3": "prob3_late", "below_past_minimum": "p_b"}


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


def outcomes(futures: Futures, trace: Trace, first: int) -> tuple[Floats, Flags]:
    """Over the managed years, from position `first`: (futures, OF_A_FUTURE), and whether B < B_lim by (future,
    year)."""
    biomass, catch, points = trace.biomass[:, first:], trace.catch[:, first:], futures.points
    past_catch, past_biomass = known_catches(futures.model.data), futures.past[futures.model.quantity]
    recovered = biomass >= points.b_target[:, None]
    mean_catch, mean_biomass = catch.mean(axis=1), biomass.mean(axis=1)
    before = trace.catch[:, first - 1] if first else np.full(len(catch), past_catch[-1])
    changes = variation(np.column_stack([before, catch]))  # the step into the first managed year counts too
    # Rounding must not make a catch equal to the past's count as below it.
    columns = [
        mean_catch,
        mean_catch < past_catch.mean() * (1 - 1e-9),
        mean_catch < past_catch[-catch.shape[1] :].mean() * (1 - 1e-9),
        mean_biomass,
        mean_biomass / points.b_basis,
        mean_biomass < ignoring_nan(np.nanmean, past_biomass, axis=1),
        biomass.min(axis=1) < ignoring_nan(np.nanmin, past_biomass, axis=1) * (1 - 1e-9),
        changes,
        changes > variation(past_catch),
        recovered.argmax(axis=1),  # 0 for a future that never recovers; see `summarize`
        ~recovered.any(axis=1),
        (trace.f[:, first:] > points.f_lim[:, None] * (1 + 1e-9)).mean(axis=1),
        trace.failed[:, first:].mean(axis=1),
    ]
    return np.column_stack(columns).astype(float), biomass < points.b_lim[:, None]


def summarize(values: Floats, below: Flags, weights: Floats, risk: str) -> Iterator[tuple[str, float, float]]:
    """Each statistic's value and standard error.

    `values` is (futures, models, OF_A_FUTURE) and `below` (futures, models, years). Models are weighted within each
    future.
    """

    def mean(by_model: Any) -> tuple[float, float]:
        each = (by_model * weights).sum(axis=1)
        return float(each.mean()), float(each.std(ddof=1) / np.sqrt(each.size))

    found = {name: mean(values[..., i]) for i, name in enumerate(OF_A_FUTURE)}
    time, recovers = (
        values[..., OF_A_FUTURE.index("recovery_time")],
        1 - values[..., OF_A_FUTURE.index("never_recovers")],
    )
    share = mean(recovers)[0]
    among = found["recovery_time"][0] / share if share else NAN
    found["recovery_time"] = among, mean(time - among * recovers)[1] / share if share else NAN
    for suffix, years in (("", below), ("_late", below[..., below.shape[2] // 2 :])):
        worst = int((weights @ years.mean(axis=0)).argmax())
        found[f"prob1{suffix}"] = mean(years.mean(axis=2))
        found[f"prob2{suffix}"] = mean(years.any(axis=2))
        found[f"prob3{suffix}"] = mean(years[..., worst])
    found["biological_risk"] = found[RISKS[risk]]
    return ((name, *pair) for name, pair in found.items())
