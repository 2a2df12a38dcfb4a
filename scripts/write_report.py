"""All of a stock's results → its Word report."""

from tacflow.data.store import write_bytes
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.results import load_results
from tacflow.report.chapters import report
from tacflow.report.word import word
from tacflow.words import speaking


def main(job: Job) -> None:
    with speaking(job.language):
        template = job.settings["report"]["template"]
        content = word(report(load_results(job)), template and job.path(template), job.threads)
        write_bytes(job.files.path("report.docx"), content)
