"""The tested rules, or in an update last year's → the decision table, the forecast and the TAC."""

from dataclasses import replace

from tacflow.assess.selection import Selection
from tacflow.config.inputs import Units
from tacflow.config.reporting import ForecastSettings
from tacflow.data.store import load, save, save_records
from tacflow.manage.advice.advice import advise
from tacflow.manage.advice.model_free import advise_without_model
from tacflow.manage.advice.results import TABLES
from tacflow.manage.advice.sensitivity import MovedBound
from tacflow.manage.advice.tested import of_last_review, of_trial, without_last_model
from tacflow.pipeline.adoption import adopted
from tacflow.pipeline.doubts import with_doubts
from tacflow.pipeline.fits import load_data
from tacflow.pipeline.job import Job
from tacflow.pipeline.last_year import read_adopted
from tacflow.pipeline.trials import confirmations, trial_of


def main(job: Job) -> None:
    files, last, unit = job.files, job.settings.get("last_year", {}), job.setting("units", Units).weight
    kept = read_adopted(job.path(last["results"])) if last.get("update") else None
    trial, shown = trial_of(job, every_candidate=True, calibrated=not kept), job.setting("forecast", ForecastSettings)
    selection, data = load(files.work("selection"), Selection), load_data(files)
    if trial.design.base:
        tested = of_last_review(trial, kept) if kept else of_trial(trial, *confirmations(files, trial))
        advice, evidence = advise(trial, selection, tested, load(files.work("moved_bounds"), list[MovedBound]), shown)
    else:
        fresh = [] if kept else confirmations(files, trial)[1]
        advice, evidence = advise_without_model(trial, data, selection, fresh, shown)
        advice = without_last_model(advice) if kept else advice
    advice = replace(with_doubts(advice, data, trial.settings, unit), unit=unit, simulated=job.settings["simulated"])
    for name, kind in TABLES.items():
        save_records(files.table(name), kind, getattr(evidence, name))
    save(files.work("evidence"), evidence)
    save(files.work("advice"), advice)
    save(files.adopted, adopted(files, advice, evidence, kept))
