"""All of a stock's results → its dossier."""

from tacflow.data.store import write_text
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.results import load_results
from tacflow.report.chapters import dossier
from tacflow.report.html import page
from tacflow.words import speaking


def main(job: Job) -> None:
    with speaking(job.language):
        write_text(job.files.path("dossier.html"), page(dossier(load_results(job)), job.threads))
