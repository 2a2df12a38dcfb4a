"""The winner's refits → one shard of those of the other finalists, if the winner has failed."""

from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.trials import simulate_shard, trial_of, tuning_of


def main(job: Job) -> None:
    tuning = tuning_of(job, trial_of(job))
    simulate_shard(job, tuning, tuning.step_back())
