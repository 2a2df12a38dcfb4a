"""The data by age, and the best admissible fit by age → Lowestoft files."""

from tacflow.assess.selection import Selection
from tacflow.data.store import load, write_text
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fits import load_data, load_fit
from tacflow.report.lowestoft import lowestoft


def main(job: Job) -> None:
    summaries = (
        (name, load_fit(job.files, name).portrait) for name in load(job.files.work("selection"), Selection).weights
    )
    by_age = (
        (name, summary.at_age)
        for name, summary in summaries
        if summary and summary.at_age and summary.at_age.classes == "age"
    )
    title = job.settings["title"] + " (simulated data)" * job.settings["simulated"]
    for name, text in lowestoft(title, load_data(job.files), *next(by_age, ("", None))).items():
        write_text(job.files.lowestoft(name), text)
