"""The base model → the same refitted with each of the user's bounds moved, where an estimate rests on one."""

from tacflow.assess.selection import Selection
from tacflow.data.store import load, save
from tacflow.manage.advice.sensitivity import MovedBound, moved_bounds
from tacflow.pipeline.fits import load_fitted
from tacflow.pipeline.job import Job


def main(job: Job) -> None:
    base = load(job.files.work("selection"), Selection).base
    fitted = load_fitted(job.files, base) if base else None
    save(job.files.work("moved_bounds"), moved_bounds(*fitted) if fitted else [], list[MovedBound])
