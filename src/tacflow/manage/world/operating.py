"""The operating models: the admissible candidates, and the base model under other assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.reference_points import Recipe
from tacflow.assess.selection import Selection
from tacflow.config import thresholds
from tacflow.config.management import Mse, Scenario
from tacflow.config.scenarios import POOR_RECRUITMENT, change_of, scenarios_of
from tacflow.config.stock import Management
from tacflow.data.creep import creep_powers, without_creep
from tacflow.data.indices import is_guide
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import UnknownName
from tacflow.models.protocol import Model
from tacflow.numerics.streams import Stream, blocks_of
from tacflow.words import finding

BLOCK = 1000


@dataclass(frozen=True)
class OperatingModel:
    name: str
    source: str  # the candidate, or the scenario's refit, whose replicates it runs
    recipe: Recipe  # of its own true reference points
    weight: float = 1.0
    scenario: Scenario = field(default_factory=Scenario)  # what changes from the first future year


def needs_twin(diagnoses: list[Diagnosis], selection: Selection) -> bool:
    """Whether every candidate with weight lacks process error that its twin (the same model with that error) finds."""
    return all(diagnosis.lacks_process_error for diagnosis in diagnoses if selection.weights.get(diagnosis.model))


def can_creep(model: Model) -> bool:
    return bool(creep_powers(model.data)[model.rows.columns].any())


def has_survey(model: Model) -> bool:
    """Whether it fits a survey that could show up a creep in the CPUE."""
    data = model.data
    powers = creep_powers(data)
    return any(is_guide(data, data.series[column].name) for column in model.rows.columns if not powers[column])


def altered_model(base: Model, fit: Fit, scenario: Scenario | None) -> Model | None:
    """The base model with the scenario's M, catches and creep in its past too; or, without a scenario, its twin."""
    if scenario is None:
        return base.twin(fit)
    model = base.on(base.data.with_catch(1 + scenario.unreported_catch)) if scenario.unreported_catch else base
    if scenario.cpue_creep and can_creep(base):
        model = model.on(without_creep(model.data, scenario.cpue_creep))
    if scenario.natural_mortality != 1:
        model = model.with_mortality(scenario.natural_mortality) or model
    return None if model is base or not len(model.rows) else model


def refitted(name: str, base: Assessed, settings: Management, *, with_twin: bool) -> Assessed | None:
    """None where the scenario changes nothing in this model's past. Raises `FitError` if the refit fails."""
    scenario = change_of(settings.mse, name)
    count = len(base.replicates)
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
    theta = np.vstack([drawn[usable] for drawn, usable in parts])
    if not fit.converged or len(theta) < thresholds.LEAST_SCENARIO_REFITS * count:
        raise FitError(finding("scenario_not_converged"))
    return Assessed(model, fit, theta)


def share_of(name: str, base: Model, mse: Mse) -> float:
    """The weight of a user's scenario, or a default one's share of what the scenarios before it leave."""
    if name in mse.scenarios:
        return mse.scenarios[name].weight
    if name in POOR_RECRUITMENT:
        return 0.0
    if (change := change_of(mse, name)) is None:
        return thresholds.PROCESS_WEIGHT
    if change.cpue_creep:
        user_weights_creep = any(
            scenario.weight and (scenario.cpue_creep or scenario.catchability_creep)
            for scenario in mse.scenarios.values()
        )
        return 0.0 if user_weights_creep or has_survey(base) else thresholds.CREEP_WEIGHT
    return thresholds.M_WEIGHT


def operating_models(
    assessed: Mapping[str, Assessed], recipes: Mapping[str, Recipe], base: str, weights: Mapping[str, float], mse: Mse
) -> list[OperatingModel]:
    """The user's scenarios take their weights. Creep, then the two of M, then the twin take their shares of what is
    left, and the candidates divide the rest.

    `assessed` holds the candidates and the scenarios that were refitted, whose model keeps the base model's name.
    """
    candidates = [name for name in assessed if assessed[name].model.name == name]
    scenarios = scenarios_of(mse, candidates)
    shares = {name: scenarios[name].weight for name in scenarios if name in mse.scenarios or name in POOR_RECRUITMENT}
    defaults = [name for name in scenarios if name not in shares and name in assessed]
    creeps = [name for name in defaults if scenarios[name].cpue_creep]
    of_m = [name for name in defaults if scenarios[name].natural_mortality != 1]
    twins = [name for name in defaults if name not in creeps + of_m]
    for group in (creeps, of_m, twins):
        left = 1 - sum(shares.values())
        shares |= {name: left * share_of(name, assessed[base].model, mse) for name in group}

    left = 1 - sum(shares.values())
    models = [OperatingModel(name, name, recipes[name], left * weights[name]) for name in sorted(weights)]
    for name in sorted(shares):
        source = name if name in assessed else base
        scenario = scenarios[name]
        if source == name and assessed[name].model.with_mortality(1.0):
            scenario = scenario.but(natural_mortality=1.0)  # the refit already has it
        models.append(OperatingModel(name, source, recipes[source], shares[name], scenario))
    return models
