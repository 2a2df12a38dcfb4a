"""The shortlist → one shard of the fresh futures, and of those in which the winner's assessment is refitted."""

from tacflow.data.store import load
from tacflow.manage.tuning.confirmation import fresh_run, refit_run
from tacflow.manage.tuning.search import Shortlist
from tacflow.pipeline.job import Job
from tacflow.pipeline.trials import simulate_shard, trial_of


def main(job: Job) -> None:
    trial, chosen = (trial_of(job), load(job.files.work("shortlist"), Shortlist))
    simulate_shard(job, trial, "fresh", *fresh_run(trial.design, chosen, trial.settings.mse))
    simulate_shard(job, trial, "refit", *refit_run(trial.design, chosen.finalists[:1], trial.settings.mse))
