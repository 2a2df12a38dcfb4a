"""The operating models → one shard of the futures on which the rules are tuned."""

from tacflow.config.stock import Management
from tacflow.data.store import save_arrays
from tacflow.pipeline.job import Job, run
from tacflow.pipeline.trials import load_trial, simulate_shard


def main(job: Job) -> None:
    settings = job.setting("management", Management)
    trial, mse = load_trial(job.files, settings), settings.mse
    results = simulate_shard(job, trial, trial.rules, mse.estimator, "search", mse.replicates) if trial else {}
    save_arrays(job.files.futures("search", job.wildcards["shard"]), results)


if __name__ == "__main__":
    run(main)
