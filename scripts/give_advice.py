"""The tested rules → the decision table, the forecast and the TAC."""

from dataclasses import replace

from tacflow.assess.selection import Selection
from tacflow.config.inputs import Units
from tacflow.data.store import load, save, save_records
from tacflow.manage.advice.advice import advise
from tacflow.manage.advice.model_free import advise_without_model
from tacflow.manage.advice.results import TABLES
from tacflow.manage.advice.sensitivity import MovedBound
from tacflow.manage.tuning.confirmation import fallbacks, fresh_run, refit_run
from tacflow.manage.tuning.search import Shortlist
from tacflow.pipeline.doubts import with_doubts
from tacflow.pipeline.fits import load_data
from tacflow.pipeline.job import Job
from tacflow.pipeline.trials import gather_table, trial_of


def main(job: Job) -> None:
    files, trial = job.files, trial_of(job, every_candidate=True)
    selection, chosen = load(files.work("selection"), Selection), load(files.work("shortlist"), Shortlist)
    design, mse, unit = trial.design, trial.settings.mse, job.setting("units", Units).weight
    fresh = gather_table(files, trial, "fresh", *fresh_run(design, chosen, mse))
    if design.base:
        refitted = gather_table(files, trial, "refit", *refit_run(design, chosen.finalists[:1], mse))
        refitted += gather_table(files, trial, "fallback", *refit_run(design, fallbacks(chosen, refitted, mse), mse))
        moved = load(files.work("moved_bounds"), list[MovedBound])
        advice, evidence = advise(trial, selection, chosen, fresh, refitted, moved)
    else:
        advice, evidence = advise_without_model(trial, load_data(files), selection, fresh)
    advice = with_doubts(advice, load_data(files), trial.settings, unit)
    for name, kind in TABLES.items():
        save_records(files.table(name), kind, getattr(evidence, name))
    save(files.work("evidence"), evidence)
    save(files.advice, replace(advice, unit=unit, simulated=job.settings["simulated"]), indent=2)
