"""Refits with the last years withheld: their bias, and their predictions of what was withheld."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tacflow.assess.checks import Check
from tacflow.assess.hindcast import DRAWS, Prediction, f_taking, predict
from tacflow.config import thresholds
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import UnknownName
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, Real, ignoring_nan, ratio
from tacflow.numerics.streams import Stream
from tacflow.words import finding


@dataclass(frozen=True)
class Peel:
    last_year: int
    theta: Floats
    biomass: Floats  # by catch year
    f: Floats
    projected: Real = NAN  # the biomass in the year that its advice would have been for, under the real catches

    COLUMNS: ClassVar = ("last_year", "quantity", "year", "value")

    def rows(self) -> Iterator[tuple[int, str, int, float]]:
        """The biomass is of the kind that rules use."""
        for quantity in ("biomass", "f"):
            for year, value in enumerate(getattr(self, quantity).tolist(), self.last_year + 1 - self.f.size):
                yield self.last_year, quantity, year, value


def peel_back(model: Model, count: int, lead: int = 2) -> tuple[list[Peel], list[Prediction]]:
    """Each peel is fitted from its own starts, with only the data of its time. One that fails is left out."""
    peels = []
    predictions = []
    latest = model.data.last_year - 1
    for year in range(latest, max(latest - count, model.data.first_year + 2), -1):
        try:
            earlier = model.on(model.data.until(year))
            fit = earlier.fit()
        except (FitError, UnknownName):
            continue
        if fit.converged:
            history = earlier.history(fit.theta[None], earlier.observed)
            biomass = history[model.quantity][0, :-1]
            f = history[model.pressure][0, :-1]
            peels.append(Peel(year, fit.theta, biomass, f, _projected(model, earlier, fit, lead)))
            predictions += predict(model, earlier, fit, Stream(("hindcast", year), range(DRAWS)))
    return peels, predictions


def _projected(full: Model, earlier: Model, fit: Fit, lead: int) -> float:
    stock = earlier.operating(fit, fit.theta[None])
    first_withheld = earlier.data.catch.size
    *interim_catches, last_catch = full.data.values[first_withheld : first_withheld + lead, 0]
    for catch in interim_catches:
        stock = stock.step(f_taking(stock, catch))
    return float(stock.biomass(f_taking(stock, last_catch))[0])


def mohn_rho(full: Floats, peels: list[Floats]) -> float:
    """Mohn's ρ, the mean of (peel − full)/full in each peel's last year. All series start in the same year."""
    changes = []
    for peel in peels:
        full_in_that_year = full[peel.size - 1]
        if full_in_that_year > 1e-6 * np.nanmax(full):
            changes.append(ratio(peel[-1], full_in_that_year) - 1)
    return float(ignoring_nan(np.nanmean, changes))


def retrospective_checks(
    model: Model, fit: Fit, peels: list[Peel], asked: int, *, short_lived: bool, lead: int = 2
) -> list[Check]:
    if not peels:
        if not asked:
            return [Check("retrospective", model.quantity, NAN, "skipped", finding("check_not_run"))]
        text = finding("too_few_peels", fitted=len(peels), asked=asked)
        return [Check("retrospective", model.quantity, NAN, "fail", text)]
    history = model.history(fit.theta[None], model.observed)
    low, high = thresholds.SHORT_LIVED_RHO if short_lived else thresholds.RHO
    checks = []
    for key, series in ((model.quantity, [p.biomass for p in peels]), (model.pressure, [p.f for p in peels])):
        rho = mohn_rho(history[key][0], series)
        is_biomass = key == model.quantity
        values = {"rho": rho, "fitted": len(peels), "asked": asked}
        if is_biomass:
            usual = low <= rho <= high
            text = finding("rho_of_biomass", **values)
        else:  # F is overestimated when biomass is underestimated, so its bounds are the mirror image
            usual = 1 / (1 + high) - 1 <= rho <= 1 / (1 + low) - 1
            text = finding("rho_of_f", **values)
        if np.isnan(rho):
            checks.append(Check("retrospective", key, rho, "skipped", finding("peels_unfished")))
        elif usual:
            text = finding("rho_usual", rho=text)
            checks.append(Check("retrospective", key, rho, "pass" if len(peels) == asked else "warn", text))
        else:
            text = finding("rho_too_high", rho=text) if rho > 0 else finding("rho_too_low", rho=text)
            gross = is_biomass and not thresholds.GROSS_RHO[0] <= rho <= thresholds.GROSS_RHO[1]
            checks.append(Check("retrospective", key, rho, "fail" if is_biomass else "warn", text, gross))
    return [*checks, _forecast_check(model, history[model.quantity][0], peels, lead)]


def _forecast_check(model: Model, full: Floats, peels: list[Peel], lead: int) -> Check:
    """Mohn's ρ in the year of the advice, which also shows a bias in the forecast."""
    estimated = np.array([full[peel.biomass.size - 1 + lead] for peel in peels])
    projected = np.array([peel.projected for peel in peels])
    rho = float(ignoring_nan(np.nanmean, ratio(projected, estimated) - 1))
    text = finding("rho_of_forecast", rho=rho, fitted=len(peels))
    if np.isnan(rho):
        return Check("retrospective", "advice_year", rho, "skipped", text)
    if abs(rho) <= thresholds.FORECAST_RHO:
        return Check("retrospective", "advice_year", rho, "pass", finding("rho_usual", rho=text))
    text = finding("rho_too_high", rho=text) if rho > 0 else finding("rho_too_low", rho=text)
    return Check("retrospective", "advice_year", rho, "fail", text)
