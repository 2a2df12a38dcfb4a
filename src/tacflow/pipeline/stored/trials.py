"""Loads a stock's assessment and the design of its trial, and passes the trial's batches through shards."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.selection import FEWEST_REPLICATES
from tacflow.config.management import Scenario
from tacflow.config.stock import Management
from tacflow.data.arrays import load_arrays, load_blocks, save_blocks
from tacflow.data.store import load
from tacflow.manage.procedure.custom import load_function
from tacflow.manage.tuning.calibration import calibration, sampling
from tacflow.manage.tuning.design import Design
from tacflow.manage.tuning.search import Shortlist
from tacflow.manage.tuning.stages import Run, Tuning
from tacflow.manage.tuning.trial import Batch, Stage, Trial
from tacflow.manage.world.operating import altered_model
from tacflow.models.fit import Fit
from tacflow.numerics.arrays import Floats
from tacflow.pipeline.files import Files
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fits import load_data, load_fitted
from tacflow.words import Words

RESULT = "result"  # the one array in a shard of futures, with a block for each batch


@dataclass(frozen=True)
class StoredScenario:
    """The base model refitted under a scenario, which is None for its twin. Without a fit, it needed none or failed."""

    scenario: Scenario | None = None
    fit: Fit | None = None
    failure: Words = ""


def load_candidates(files: Files, names: Iterable[str]) -> dict[str, Assessed]:
    """Those that were fitted and have enough replicates."""
    data, found = load_data(files), {}
    for name in sorted(names):
        if fitted := load_fitted(files, name, data):
            theta = load_arrays([files.replicates(name)])["theta"]
            if len(theta) >= FEWEST_REPLICATES:
                found[name] = Assessed(*fitted, theta)
    return found


def load_scenarios(files: Files, names: Iterable[str], base: Assessed) -> dict[str, Assessed]:
    found = {}
    for name in names:
        stored = load(files.scenario(name), StoredScenario)
        if stored.fit and (model := altered_model(base.model, base.fit, stored.scenario)):
            found[name] = Assessed(model, stored.fit, load_arrays([files.replicates(name)])["theta"])
    return found


def trial_of(job: Job, *, every_candidate: bool = False, calibrated: bool = True) -> Trial:
    settings = job.section(Management)
    return load_trial(job.files, settings, functions_of(job), every_candidate=every_candidate, calibrated=calibrated)


def functions_of(job: Job) -> dict[str, Callable[..., Floats]]:
    """The user's own rules, by family."""
    named = {
        family: rule["function"].rpartition(":")
        for family, rule in job.settings.get("rules", {}).items()
        if rule["function"]
    }
    return {family: load_function(f"{job.path(file)}:{name}") for family, (file, _, name) in named.items()}


def load_trial(
    files: Files,
    settings: Management,
    functions: Mapping[str, Callable[..., Floats]] | None = None,
    *,
    every_candidate: bool = False,
    calibrated: bool = True,
) -> Trial:
    """The operating models are loaded, and with `every_candidate` the inadmissible ones too."""
    design = load(files.work("design"), Design)
    wanted = set(design.recipes) if every_candidate else {one.source for one in design.operating_models}
    assessed = load_candidates(files, wanted - set(design.refitted))
    if design.base:
        assessed |= load_scenarios(files, design.refitted, assessed[design.base])
    trial = Trial(design, assessed, settings, None, functions)
    if calibrated:
        trial.calibration = calibration(trial, _gathered(files, trial, "calibration", sampling(trial)))
    return trial


def run_shard(job: Job, trial: Trial, name: str, stage: Stage, work: Callable[[Batch], Floats]) -> None:
    """Shards take the batches in turn, so that each gets its share of the large ones."""
    shard = int(job.wildcards["shard"])
    own = trial.batches(stage)[shard :: trial.settings.mse.shards]
    results = ({RESULT: work(own[k])} for block in job.in_blocks(range(len(own)), 1) for k in block)
    save_blocks(job.files.futures(name, shard), results if own else [{RESULT: np.empty(0)}])


def tuning_of(job: Job, trial: Trial, *, shortlisted: bool = True) -> Tuning:
    """Its earlier stages are read from their shards."""
    shortlist = load(job.files.work("shortlist"), Shortlist) if shortlisted else None
    return Tuning(trial, lambda run: _gathered(job.files, trial, run.name, run.stage), shortlist)


def simulate_shard(job: Job, tuning: Tuning, run: Run) -> None:
    run_shard(job, tuning.trial, run.name, run.stage, lambda batch: tuning.simulate(run, batch))


def _gathered(files: Files, trial: Trial, name: str, stage: Stage) -> Iterator[Floats]:
    """One batch at a time is read, so that memory does not grow with the futures."""
    shards = [load_blocks(files.futures(name, shard), RESULT) for shard in range(trial.settings.mse.shards)]
    for k in range(len(trial.batches(stage))):
        yield next(shards[k % len(shards)])
