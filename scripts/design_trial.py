"""The assessment → the management procedure, the rules that it may follow, and the operating models."""

from dataclasses import replace

from tacflow.assess.selection import Selection
from tacflow.config.stock import Management
from tacflow.data.store import load, save
from tacflow.manage.tuning.design import design, design_without_model
from tacflow.pipeline.fits import load_data
from tacflow.pipeline.job import Job
from tacflow.pipeline.trials import StoredScenario, load_candidates, load_scenarios


def main(job: Job) -> None:
    files, settings, names = job.files, job.section(Management), job.settings["refits"]
    selection, assessed = (
        load(files.work("selection"), Selection),
        load_candidates(files, job.settings.get("candidates", [])),
    )
    if selection.base is None:
        save(files.work("design"), design_without_model(assessed, load_data(files), settings))
        return
    assessed |= load_scenarios(files, names, assessed[selection.base])
    failed = {name: why for name in names if (why := load(files.scenario(name), StoredScenario).failure)}
    save(
        files.work("design"),
        replace(design(assessed, selection.base, selection.weights, settings), failed_scenarios=failed),
    )
