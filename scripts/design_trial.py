"""The assessment → the management procedure, the rules that it may follow, and the operating models."""

from tacflow.assess.selection import Selection
from tacflow.config.stock import Management
from tacflow.data.store import load, save
from tacflow.manage.tuning.design import design_for
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fits import load_data
from tacflow.pipeline.stored.trials import StoredScenario, load_candidates, load_scenarios


def main(job: Job) -> None:
    files, names = job.files, job.settings["refits"]
    selection = load(files.work("selection"), Selection)
    assessed = load_candidates(files, job.settings.get("candidates", []))
    if selection.base:
        assessed |= load_scenarios(files, names, assessed[selection.base])
    failed = {name: why for name in names if (why := load(files.scenario(name), StoredScenario).failure)}
    save(files.work("design"), design_for(load_data(files), assessed, selection, failed, job.section(Management)))
