"""The operating models: the admissible candidates, and the base model under other assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.reference_points import Recipe
from tacflow.assess.selection import Selection
from tacflow.config.management import Mse, Scenario
from tacflow.config.scenarios import POOR_RECRUITMENT, change_of, scenarios_of
from tacflow.config.stock import Management
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import UnknownName
from tacflow.models.protocol import Model
from tacflow.numerics.streams import Stream, blocks_of
from tacflow.words import finding

M_WEIGHT, TWIN_WEIGHT = 0.2, 0.5
LEAST_REFITS = 0.5
BLOCK = 1000


@dataclass(frozen=True)
class OperatingModel:
    name: str
    source: str  # the candidate, or the scenario's refit, whose replicates it runs
    recipe: Recipe  # of its own true reference points
    weight: float = 1.0
    scenario: Scenario = field(default_factory=Scenario)  # what changes from the first future year


def needs_twin(diagnoses: list[Diagnosis], selection: Selection) -> bool:
    """Whether every operating model lacks process error that its twin finds."""
    return all(one.lacks_process_error for one in diagnoses if one.model in selection.weights)


def altered_model(base: Model, fit: Fit, scenario: Scenario | None) -> Model | None:
    """The base model with the scenario's M and catches in its past too; or, without a scenario, its twin."""
    if scenario is None:
        return base.twin(fit)
    model = base.on(base.data.with_catch(1 + scenario.unreported_catch)) if scenario.unreported_catch else base
    if scenario.natural_mortality != 1:
        model = model.with_mortality(scenario.natural_mortality) or model
    return None if model is base or not len(model.rows) else model


def refitted(name: str, base: Assessed, settings: Management, *, with_twin: bool) -> Assessed | None:
    """None where the scenario changes nothing in this model's past. Raises `FitError` if the refit fails."""
    scenario, count = change_of(settings.mse, name), len(base.replicates)
    try:
        model = altered_model(base.model, base.fit, scenario) if scenario or with_twin else None
    except UnknownName as error:
        raise FitError(error.args[1]) from None
    if model is None:
        return None
    fit = model.fit()
    parts = [
        model.replicates(fit, Stream((settings.seed, "scenario", name), block))
        for block in blocks_of(range(count), BLOCK)
    ]
    theta = np.vstack([drawn[found] for drawn, found in parts])
    if not fit.converged or len(theta) < LEAST_REFITS * count:
        raise FitError(finding("scenario_not_converged"))
    return Assessed(model, fit, theta)


def operating_models(
    assessed: Mapping[str, Assessed], recipes: Mapping[str, Recipe], base: str, weights: Mapping[str, float], mse: Mse
) -> list[OperatingModel]:
    """The user's scenarios take their weights, the default ones a share of the rest, and the candidates what is left.

    `assessed` holds the candidates and the scenarios that were refitted, whose model keeps the base model's name.
    """
    rest, found = 1 - sum(one.weight for one in mse.scenarios.values()), []
    left, scenarios = rest, scenarios_of(mse, [name for name, one in assessed.items() if one.model.name == name])
    of_m = [name for name in scenarios if name not in mse.scenarios and change_of(mse, name) and name in assessed]
    for name, scenario in scenarios.items():
        weight, own = scenario.weight, name in assessed
        if name not in mse.scenarios and name not in POOR_RECRUITMENT:
            if not own:
                continue
            weight = rest * (M_WEIGHT if name in of_m else TWIN_WEIGHT * (1 - M_WEIGHT * len(of_m)))
            left -= weight
        if own and assessed[name].model.with_mortality(1.0):
            scenario = scenario.but(natural_mortality=1.0)  # the refit already has it
        found.append(OperatingModel(name, name if own else base, recipes[name if own else base], weight, scenario))
    return [OperatingModel(name, name, recipes[name], left * weights[name]) for name in sorted(weights)] + found
