"""All of management in one process, step by step as the workflow's jobs do it. For notebooks, tests and studies."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from tacflow.assess.assessed import Assessed
from tacflow.assess.whole import Assessment
from tacflow.config.reporting import ForecastSettings
from tacflow.config.scenarios import to_refit
from tacflow.config.stock import Management
from tacflow.errors import FitError
from tacflow.manage.advice.advice import advise
from tacflow.manage.advice.model_free import advise_without_model
from tacflow.manage.advice.results import Advice, Evidence
from tacflow.manage.advice.sensitivity import moved_bounds
from tacflow.manage.advice.tested import of_trial
from tacflow.manage.tuning import calibration, confirmation, search
from tacflow.manage.tuning.design import design, design_without_model
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world import operating


def prepared(
    assessed: Mapping[str, Assessed],
    base: str,
    weights: Mapping[str, float],
    settings: Management,
    *,
    with_twin: bool = False,
    functions: Mapping[str, Callable[..., Any]] | None = None,
) -> Trial:
    """A trial with its scenarios refitted and its shortcut fitted."""
    every, failed, own = dict(assessed), {}, assessed[base]
    for name in to_refit(settings.mse, list(assessed)):
        try:
            if refit := operating.refitted(name, own, settings, with_twin=with_twin):
                every[name] = refit
        except FitError as error:
            failed[name] = error.reason
    trial = Trial(
        replace(design(every, base, weights, settings), failed_scenarios=failed), every, settings, None, functions
    )
    samples = (calibration.sample(trial, batch) for batch in trial.batches(calibration.sampling(trial)))
    trial.calibration = calibration.calibration(trial, samples)
    return trial


def manage(
    assessment: Assessment, settings: Management, forecast: ForecastSettings | None = None
) -> tuple[Advice, Evidence, Trial]:
    data, assessed, selection, mse = assessment.data, assessment.assessed, assessment.selection, settings.mse
    if selection.base is None:
        trial = Trial(design_without_model(assessed, data, settings), assessed, settings)
    else:
        twin = operating.needs_twin(assessment.diagnoses, selection)
        trial = prepared(assessed, selection.base, selection.weights, settings, with_twin=twin)
    chosen = search.shortlist(
        trial.design, trial.evaluate(trial.design.variants, search.searching(trial.design, mse)), mse
    )
    fresh = trial.evaluate(*confirmation.fresh_run(trial.design, chosen, mse))
    if selection.base is None:
        return *advise_without_model(trial, data, selection, fresh, forecast), trial
    refitted = trial.evaluate(*confirmation.refit_run(trial.design, chosen.finalists[:1], mse))
    refitted += trial.evaluate(
        *confirmation.refit_run(trial.design, confirmation.fallbacks(chosen, refitted, mse), mse)
    )
    base = assessed[selection.base]
    tested = of_trial(trial, chosen, fresh, refitted)
    return *advise(trial, selection, tested, moved_bounds(base.model, base.fit), forecast), trial
