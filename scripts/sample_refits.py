"""The design → one shard of the refits to which the shortcut is fitted."""

from functools import partial

from tacflow.manage.tuning.calibration import sample, sampling
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.trials import run_shard, trial_of


def main(job: Job) -> None:
    trial = trial_of(job, calibrated=False)
    run_shard(job, trial, "calibration", sampling(trial), partial(sample, trial))
