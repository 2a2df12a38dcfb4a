"""Joins the candidates' stored records into one table."""

from pydantic import TypeAdapter

from tacflow.assess.retrospective import Peel
from tacflow.data.store import load_plain, save_table
from tacflow.models.at_age import AtAge
from tacflow.pipeline.job import Job
from tacflow.words.message import restored


def join_models(job: Job, table: str, source: str, columns: list[str], key: str | None = None) -> None:
    """The records are each candidate's `source` file, or its entry `key`."""
    rows = []
    for model in job.settings.get("candidates", []):
        content = load_plain(job.files.of_model(model, source))
        rows += [
            [model, *(restored(record[column]) for column in columns)] for record in (content[key] if key else content)
        ]
    save_table(job.files.table(table), ["model", *columns], rows)


def tabulate_ages(job: Job) -> None:
    rows = []
    for model in job.settings.get("candidates", []):
        summary = load_plain(job.files.of_model(model, "fit"))["portrait"]
        if at_age := summary and summary["at_age"]:
            rows += [[model, *row] for row in TypeAdapter(AtAge).validate_python(at_age).rows()]
    save_table(job.files.table("at_age"), ["model", *AtAge.COLUMNS], rows)


def tabulate_peels(job: Job) -> None:
    rows = []
    for model in job.settings.get("candidates", []):
        peels = TypeAdapter(list[Peel]).validate_python(load_plain(job.files.of_model(model, "diagnosis"))["peels"])
        rows += [[model, *row] for peel in peels for row in peel.rows()]
    save_table(job.files.table("retrospective"), ["model", *Peel.COLUMNS], rows)
