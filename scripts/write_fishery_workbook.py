"""A fishery's tables → one workbook."""

from tacflow.data.store import load_table, write_bytes
from tacflow.pipeline.job import Job
from tacflow.report.workbook import workbook
from tacflow.words import speaking


def main(job: Job) -> None:
    tables, own = {name: load_table(path) for name, path in job.files.tables().items()}, job.settings
    with speaking(job.language):
        write_bytes(job.files.path("tables.xlsx"), workbook(own["title"], tables, [], simulated=own["simulated"]))
