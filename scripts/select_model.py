"""The candidates' diagnoses → the base model and the weights."""

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.selection import select
from tacflow.config.assessment import SelectionSettings
from tacflow.data.store import load, save, save_records
from tacflow.pipeline.job import Job

COLUMNS = [
    "model",
    "admissible",
    "isoline_area",
    "weight",
    "base",
    "bias_factor",
    "hindcast_error",
    "reason",
    "hindcast_score",
    "cross_check",
]


def main(job: Job) -> None:
    diagnoses = [load(job.files.of_model(name, "diagnosis"), Diagnosis) for name in job.settings["candidates"]]
    selection = select(
        diagnoses, job.setting("selection", SelectionSettings), ensemble=job.settings["advice"]["ensemble"]
    )
    save_records(job.files.table("selection"), COLUMNS, selection.standings)
    save(job.files.work("selection"), selection)
