"""The search → the rules that go on to fresh futures."""

from tacflow.data.store import save, save_records
from tacflow.manage.world.performance import Performance
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.trials import trial_of, tuning_of


def main(job: Job) -> None:
    chosen = tuning_of(job, trial_of(job, calibrated=False), shortlisted=False).shortlist()
    save_records(job.files.table("tuning"), Performance, chosen.search)
    save(job.files.work("shortlist"), chosen)
