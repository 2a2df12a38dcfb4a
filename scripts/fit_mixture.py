"""Lengths → the mixture of one number of ages."""

from tacflow.config.inputs import Lengths
from tacflow.data.observed import Reading
from tacflow.data.read_lengths import read_lengths
from tacflow.data.store import save
from tacflow.pipeline.job import Job
from tacflow.prepare.lengths.mixture import fit_mixture


def main(job: Job) -> None:
    settings, ages = job.setting("data/lengths", Lengths), int(job.wildcards["ages"])
    save(job.files.mixture(ages), fit_mixture(read_lengths(Reading(job.folder), settings), settings, ages))
