"""The design → one shard of the futures on which the rules are tuned."""

from tacflow.manage.tuning.stages import Tuning
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.trials import simulate_shard, trial_of


def main(job: Job) -> None:
    tuning = Tuning(trial_of(job))
    simulate_shard(job, tuning, tuning.search())
