"""Refits with the last years withheld: retrospective bias, and skill at predicting the withheld indices."""

from dataclasses import dataclass

import numpy as np

from tacflow.assess.checks import Check
from tacflow.errors import FitError
from tacflow.models.fitting import Fit, fit_model
from tacflow.models.parameters import UnknownName
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, Real, ignoring_nan, ratio

USUAL_RHO, SHORT_LIVED_RHO, GROSS_RHO = (-0.15, 0.20), (-0.22, 0.30), (-0.5, 1.0)
FEWEST_POINTS = 3
MAX_F = 3.0


@dataclass(frozen=True)
class Peel:
    last_year: int
    theta: Floats
    biomass: Floats  # by catch year
    f: Floats


@dataclass(frozen=True)
class Prediction:
    """The first withheld value of an index, as observed, as predicted, and as "the same as last time"."""

    index: str
    series: str
    year: int
    observed: Real
    predicted: Real
    naive: Real

    @property
    def error(self) -> float:
        return float(np.log(self.predicted / self.observed))


def peel_back(model: Model, count: int) -> tuple[list[Peel], list[Prediction]]:
    """Each peel is fitted from its own starts, with only the data of its time. One that fails is left out."""
    peels, predictions = [], []
    for year in range(model.data.last_year - 1, max(model.data.last_year - 1 - count, model.data.first_year + 2), -1):
        try:
            earlier = model.on(model.data.until(year))
            fit = fit_model(earlier)
        except (FitError, UnknownName):
            continue
        if fit.converged:
            history = earlier.history(fit.theta[None], earlier.observed)
            peels.append(Peel(year, fit.theta, history[model.quantity][0, :-1], history[model.pressure][0, :-1]))
            predictions += _predictions(model, earlier, fit)
    return peels, predictions


def mohn_rho(full: Floats, peels: list[Floats]) -> float:
    """The mean of (peel − full)/full in each peel's last year. All series start in the same year."""
    changes = [
        ratio(peel[-1], full[peel.size - 1]) - 1 for peel in peels if full[peel.size - 1] > 1e-6 * np.nanmax(full)
    ]
    return float(ignoring_nan(np.nanmean, changes))


def retrospective_checks(model: Model, fit: Fit, peels: list[Peel], asked: int, *, short_lived: bool) -> list[Check]:
    if not peels or len(peels) < min(asked, FEWEST_POINTS):
        finding = f"Only {len(peels)} of {asked} peels could be fitted, so retrospective bias is unknown."
        return [
            Check(
                "retrospective", model.quantity, NAN, "fail" if asked else "skipped", finding if asked else "Not run."
            )
        ]
    history = model.history(fit.theta[None], model.observed)
    low, high = SHORT_LIVED_RHO if short_lived else USUAL_RHO
    checks = []
    for key, series in ((model.quantity, [p.biomass for p in peels]), (model.pressure, [p.f for p in peels])):
        rho, is_biomass = mohn_rho(history[key][0], series), key == model.quantity
        name = "biomass" if is_biomass else "F"
        # F is overestimated when biomass is underestimated, so its bounds are the mirror image.
        usual = low <= rho <= high if is_biomass else 1 / (1 + high) - 1 <= rho <= 1 / (1 + low) - 1
        finding = f"Mohn's ρ of {name} is {rho:.2f} over {len(peels)} of {asked} peels"
        if np.isnan(rho):
            checks.append(Check("retrospective", key, rho, "skipped", "There was no fishing in the peels' last years."))
        elif usual:
            checks.append(Check("retrospective", key, rho, "pass" if len(peels) == asked else "warn", finding + "."))
        else:
            finding += f": past assessments {'over' if rho > 0 else 'under'}estimated it."
            gross = is_biomass and not GROSS_RHO[0] <= rho <= GROSS_RHO[1]
            checks.append(Check("retrospective", key, rho, "fail" if is_biomass else "warn", finding, gross))
    return checks


def mase(predictions: list[Prediction]) -> float:
    """The mean absolute log error, over that of "the same as last time"."""
    naive = np.mean([abs(np.log(p.naive / p.observed)) for p in predictions])
    return float(np.mean([abs(p.error) for p in predictions]) / max(naive, 1e-3))


def hindcast_checks(predictions: list[Prediction]) -> list[Check]:
    """On so few points a sound model often misses 1 by chance, so only twice the naive error is serious."""
    checks = []
    for index in sorted({p.index for p in predictions}):
        own = [p for p in predictions if p.index == index]
        if len(own) >= FEWEST_POINTS:
            score = mase(own)
            finding = (
                f"The model predicts withheld values of {index} {'better than' if score < 1 else 'no better than'} "
            )
            finding += f"“the same as last time” (MASE {score:.2f}, {len(own)} values)."
            checks.append(
                Check("hindcast", index, score, "pass" if score < 1 else "warn" if score < 2 else "fail", finding)
            )
    return checks or [Check("hindcast", "", NAN, "skipped", f"No index has {FEWEST_POINTS} withheld values.")]


def _predictions(full: Model, earlier: Model, fit: Fit) -> list[Prediction]:
    """Run the peel's stock on under the real catches. An index a year ahead of the catch is predicted a year later."""
    data, stock = full.data, earlier.population(fit.theta[None], earlier.observed)
    at = earlier.data.last_year + 1 - data.first_year
    expected = []
    for t in (at, at + 1):
        catch = data.catch[min(t, data.catch.size - 1)]
        f = stock.last_f if np.isnan(catch) else stock.f_for(np.array([catch]), MAX_F)
        expected.append(stock.observe(f)[0])
        stock = stock.step(f)
    found = []
    for column in earlier.rows.columns:
        series, ahead = data.series[column], int(np.isfinite(data.values[-1, column]))
        observed, seen = data.values[at + ahead, column], earlier.data.values[:, column]
        if series.kind == "index" and observed > 0 and expected[ahead][column] > 0:
            year = data.first_year + at + ahead
            found.append(
                Prediction(series.name, series.label, year, observed, expected[ahead][column], seen[seen > 0][-1])
            )
    return found
