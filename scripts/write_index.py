"""Every stock's advice → the index page of the run."""

import json

from tacflow.data.store import write_text
from tacflow.pipeline.files import INDEX_PAGE, Files
from tacflow.pipeline.job import Job, run
from tacflow.report.page import render


def main(job: Job) -> None:
    stocks = [
        (name, title, json.loads(Files(name).advice.read_bytes())) for name, title in job.settings["stocks"].items()
    ]
    write_text(INDEX_PAGE, render("index.html", title="Advice", stocks=stocks, fisheries=job.settings["fisheries"]))


if __name__ == "__main__":
    run(main)
