"""Projections under the rule, and the risk of other TACs and other constant Fs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tacflow.config.management import RuleSettings
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world.forecast import Forecast
from tacflow.numerics.arrays import NAN, Floats, Real

PERCENTILES = (5, 10, 15, 25, 50, 75, 85, 90, 95)
INTERVAL = (5, 95)
GRID = 21


@dataclass(frozen=True)
class Projection:
    """A quantity in one year: `biomass`, `f` or `catch`. The two risks are of that year's biomass."""

    model: str
    quantity: str
    year: int
    p5: Real
    p25: Real
    p50: Real
    p75: Real
    p95: Real
    mean: Real
    sd: Real
    p_below_b_target: Real
    p_below_b_lim: Real
    p10: Real
    p15: Real
    p85: Real
    p90: Real
    estimate: Real  # from the point estimate, without noise


@dataclass(frozen=True)
class TacRisk:
    """Over the operating models by weight, and in the base model alone."""

    tac: float
    p_f_above_f_lim: float
    p_next_b_below_b_lim: float
    base_p_f_above_f_lim: Real = NAN
    base_p_next_b_below_b_lim: Real = NAN


@dataclass(frozen=True)
class FRisk:
    f: float
    p_below_b_lim_within_ten_years: float
    mean_catch: float


def projections(forecast: Forecast, deterministic: Forecast, rule: Rule) -> list[Projection]:
    """`deterministic` is the same forecast at the point estimate, without noise."""
    futures = forecast.futures
    trace = forecast.under(rule)
    deterministic_trace = deterministic.under(rule)
    rows = []
    risks = {
        f"p_below_{name}": (trace.biomass < getattr(futures.points, name)[:, None]).mean(axis=0)
        for name in ("b_target", "b_lim")
    }
    for quantity in ("biomass", "f", "catch"):
        values = getattr(trace, quantity)
        columns = dict(zip((f"p{p}" for p in PERCENTILES), np.percentile(values, PERCENTILES, axis=0), strict=True))
        columns |= {"mean": values.mean(axis=0), "sd": values.std(axis=0, ddof=1), **risks}
        columns["estimate"] = getattr(deterministic_trace, quantity)[0]
        for t in range(futures.years - 1):
            figures = {name: float(column[t]) for name, column in columns.items()}
            rows.append(Projection(futures.operating.name, quantity, futures.model.data.last_year + 1 + t, **figures))
    return rows


@dataclass(frozen=True)
class Mixture:
    """The forecasts of the operating models that have weight, and the base model's."""

    forecasts: list[Forecast]
    base: Forecast

    @classmethod
    def of(cls, trial: Trial) -> "Mixture":
        weighted = [trial.forecast(model) for model in trial.models if model.weight > 0]
        return cls(weighted, trial.forecast(trial.candidate(trial.base.name)))

    @property
    def weights(self) -> Floats:
        return np.array([forecast.futures.operating.weight for forecast in self.forecasts])

    def risk(self, tac: float) -> TacRisk:
        risks = {forecast: np.mean(forecast.breaches(tac), axis=1) for forecast in {*self.forecasts, self.base}}
        weighted = self.weights @ [risks[forecast] for forecast in self.forecasts]
        return TacRisk(tac, *weighted.tolist(), *risks[self.base].tolist())

    def percentiles(self, samples: Sequence[Floats], levels: Sequence[float]) -> Floats:
        """From a sample of each forecast."""
        shares = [
            np.full(sample.size, weight / sample.size) for sample, weight in zip(samples, self.weights, strict=True)
        ]
        return np.percentile(np.concatenate(samples), levels, weights=np.concatenate(shares), method="inverted_cdf")


def widened(interval: Floats, *tacs: float) -> tuple[float, float]:
    """The interval, widened where a cap or a skewed distribution would leave one of these outside it."""
    return min(float(interval[0]), *tacs), max(float(interval[1]), *tacs)


def f_risks(forecast: Forecast, values: Floats) -> list[FRisk]:
    """The risk that biomass is below B_lim in any of the ten years after constant F begins."""
    settings = RuleSettings(type="constant_f")
    advice_at = forecast.advice_at
    rows = []
    for f in values.tolist():
        trace = forecast.under(Rule("", "", settings, function=lambda situation, f=f: situation.catch_at(f)))
        below = trace.biomass[:, advice_at + 1 :] < forecast.futures.points.b_lim[:, None]
        rows.append(FRisk(f, float(below.any(axis=1).mean()), float(trace.catch[:, advice_at:-1].mean())))
    return rows
