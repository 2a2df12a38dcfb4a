"""What the TAC hangs on: the adopted rule applied under each other choice, at the point estimate and before any cap."""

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
    procedure, (assessor, *others) = procedure.uncapped, procedure.assessors
    base = assessed[assessor.model]

    def result(one: Assessed, recipe: Recipe, *, alone: bool = False) -> tuple[float, float]:
        members = [replace(assessor, recipe=recipe), *([] if alone else others)]
        tac = replace(procedure, assessors=members).applied({**assessed, assessor.model: one})
        return tac, float(one.estimate().biomass()[0])

    rows, effects = [Sensitivity(ADVICE, base.name, uncapped, float(base.estimate().biomass()[0]), True)], []
    for standing in selection.standings[1:]:
        flags, name = (standing.well_supported, selection.is_named or bool(others)), standing.model
        if name in recipes and assessed[name].fit.converged:
            rows.append(Sensitivity("model", name, *result(assessed[name], recipes[name], alone=True), *flags))
    if assessor.recipe.bound:
        rows.append(Sensitivity("basis", "unbounded", *result(base, assessor.recipe.unbounded)))
    for one, fit in zip(alternatives(base.model, base.fit), fits, strict=True):
        tac = biomass = estimate = NAN
        if fit:
            refitted = at_estimate(one, base.name, fit)
            if one.choice.startswith("recruitment"):
                recipe = assessor.recipe.under_other_recruitment(refitted, settings.reference_points, settings.seed)
            else:
                recipe = assessor.recipe.carried_to(refitted, base)
            tac, biomass = result(refitted, recipe)
        if one.bound and fit:
            estimate = refitted.model.parameters.values(fit.theta)[refitted.model.parameters.position[one.bound[0]]]
        if one.bound:
            effects.append(BoundEffect(*one.bound, estimate, biomass, tac))
        if not (one.bound and one.bound[1] == 1):
            rows.append(Sensitivity(one.choice, one.name, tac, biomass, one.supported, one.settled))
    return rows, effects


def matters_most(rows: Sequence[Sensitivity]) -> Sensitivity | None:
    """The alternative that moves the TAC furthest: among the well supported, if there are any."""
    known = [row for row in rows[1:] if np.isfinite(row.tac)]
    among = [row for row in known if row.supported] or known
    return max(among, key=lambda row: _fold(row.tac, rows[0].tac), default=None)


def open_choices(rows: Sequence[Sensitivity]) -> list[Finding]:
    """Each choice whose well-supported alternatives differ widely. It is serious until the stock file settles it."""
    found = []
    for choice in dict.fromkeys(row.choice for row in rows[1:]):
        own = [row for row in rows if row.choice == choice and row.supported and np.isfinite(row.tac)]
        tacs, still_open = (
            [row.tac for row in [rows[0], *among]] for among in (own, [r for r in own if not r.settled])
        )
        if _fold(min(still_open), max(still_open)) >= thresholds.CHOICES_DIFFER:
            values = {"choice": f"choice_{choice}", "low": min(still_open), "high": max(still_open)}
            found.append(Finding(finding("choice_open", **values, how=f"settle_{choice}"), serious=True))
        elif _fold(min(tacs), max(tacs)) >= thresholds.CHOICES_DIFFER and choice not in ("natural_mortality", "bound"):
            found.append(Finding(finding("choice_settled", choice=f"choice_{choice}", low=min(tacs), high=max(tacs))))
    return found


def _fold(one: float, other: float) -> float:
    low, high = sorted((one, other))
    return high / low if low > 0 else np.inf if high > 0 else 1.0
