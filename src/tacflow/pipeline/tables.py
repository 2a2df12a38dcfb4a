"""Joins the candidates' stored records into one table, without loading the code that made them."""

from tacflow.data.store import load_plain, save_table
from tacflow.pipeline.job import Job


def join_models(job: Job, table: str, source: str, columns: list[str], key: str | None = None) -> None:
    """The records are each candidate's `source` file, or its entry `key`."""
    rows = []
    for model in job.settings["candidates"]:
        content = load_plain(job.files.of_model(model, source))
        rows += [[model, *(record[column] for column in columns)] for record in (content[key] if key else content)]
    save_table(job.files.table(table), ["model", *columns], rows)
