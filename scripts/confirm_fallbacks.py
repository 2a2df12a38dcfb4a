"""The winner's refits → one shard of those of the other finalists, if the winner has failed."""

from tacflow.data.store import load
from tacflow.manage.tuning.confirmation import fallbacks, refit_run
from tacflow.manage.tuning.search import Shortlist
from tacflow.pipeline.job import Job
from tacflow.pipeline.trials import gather_table, simulate_shard, trial_of


def main(job: Job) -> None:
    trial, chosen = (trial_of(job), load(job.files.work("shortlist"), Shortlist))
    design, mse = trial.design, trial.settings.mse
    winner = gather_table(job.files, trial, "refit", *refit_run(design, chosen.finalists[:1], mse))
    simulate_shard(job, trial, "fallback", *refit_run(design, fallbacks(chosen, winner, mse), mse))
