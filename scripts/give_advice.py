"""The tested rules, or in an update last year's → the decision table, the forecast and the TAC."""

from tacflow.assess.selection import Selection
from tacflow.config.stock import AdviceInputs
from tacflow.data.store import load, save, save_records
from tacflow.manage.advice.advice import advise
from tacflow.manage.advice.results import TABLES
from tacflow.manage.advice.tested import of_last_review, of_tuning
from tacflow.models.fit import Fit
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.adoption import adopted
from tacflow.pipeline.stored.fits import load_data
from tacflow.pipeline.stored.last_year import read_adopted
from tacflow.pipeline.stored.trials import trial_of, tuning_of


def main(job: Job) -> None:
    files, last = job.files, job.settings.get("last_year", {})
    kept = read_adopted(job.path(last["results"])) if last.get("update") else None
    trial = trial_of(job, every_candidate=True, calibrated=not kept)
    tested = of_last_review(trial, kept) if kept else of_tuning(tuning_of(job, trial))
    selection, alternatives = (
        load(files.work("selection"), Selection),
        load(files.work("alternatives"), list[Fit | None]),
    )
    advice, evidence = advise(load_data(files), trial, selection, tested, alternatives, job.section(AdviceInputs))
    for name, kind in TABLES.items():
        save_records(files.table(name), kind, getattr(evidence, name))
    save(files.work("evidence"), evidence)
    save(files.work("advice"), advice)
    save(files.adopted, adopted(files, advice, evidence, kept))
