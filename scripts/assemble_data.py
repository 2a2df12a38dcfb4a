"""All of a stock's inputs → its aligned data, and the first look."""

from tacflow.config.inputs import Inputs
from tacflow.data.read_stock import read_stock
from tacflow.data.stock import Note
from tacflow.data.store import load, save, save_records, save_table
from tacflow.pipeline.job import Job
from tacflow.prepare.cpue.result import Standardized
from tacflow.prepare.first_look import INDEX_COLUMNS, first_look, index_rows
from tacflow.prepare.lengths.derived import AgeGroup
from tacflow.prepare.lengths.mixture import Mixture
from tacflow.prepare.stock import complete


def main(job: Job) -> None:
    inputs, files = job.section(Inputs).but(units=job.settings.get("weight_units")), job.files
    raw = read_stock(inputs, job.folder, logbooks=False)
    cpue = load(files.work("cpue"), Standardized) if inputs.data.logbooks else None
    raw.reading.notes += cpue.notes if cpue else []
    mixtures = (
        [load(files.mixture(ages), Mixture) for ages in inputs.data.lengths.age_counts] if inputs.data.lengths else []
    )
    data, groups = complete(raw, inputs, cpue.observed() if cpue else None, mixtures)
    look = first_look(raw, inputs, data, groups)
    save_table(files.table("indices"), INDEX_COLUMNS, index_rows(data))
    save_records(files.table("age_groups"), AgeGroup, look.age_groups)
    save_records(files.table("data_notes"), Note, data.notes)
    save(files.work("first_look"), look)
    save(files.work("data"), data)
    save(files.work("shape"), {"years": len(data.years), "ages": data.biology.ages.size if data.biology else 1})
