"""All of management in one process, by the same stage functions as the workflow's jobs. For notebooks and studies."""

from collections.abc import Callable, Mapping
from typing import Any

from tacflow.assess.assessed import Assessed
from tacflow.assess.whole import Assessment
from tacflow.config.scenarios import to_refit
from tacflow.config.stock import AdviceInputs, Management, StockSettings
from tacflow.errors import FitError
from tacflow.manage.advice.advice import advise
from tacflow.manage.advice.alternatives import refit_alternatives
from tacflow.manage.advice.results import Advice, Evidence
from tacflow.manage.advice.tested import of_tuning
from tacflow.manage.tuning import calibration
from tacflow.manage.tuning.design import design, design_for
from tacflow.manage.tuning.stages import Tuning
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.world import operating


def manage(assessment: Assessment, settings: StockSettings) -> tuple[Advice, Evidence, Trial]:
    data = assessment.data
    assessed = assessment.assessed
    selection = assessment.selection
    failed: dict[str, str] = {}
    alternatives = []
    if selection.base:
        base = assessed[selection.base]
        with_twin = operating.needs_twin(assessment.diagnoses, selection)
        assessed, failed = _with_scenarios(assessed, selection.base, settings, with_twin=with_twin)
        alternatives = refit_alternatives(base.model, base.fit)
    trial = _calibrated(Trial(design_for(data, assessed, selection, failed, settings), assessed, settings))
    inputs = AdviceInputs(**{key: getattr(settings, key) for key in AdviceInputs.model_fields})
    advice, evidence = advise(data, trial, selection, of_tuning(Tuning(trial)), alternatives, inputs)
    return advice, evidence, trial


def prepared(
    assessed: Mapping[str, Assessed],
    base: str,
    weights: Mapping[str, float],
    settings: Management,
    *,
    with_twin: bool = False,
    functions: Mapping[str, Callable[..., Any]] | None = None,
) -> Trial:
    """A trial of models and weights of the caller's own choice, ready to evaluate rules."""
    models, failed = _with_scenarios(assessed, base, settings, with_twin=with_twin)
    return _calibrated(Trial(design(models, base, weights, settings, failed), models, settings, None, functions))


def _with_scenarios(
    assessed: Mapping[str, Assessed], base: str, settings: Management, *, with_twin: bool
) -> tuple[dict[str, Assessed], dict[str, str]]:
    """The candidates with the refitted scenarios, and why each other scenario failed."""
    models = dict(assessed)
    failed = {}
    for name in to_refit(settings.mse, list(assessed)):
        try:
            if refit := operating.refitted(name, assessed[base], settings, with_twin=with_twin):
                models[name] = refit
        except FitError as error:
            failed[name] = error.reason
    return models, failed


def _calibrated(trial: Trial) -> Trial:
    samples = (calibration.sample(trial, batch) for batch in trial.batches(calibration.sampling(trial)))
    trial.calibration = calibration.calibration(trial, samples)
    return trial
