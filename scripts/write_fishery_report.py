"""A fishery's analysis → its Word report."""

from tacflow.data.store import write_bytes
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fishery import load_document
from tacflow.report.word import word
from tacflow.words import speaking


def main(job: Job) -> None:
    with speaking(job.language):
        template = job.settings["report"]["template"]
        write_bytes(job.files.path("report.docx"), word(load_document(job), template and job.path(template)))
