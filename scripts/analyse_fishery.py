"""A fishery's tables and its stocks' advice → effort by fleet, and what it does to each stock."""

from tacflow.config.fishery import Mixed
from tacflow.config.stock import Management
from tacflow.data.observed import Reading
from tacflow.data.store import load, save, save_records
from tacflow.manage.advice.results import Advice
from tacflow.mixed.analysis import TABLES, analyse
from tacflow.mixed.linked import link
from tacflow.mixed.pair import Coefficient
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.trials import load_trial


def main(job: Job) -> None:
    stocks = {
        name: (
            load_trial(job.files_of[stock], Management.model_validate(settings), calibrated=False),
            load(job.files_of[stock].work("advice"), Advice),
        )
        for name, (stock, settings) in job.settings.get("linked", {}).items()
    }
    analysis = analyse(Reading(job.folder), job.setting("mixed", Mixed), link(stocks))
    for name, kind in TABLES.items():
        save_records(job.files.table(name), kind, getattr(analysis, name))
    save_records(job.files.table("two_species"), Coefficient, analysis.pair.coefficients if analysis.pair else [])
    save(job.files.work("analysis"), analysis)
