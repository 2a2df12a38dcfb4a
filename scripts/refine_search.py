"""The search → one shard of the further futures on which its winner is tuned, where the biological risk decides."""

from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.trials import simulate_shard, trial_of, tuning_of


def main(job: Job) -> None:
    tuning = tuning_of(job, trial_of(job), shortlisted=False)
    simulate_shard(job, tuning, tuning.refine())
