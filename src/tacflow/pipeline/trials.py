"""Rebuilds a stock's management strategy evaluation from the files of its assessment."""

from collections.abc import Iterable, Sequence

from tacflow.assess.assessed import Assessed
from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.selection import FEWEST_REPLICATES, Selection
from tacflow.config.stock import Management
from tacflow.data.store import Arrays, joined, load, load_arrays
from tacflow.manage.performance import Performance
from tacflow.manage.rules import Rule
from tacflow.manage.trial import BLOCK, Trial
from tacflow.pipeline.files import Files
from tacflow.pipeline.fits import load_data, load_fitted
from tacflow.pipeline.job import Job

REFIT_BLOCK = 125


def load_trial(files: Files, settings: Management, also: Iterable[str] = ()) -> Trial | None:
    """None where there is no base model. Candidates in `also` are loaded for their forecasts, if they can give one."""
    selection, data = load(files.work("selection"), Selection), load_data(files)
    if selection.base is None:
        return None
    assessed = {}
    for name in sorted({*selection.weights, *also}):
        if fitted := load_fitted(files, name, data):
            theta = load_arrays([files.replicates(name)])["theta"]
            if len(theta) >= FEWEST_REPLICATES:
                assessed[name] = Assessed(*fitted, theta, load(files.of_model(name, "diagnosis"), Diagnosis).peels)
    return Trial(assessed, selection.base, selection.weights, settings)


def simulate_shard(job: Job, trial: Trial, rules: Sequence[Rule], estimator: str, stage: str, count: int) -> Arrays:
    numbers, size = job.share_of(count, trial.settings.mse.shards), REFIT_BLOCK if estimator == "refit" else BLOCK
    return joined([trial.simulate(rules, estimator, stage, block) for block in job.in_blocks(numbers, size)])


def gather_table(files: Files, trial: Trial, rules: Sequence[Rule], estimator: str, stage: str) -> list[Performance]:
    """One rule at a time is read, so that memory does not grow with the tuning grid."""
    shards = [files.futures(stage, shard) for shard in range(trial.settings.mse.shards)]
    table = []
    for rule in rules:
        found = load_arrays(shards, [f"{rule.name} outcomes", f"{rule.name} below"])
        table += trial.table(rule, estimator, found[f"{rule.name} outcomes"], found[f"{rule.name} below"])
    return table
