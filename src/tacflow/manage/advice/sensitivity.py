"""What the TAC depends on: the adopted rule under each other choice, at the point estimate and before any cap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.findings import Finding
from tacflow.assess.reference_points import Recipe
from tacflow.assess.selection import Selection
from tacflow.config import thresholds
from tacflow.config.stock import Management
from tacflow.manage.advice.alternatives import alternatives, at_estimate
from tacflow.manage.procedure.procedure import Procedure
from tacflow.models.fit import Fit
from tacflow.numerics.arrays import NAN, Real
from tacflow.words import finding

ADVICE = "advice"  # the choice in the first row, with which the others are compared


@dataclass(frozen=True)
class Sensitivity:
    """The TAC and the biomass are NaN where the model could not be refitted."""

    choice: str
    alternative: str
    tac: Real
    biomass: Real = NAN  # after the last catch year, of the kind that the model's rules use
    supported: bool = False  # the data give no clear reason against it
    settled: bool = False  # the stock file has made this choice


@dataclass(frozen=True)
class BoundEffect:
    """The same for a bound of the user's that is moved, with the estimate that rests on it."""

    parameter: str
    factor: float
    bound: float
    estimate: Real = NAN
    biomass: Real = NAN
    tac: Real = NAN


def sensitivities(
    procedure: Procedure,
    assessed: Mapping[str, Assessed],
    recipes: Mapping[str, Recipe],
    selection: Selection,
    fits: Sequence[Fit | None],
    settings: Management,
    uncapped: float,
) -> tuple[list[Sensitivity], list[BoundEffect]]:
    """`fits` are those of the base model's `alternatives`, and `uncapped` is the advice before any cap."""
    procedure = procedure.uncapped
    assessor, *others = procedure.assessors
    base = assessed[assessor.model]

    def tac_and_biomass(other: Assessed, recipe: Recipe, *, alone: bool = False) -> tuple[float, float]:
        members = [replace(assessor, recipe=recipe), *([] if alone else others)]
        tac = replace(procedure, assessors=members).applied({**assessed, assessor.model: other})
        return tac, float(other.estimate().biomass()[0])

    rows = [Sensitivity(ADVICE, base.name, uncapped, float(base.estimate().biomass()[0]), supported=True)]
    model_is_settled = selection.is_named or bool(others)
    for standing in selection.standings[1:]:
        name = standing.model
        if name in recipes and assessed[name].fit.converged:
            tac, biomass = tac_and_biomass(assessed[name], recipes[name], alone=True)
            rows.append(Sensitivity("model", name, tac, biomass, standing.well_supported, model_is_settled))
    if assessor.recipe.bound:
        rows.append(Sensitivity("basis", "unbounded", *tac_and_biomass(base, assessor.recipe.unbounded)))

    effects = []
    for alternative, fit in zip(alternatives(base.model, base.fit), fits, strict=True):
        tac = biomass = estimate = NAN
        if fit:
            refitted = at_estimate(alternative, base.name, fit)
            if alternative.choice.startswith("recruitment"):
                recipe = assessor.recipe.under_other_recruitment(refitted, settings.reference_points, settings.seed)
            else:
                recipe = assessor.recipe.carried_to(refitted, base)
            tac, biomass = tac_and_biomass(refitted, recipe)
        if alternative.bound and fit:
            parameters = refitted.model.parameters
            estimate = parameters.values(fit.theta)[parameters.position[alternative.bound[0]]]
        if alternative.bound:
            effects.append(BoundEffect(*alternative.bound, estimate, biomass, tac))
        is_unmoved_bound = alternative.bound and alternative.bound[1] == 1
        if not is_unmoved_bound:
            rows.append(
                Sensitivity(
                    alternative.choice, alternative.name, tac, biomass, alternative.supported, alternative.settled
                )
            )
    return rows, effects


def matters_most(rows: Sequence[Sensitivity]) -> Sensitivity | None:
    """The alternative that moves the TAC furthest: among the well supported, if there are any."""
    known = [row for row in rows[1:] if np.isfinite(row.tac)]
    among = [row for row in known if row.supported] or known
    return max(among, key=lambda row: _fold(row.tac, rows[0].tac), default=None)


def open_choices(rows: Sequence[Sensitivity]) -> list[Finding]:
    """Each choice whose well-supported alternatives differ widely. It is serious until the stock file settles it."""
    findings = []
    for choice in dict.fromkeys(row.choice for row in rows[1:]):
        supported = [row for row in rows if row.choice == choice and row.supported and np.isfinite(row.tac)]
        tacs = [rows[0].tac, *(row.tac for row in supported)]
        still_open = [rows[0].tac, *(row.tac for row in supported if not row.settled)]
        if _fold(min(still_open), max(still_open)) >= thresholds.CHOICES_DIFFER:
            values = {"choice": f"choice_{choice}", "low": min(still_open), "high": max(still_open)}
            findings.append(Finding(finding("choice_open", **values, how=f"settle_{choice}"), serious=True))
        elif _fold(min(tacs), max(tacs)) >= thresholds.CHOICES_DIFFER and choice not in ("natural_mortality", "bound"):
            findings.append(
                Finding(finding("choice_settled", choice=f"choice_{choice}", low=min(tacs), high=max(tacs)))
            )
    return findings


def _fold(tac: float, other_tac: float) -> float:
    """The greater over the lesser."""
    low, high = sorted((tac, other_tac))
    if low > 0:
        return high / low
    return np.inf if high > 0 else 1.0
