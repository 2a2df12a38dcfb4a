"""The search → the rules that go on to fresh futures."""

from tacflow.data.store import save, save_records
from tacflow.manage.tuning.search import searching, shortlist
from tacflow.manage.world.performance import Performance
from tacflow.pipeline.job import Job
from tacflow.pipeline.trials import gather_table, trial_of


def main(job: Job) -> None:
    trial = trial_of(job, calibrated=False)
    design, mse = trial.design, trial.settings.mse
    chosen = shortlist(design, gather_table(job.files, trial, "search", design.variants, searching(design, mse)), mse)
    save_records(job.files.table("tuning"), Performance, chosen.search)
    save(job.files.work("shortlist"), chosen)
