"""A stock's tables → one workbook."""

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.selection import Selection
from tacflow.data.store import load, load_table, write_bytes
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fits import load_data
from tacflow.report.workbook import workbook
from tacflow.words import speaking


def main(job: Job) -> None:
    files, own = job.files, job.settings
    with speaking(job.language):
        checks = [
            c for name in own.get("candidates", []) for c in load(files.of_model(name, "diagnosis"), Diagnosis).checks
        ]
        sentences = [text for check in checks for text in (check.finding, check.what_to_try)]
        sentences += [one.reason for one in load(files.work("selection"), Selection).standings]
        sentences += [note.text for note in load_data(files).notes]
        tables = {name: load_table(path) for name, path in files.tables().items()}
        write_bytes(files.path("tables.xlsx"), workbook(own["title"], tables, sentences, simulated=own["simulated"]))
