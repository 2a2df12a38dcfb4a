"""The search → the rules that go on to fresh futures."""

from tacflow.config.stock import Management
from tacflow.data.store import save, save_records
from tacflow.manage.performance import Performance
from tacflow.manage.tuning import Shortlist, shortlist
from tacflow.pipeline.job import Job, run
from tacflow.pipeline.trials import gather_table, load_trial


def main(job: Job) -> None:
    settings, chosen = job.setting("management", Management), Shortlist([], [], [])
    if trial := load_trial(job.files, settings):
        chosen = shortlist(
            trial.rules, gather_table(job.files, trial, trial.rules, settings.mse.estimator, "search"), settings.mse
        )
    save_records(job.files.table("tuning"), Performance, chosen.search)
    save(job.files.work("shortlist"), chosen)


if __name__ == "__main__":
    run(main)
