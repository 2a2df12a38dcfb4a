"""What a stock's own record says of its limits, and how far it supports an F_MSY. Arrays lead with the replicate."""

import numpy as np

from tacflow.assess.equilibrium_points import has_recruits
from tacflow.config import thresholds
from tacflow.models.population import Population
from tacflow.numerics.arrays import Floats, ignoring_nan, ratio
from tacflow.numerics.search import falling_root


def lowest_biomass(biomass: Floats) -> Floats:
    """B_loss, the least biomass of the catch years."""
    return np.asarray(ignoring_nan(np.nanmin, biomass[:, :-1], axis=1))


def highest_f(f: Floats) -> Floats:
    """The highest mean F of three years in a row: the most that the stock has borne. NaN where it has no past."""
    if f.shape[1] <= thresholds.BORNE_YEARS:
        return f[:, 0] * np.nan
    means = np.lib.stride_tricks.sliding_window_view(f[:, :-1], thresholds.BORNE_YEARS, axis=1).mean(axis=2)
    return np.asarray(ignoring_nan(np.nanmax, means, axis=1))


def good_recruitment_limit(spawners: Floats, recruits: Floats) -> Floats:
    """The mean of the three lowest spawning biomasses that gave a year class above the median."""
    good_spawners = np.where(recruits >= np.median(recruits, axis=1, keepdims=True), spawners, np.inf)
    count = min(thresholds.GOOD_YEARS, spawners.shape[1] // 2)
    return np.sort(good_spawners, axis=1)[:, :count].mean(axis=1)


def capped_if_never_low(limit: Floats, lowest: Floats, unfished: Floats) -> Floats:
    """A stock that has never been low has not shown where recruitment fails, so its limit is capped.

    The cap comes in by degrees, so that a small change in the estimates cannot make the limit jump.
    """
    never_low = np.interp(ratio(lowest, unfished, 0.0), [thresholds.BEEN_LOW, thresholds.NEVER_LOW], [0, 1])
    excess = np.maximum(limit - thresholds.LIMIT_CAP * unfished, 0)
    return limit - never_low * excess


def f_bounds(stock: Population, past_f: Floats, past_biomass: Floats, b_lim: Floats) -> dict[str, Floats]:
    """The Fs beyond which F_MSY is an extrapolation, by their reason; infinite where one does not apply.

    `borne` is the most that the stock has borne. With recruitment, `biomass` is the F that would hold the stock at its
    lowest on record or at B_pa, whichever is higher; but it need never be held above half its unfished size.
    """
    borne = highest_f(past_f)
    bounds = {"borne": np.where(borne > 0, borne, np.inf)}
    if not has_recruits(stock) or np.isnan(borne).all():
        return bounds
    zero = np.zeros(len(stock))
    least_biomass = np.maximum(lowest_biomass(past_biomass), thresholds.PRECAUTION * b_lim)
    least_biomass = np.minimum(least_biomass, thresholds.NEVER_LOW * stock.equilibrium(zero).biomass)
    f = falling_root(lambda f: stock.equilibrium(f).biomass - least_biomass, zero, stock.highest_f(), 20)
    return bounds | {"biomass": np.nan_to_num(f, nan=np.inf)}
