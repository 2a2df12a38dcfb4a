"""Points on a population's equilibrium curves, for every replicate. NaN means that the point does not exist."""

import numpy as np

from tacflow.config import thresholds
from tacflow.models.population import Population
from tacflow.numerics.arrays import NAN, Floats, ratio
from tacflow.numerics.search import falling_root, first_peak

PROXY_SPR = 0.4


def has_recruits(stock: Population) -> bool:
    return bool(np.isfinite(stock.spawners_per_recruit(np.zeros(len(stock)))).any())


def usable_f_msy(stock: Population) -> Floats:
    """F_MSY, where the yield curve has a clear peak; 0 where the stock has no sustainable yield.

    Where recruitment is the same however few the spawners, that peak is only Fmax. It takes no account of recruitment
    overfishing, so it is not used.
    """
    f = stock.f_msy()
    if not has_recruits(stock):
        return f
    peak = stock.equilibrium(np.nan_to_num(f))
    beyond = stock.equilibrium(2 * np.nan_to_num(f))
    end = stock.equilibrium(stock.highest_f())
    recruits_at_peak = ratio(peak.catch, np.asarray(peak.catch_per_recruit))
    recruits_at_end = ratio(end.catch, np.asarray(end.catch_per_recruit))
    has_clear_peak = beyond.harvest < thresholds.FLAT_TOP * peak.harvest
    is_only_f_max = np.isclose(recruits_at_peak, recruits_at_end, rtol=1e-9, atol=0)
    f = np.where(has_clear_peak & ~is_only_f_max, f, NAN)
    return np.where(stock.equilibrium(1e-3 * stock.highest_f()).biomass > 0, f, 0.0)


def f_msy_or_proxy(stock: Population, spr: float = PROXY_SPR) -> Floats:
    return or_proxy(usable_f_msy(stock), stock, spr)


def or_proxy(f: Floats, stock: Population, spr: float) -> Floats:
    """`f`, with Fx% in the replicates that lack it."""
    lacking = np.flatnonzero(np.isnan(f))
    if lacking.size and has_recruits(stock):
        f = f.copy()
        f[lacking] = f_proxy(stock.take(lacking), spr)
    return f


def f_proxy(stock: Population, spr: float = PROXY_SPR) -> Floats:
    """Fx%; where fish spawn before they are caught, no F reaches it, and F0.1 stands in, or else the highest F."""
    f = f_spr(stock, spr)
    if not np.isnan(f).any():
        return f
    return np.where(np.isnan(f), np.fmin(f_tenth(stock), stock.highest_f()), f)


def f_spr(stock: Population, share: float) -> Floats:
    """Fx%, at which spawners per recruit are this share of the unfished: SPR(F) = share·SPR(0)."""
    return f_replacing(stock, share * stock.spawners_per_recruit(np.zeros(len(stock))))


def f_replacing(stock: Population, spawners_per_recruit: Floats) -> Floats:
    return falling_root(
        lambda f: stock.spawners_per_recruit(f) - spawners_per_recruit, np.zeros(len(stock)), stock.highest_f()
    )


def f_median(stock: Population, spawners: Floats, recruits: Floats) -> Floats:
    """Fmed, which half of the observed year classes would have replaced: SPR(F) = median(spawners/recruits)."""
    return f_replacing(stock, np.median(spawners / recruits, axis=1))


def f_max(stock: Population) -> Floats:
    """Fmax, the peak of yield per recruit: YPR′(F) = 0."""
    return first_peak(lambda f: _yield_per_recruit(stock, f), stock.highest_f())


def f_tenth(stock: Population) -> Floats:
    """F0.1, where yield per recruit rises a tenth as steeply as at the origin: YPR′(F) = YPR′(0)/10."""
    step = 1e-6 * stock.highest_f()
    zero = np.zeros(len(stock))

    def slope(f: Floats) -> Floats:
        return _yield_per_recruit(stock, f + step) - _yield_per_recruit(stock, f - step)

    tenth = slope(zero) / 10
    return falling_root(lambda f: slope(f) - tenth, zero, stock.highest_f(), 30)


def f_crash(stock: Population) -> Floats:
    """The F at which the equilibrium biomass reaches 0."""
    return falling_root(lambda f: stock.equilibrium(f).biomass, np.zeros(len(stock)), stock.highest_f())


def _yield_per_recruit(stock: Population, f: Floats) -> Floats:
    per_recruit = stock.equilibrium(f).harvest_per_recruit
    return f * NAN if per_recruit is None else per_recruit
