"""The tested rules → the decision table, the forecast and the TAC."""

from dataclasses import replace

from tacflow.assess.selection import Selection
from tacflow.config.stock import Management
from tacflow.data.store import load, save, save_records
from tacflow.manage.advice import TABLES, advise, advise_without_model
from tacflow.manage.tuning import Shortlist
from tacflow.pipeline.doubts import with_doubts
from tacflow.pipeline.fits import load_data
from tacflow.pipeline.job import Job, run
from tacflow.pipeline.trials import gather_table, load_trial


def main(job: Job) -> None:
    settings, files = job.setting("management", Management), job.files
    selection, chosen = load(files.work("selection"), Selection), load(files.work("shortlist"), Shortlist)
    if trial := load_trial(files, settings, job.settings["models"]):
        fresh = gather_table(files, trial, trial.named(chosen.names), settings.mse.estimator, "fresh")
        refitted = (
            gather_table(files, trial, trial.named(chosen.finalists), "refit", "refit")
            if settings.mse.confirmations
            else []
        )
        advice, evidence = advise(trial, selection, chosen.finalists, fresh, refitted)
    else:
        advice, evidence = advise_without_model(load_data(files), selection, settings)
    advice = with_doubts(advice, load_data(files), settings, job.settings["unit"])
    for name, kind in TABLES.items():
        save_records(files.table(name), kind, getattr(evidence, name))
    save(files.work("evidence"), evidence)
    save(files.advice, replace(advice, unit=job.settings["unit"], simulated=job.settings["simulated"]), indent=2)


if __name__ == "__main__":
    run(main)
