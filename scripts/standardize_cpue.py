"""Logbooks → a standardized index."""

from tacflow.config.inputs import Logbooks
from tacflow.data.observed import Reading
from tacflow.data.read_logbooks import read_logbooks
from tacflow.data.store import save, save_records, save_table
from tacflow.pipeline.job import Job
from tacflow.prepare.cpue.result import DevianceStep, Tried
from tacflow.prepare.cpue.standardize import standardize


def main(job: Job) -> None:
    settings, reading = job.setting("data/logbooks", Logbooks), Reading(job.folder, job.settings.get("years"))
    records = read_logbooks(reading, settings)
    result = standardize(records, settings, reading)
    left_out = ((row, reason) for reason, rows in records.left_out.items() for row in rows.tolist())
    save_table(job.files.table("logbook_rows_left_out"), ["row", "reason"], left_out)
    save_records(job.files.table("cpue_models"), Tried, result.tried)
    save_records(job.files.table("cpue_deviance"), DevianceStep, result.deviance)
    save(job.files.work("cpue"), result)
