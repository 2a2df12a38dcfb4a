"""The shortlist → one shard of the fresh futures, and of those in which the assessment is refitted."""

from tacflow.config.stock import Management
from tacflow.data.store import load, save_arrays
from tacflow.manage.tuning import Shortlist
from tacflow.pipeline.job import Job, run
from tacflow.pipeline.trials import load_trial, simulate_shard


def main(job: Job) -> None:
    settings, chosen = job.setting("management", Management), load(job.files.work("shortlist"), Shortlist)
    mse, fresh, refitted = settings.mse, {}, {}
    if trial := load_trial(job.files, settings):
        fresh = simulate_shard(job, trial, trial.named(chosen.names), mse.estimator, "fresh", mse.replicates)
        refitted = simulate_shard(job, trial, trial.named(chosen.finalists), "refit", "fresh", mse.confirmations)
    save_arrays(job.files.futures("fresh", job.wildcards["shard"]), fresh)
    save_arrays(job.files.futures("refit", job.wildcards["shard"]), refitted)


if __name__ == "__main__":
    run(main)
