"""F_MSY by ICES's recipe: constant Fs are run for 200 years on resampled recruitment curves, with an error in F."""

from dataclasses import dataclass, replace

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.equilibrium_points import f_msy_or_proxy
from tacflow.config import thresholds
from tacflow.models.population import Population, Shocks
from tacflow.numerics.arrays import Floats, Real, spread
from tacflow.numerics.streams import Stream, autocorrelated

RESAMPLES = 200
YEARS = 200
KEPT_YEARS = 50
RECENT_YEARS = 5
F_ERROR_SD = 0.212  # of the yearly innovations in ln F
F_ERROR_AUTOCORRELATION = 0.423
LARGEST_DEVIATION = 3.0  # s.d.s
OF_MSY = 0.95  # the yield at the ends of the range
B_PA = float(np.exp(1.645 * 0.2))  # over B_lim
GRID = np.geomspace(0.15, 4, 24)  # times the model's own F_MSY


@dataclass(frozen=True)
class IcesPoints:
    """In the model's own measure of F. F_p05 caps F_MSY and its range, but not the `peak`."""

    f_msy: Real
    lower: Real
    upper: Real
    f_p05: Real  # it gives a 5% risk of being below B_lim, with the trigger
    peak: Real  # of the median yield, without the trigger


def ices_points(assessed: Assessed, b_lim: float, trigger: float, seed: int) -> IcesPoints:
    stream = Stream((seed, "ices"), range(RESAMPLES))
    stock = assessed.model.resampled(assessed.fit, stream)
    f = np.minimum(f_msy_or_proxy(assessed.estimate())[0] or 0.1, 0.5) * GRID
    harvest, _ = _long_run(assessed, stock, f, None, stream)
    _, biomass = _long_run(assessed, stock, f, trigger, stream)
    fine_f = np.geomspace(f[0], f[-1], 1000)
    yield_curve = _smooth(np.log(fine_f), np.log(f), np.median(harvest, axis=(1, 2)))
    peak = float(fine_f[yield_curve.argmax()])
    near_peak = fine_f[yield_curve >= OF_MSY * yield_curve.max()]
    risk = (biomass < b_lim).mean(axis=(1, 2))
    rising_risk = np.maximum.accumulate(risk) + 1e-9 * f
    f_p05 = float(np.exp(np.interp(thresholds.ICES_RISK, rising_risk, np.log(f))))
    return IcesPoints(min(peak, f_p05), min(near_peak[0], f_p05), min(near_peak[-1], f_p05), f_p05, peak)


def _long_run(
    assessed: Assessed, start: Population, targets: Floats, trigger: float | None, stream: Stream
) -> tuple[Floats, Floats]:
    """The yield and the biomass of the last years, each by (target F, resample, year).

    F = target·min(B/trigger, 1)·e^ε, where ε is an AR(1) error.
    """
    resample = np.tile(np.arange(RESAMPLES), targets.size)
    stock = start.take(resample)
    target = np.repeat(targets, RESAMPLES)
    noise = start.fitted_noise.but(survival=0.0, selectivity=0.0)
    stationary_sd = F_ERROR_SD / np.sqrt(1 - F_ERROR_AUTOCORRELATION**2)
    f_errors = np.exp(stationary_sd * autocorrelated(stream.named("f").normal(YEARS), F_ERROR_AUTOCORRELATION))
    recent = assessed.model.recent_years(assessed.fit, RECENT_YEARS, len(stock))
    year_draws = Stream(stream.key, range(1)).named("years").uniform(YEARS)[0]
    harvest = np.zeros((YEARS, len(stock)))
    biomass = np.zeros((YEARS, len(stock)))
    for year, shocks in enumerate(start.shocks(stream.named("nature"), YEARS, noise)):
        if recent:
            stock = replace(stock, **recent[int(year_draws[year] * len(recent))])
        intended = target * np.minimum(stock.biomass() / trigger, 1) if trigger else target
        f = np.minimum(intended * f_errors[resample, year], spread(stock.highest_f(), len(stock)))
        harvest[year] = stock.harvest(f)
        biomass[year] = stock.biomass(f)
        draws = {kind: np.clip(z, -LARGEST_DEVIATION, LARGEST_DEVIATION)[resample] for kind, z in shocks.draws.items()}
        stock = stock.step(f, Shocks(draws, noise))
    shape = (targets.size, RESAMPLES, KEPT_YEARS)
    return harvest[-KEPT_YEARS:].T.reshape(shape), biomass[-KEPT_YEARS:].T.reshape(shape)


def _smooth(log_f: Floats, log_grid: Floats, yields: Floats) -> Floats:
    from scipy.interpolate import Akima1DInterpolator  # slow to import, and only this recipe needs it

    return np.asarray(Akima1DInterpolator(log_grid, yields)(np.clip(log_f, log_grid[0], log_grid[-1])))
