"""The shortlist → one shard of the fresh futures, and of those in which the winner's assessment is refitted."""

from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.trials import simulate_shard, trial_of, tuning_of


def main(job: Job) -> None:
    tuning = tuning_of(job, trial_of(job))
    simulate_shard(job, tuning, tuning.fresh())
    simulate_shard(job, tuning, tuning.refit())
