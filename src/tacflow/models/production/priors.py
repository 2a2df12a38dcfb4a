"""The default priors of a production model with process error. Each is a median and the s.d. of the log."""

import math

from tacflow.config.models import Production
from tacflow.data.stock import StockData

Prior = tuple[float, float]
PROCESS_SD, INDEX_SD, SHAPE, UNKNOWN_R = (0.08, 0.7), (0.2, 1.0), (1.5, 0.5), (0.3, 1.0)
# Schaefer's r by resilience (Froese and others 2017), each range taken as 95% of a lognormal.
RESILIENCE = {"very_low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}
F_MSY_OVER_M = 0.87  # for bony fish (Zhou and others 2012)


def given_r(settings: Production) -> Prior | None:
    """Schaefer's r from the candidate's resilience or life history."""
    if settings.resilience:
        low, high = RESILIENCE[settings.resilience]
        return math.sqrt(low * high), math.log(high / low) / 3.92
    if life := settings.life_history:
        return (2 * F_MSY_OVER_M * life.m, 0.5) if life.m else (2 * F_MSY_OVER_M * _m_of(life.max_age or 1), 0.6)
    return None


def _m_of(max_age: float) -> float:
    """Then and others (2015)."""
    return 4.899 * max_age**-0.916


def for_curve(r: Prior, settings: Production) -> Prior:
    """The same median of F_MSY, which is r over the shape, in the terms of the candidate's curve."""
    free = settings.priors["shape"].median if "shape" in settings.priors else SHAPE[0]
    shape = {"schaefer": 2.0, "fox": 1.0, "pella_tomlinson": settings.fixed.get("shape", free)}[settings.curve]
    return r[0] * shape / 2, r[1]


def size(data: StockData) -> Prior:
    """With process error an endless stock can explain any index, so K needs a prior.

    Its median is about that of JABBA's default, and it is a little wider.
    """
    return 6 * float(data.catch[: data.real_years].max()), 1.0


def first_depletion(data: StockData) -> Prior:
    """A stock whose first catches were trifling was about unfished. One already fished hard could be anywhere."""
    developed = min(float(data.catch[:3].mean() / data.catch[: data.real_years].mean()), 1.0)
    return 1 - 0.4 * developed, 0.15 + 0.45 * developed
