"""The design → one shard of the futures on which the rules are tuned."""

from tacflow.config.stock import Management
from tacflow.manage.tuning.search import searching
from tacflow.pipeline.job import Job, run
from tacflow.pipeline.trials import load_trial, simulate_shard


def main(job: Job) -> None:
    trial = load_trial(job.files, job.setting("management", Management))
    simulate_shard(job, trial, "search", trial.design.variants, searching(trial.design, trial.settings.mse))


if __name__ == "__main__":
    run(main)
