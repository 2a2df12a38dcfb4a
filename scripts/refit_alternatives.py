"""The base model → the same refitted under each other choice that the TAC may hang on."""

from tacflow.assess.selection import Selection
from tacflow.data.store import load, save
from tacflow.manage.advice.alternatives import refit_alternatives
from tacflow.models.fit import Fit
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fits import load_fitted


def main(job: Job) -> None:
    base = load(job.files.work("selection"), Selection).base
    fitted = load_fitted(job.files, base) if base else None
    save(job.files.work("alternatives"), refit_alternatives(*fitted) if fitted else [], list[Fit | None])
