"""A fishery's analysis → its dossier."""

from tacflow.data.store import write_text
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fishery import load_document
from tacflow.report.html import page
from tacflow.words import speaking


def main(job: Job) -> None:
    with speaking(job.language):
        write_text(job.files.path("dossier.html"), page(load_document(job)))
