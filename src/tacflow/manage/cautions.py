"""The warnings that go with a TAC, in plain words."""

from collections.abc import Mapping

import numpy as np

from tacflow.assess.selection import LEAST_WEIGHT
from tacflow.data.stock import StockData
from tacflow.manage.forecast import TOLERATED_RISK, TacRisk
from tacflow.manage.starting import known_catches
from tacflow.manage.trial import Trial
from tacflow.numerics.arrays import Floats

# Advice is provisional where B_MSY, or the TAC, is this many times the largest on record.
FAR_BEYOND_BIOMASS, FAR_BEYOND_CATCH = 3.0, 1.5


def rivals(base: str, weights: Mapping[str, float], tacs: Mapping[str, Floats]) -> tuple[list[str], bool]:
    """Candidates whose median TAC lies outside the base model's interval, and whether they hold half the weight."""
    low, high = np.percentile(tacs[base], [5, 95])
    medians = {name: float(np.median(tacs[name])) for name in sorted(weights)}
    apart = [name for name, tac in medians.items() if not low * 0.99 <= tac <= high * 1.01]
    weight = sum(weights[name] for name in apart)
    if weight <= LEAST_WEIGHT:
        return [], False
    others = " and ".join(f"{name} gives {_rounded(medians[name])}" for name in apart)
    text = f"Under the same rule {others}, outside the base model's interval. That view has {weight:.0%} of the weight."
    return [text], weight >= 0.5


def of_the_tac(risk: TacRisk, catch_at_limit: Floats, over_limit: float, data: StockData) -> list[str]:
    found, largest = [], known_catches(data).max()
    if over_limit < 1:
        found.append(f"The stock is below B_lim, at {over_limit:.0%} of it.")
    if risk.p_f_above_f_lim > TOLERATED_RISK:
        safer = _rounded(float(np.quantile(catch_at_limit, TOLERATED_RISK)))
        found.append(
            f"This TAC has a {risk.p_f_above_f_lim:.0%} chance of taking F above F_lim; {safer} would keep that to"
            f" {TOLERATED_RISK:.0%}."
        )
    if risk.p_next_b_below_b_lim > TOLERATED_RISK:
        found.append(
            f"With this TAC the stock has a {risk.p_next_b_below_b_lim:.0%} chance of being below B_lim a year later."
        )
    if risk.tac > 1.005 * largest:
        found.append(
            f"The TAC is {risk.tac / largest - 1:.0%} above the largest catch on record, where the model is untested."
        )
    return found


def of_extrapolation(basis_over_largest: float) -> list[str]:
    text = (
        f"The biomass at MSY, or its proxy, is {basis_over_largest:.1f} times the largest on record, so it and the"
        " long-run catches are extrapolations."
    )
    return [text] if basis_over_largest > 1.5 else []


def of_assumptions(trial: Trial, interim_catch: Floats) -> list[str]:
    found, year = [], trial.data.last_year + 1
    if trial.recipe.basis != trial.settings.reference_points.basis:
        found.append(
            f"The chosen basis of the reference points does not exist or cannot be relied on; {trial.recipe.basis_name}"
            " stands in."
        )
    if trial.committed and (short := (interim_catch < 0.99 * trial.committed[0]).mean()) > 0.05:
        found.append(f"In {short:.0%} of replicates the stock cannot give the catch assumed for {year}.")
    if trial.committed and trial.settings.advice.interim_tac is None:
        found.append(
            f"No interim TAC was given for {year}, so the last catch, {_rounded(trial.committed[0])}, is assumed."
        )
    return found + trial.base.model.cautions()


def of_data(data: StockData, *kinds: str) -> list[str]:
    return [f"{note}." for note in data.notes if note.kind in kinds]


def _rounded(value: float) -> str:
    return f"{value:.3g}" if value < 999 else f"{float(f'{value:.3g}'):,.0f}"
