"""The design → one shard of the refits to which the shortcut is fitted."""

from functools import partial

from tacflow.config.stock import Management
from tacflow.manage.tuning.calibration import sample, sampling
from tacflow.pipeline.job import Job, run
from tacflow.pipeline.trials import load_trial, run_shard


def main(job: Job) -> None:
    trial = load_trial(job.files, job.setting("management", Management), calibrated=False)
    run_shard(job, trial, "calibration", sampling(trial), partial(sample, trial))


if __name__ == "__main__":
    run(main)
