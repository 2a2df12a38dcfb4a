"""Last year's results and this year's → the change in the TAC, by cause."""

from dataclasses import replace

from tacflow.data.store import load, save, save_records
from tacflow.manage.advice.adopted import Adopted
from tacflow.manage.advice.change import Part, parts
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.last_year import read_adopted
from tacflow.pipeline.stored.trials import functions_of, load_candidates


def main(job: Job) -> None:
    own, now = job.settings["last_year"], load(job.files.adopted, Adopted)
    last = read_adopted(job.path(own["results"]))
    last = last.with_points_held() if own["update"] else last
    if old := last.procedure:
        last = replace(
            last, procedure=old.following(replace(old.rule, function=functions_of(job).get(old.rule.family)))
        )
    found = parts(last, now, load_candidates(job.files, now.models), job.settings.get("advice", {}).get("index"))
    save_records(job.files.table("tac_change"), Part, found)
    save(job.files.work("tac_change"), found, list[Part])
