"""Joins the candidates' stored records into one table, without loading the code that made them."""

from tacflow.data.store import load_plain, save_table
from tacflow.pipeline.job import Job
from tacflow.words.message import restored


def join_models(job: Job, table: str, source: str, columns: list[str], key: str | None = None) -> None:
    """The records are each candidate's `source` file, or its entry `key`."""
    rows = []
    for model in job.settings["candidates"]:
        content = load_plain(job.files.of_model(model, source))
        rows += [
            [model, *(restored(record[column]) for column in columns)] for record in (content[key] if key else content)
        ]
    save_table(job.files.table(table), ["model", *columns], rows)


def tabulate_peels(job: Job) -> None:
    """Each peel's biomass, of the kind that rules use, and its F."""
    rows = []
    for model in job.settings["candidates"]:
        for peel in load_plain(job.files.of_model(model, "diagnosis"))["peels"]:
            for quantity in ("biomass", "f"):
                first = peel["last_year"] + 1 - len(peel[quantity])
                rows += [[model, peel["last_year"], quantity, *cell] for cell in enumerate(peel[quantity], first)]
    save_table(job.files.table("retrospective"), ["model", "last_year", "quantity", "year", "value"], rows)
