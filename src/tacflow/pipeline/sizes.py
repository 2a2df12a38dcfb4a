"""The memory and the time that a job asks of a cluster. They are rough upper bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tacflow.pipeline.plan import Task
from tacflow.pipeline.steps import STEPS

LEAST_MB, LEAST_MINUTES = 700, 10
MOST_STATES = 12_000  # of a model, which `check` refuses beyond that
MOST_KEPT = 2000  # about the replicates that a job holds of a large model


@dataclass(frozen=True)
class Size:
    """Of one candidate's least-squares problem."""

    states: int  # with the parameters
    band: int  # of its normal matrix

    @classmethod
    def of(cls, states_per_age: int, has_classes: bool, years: int, ages: int) -> "Size":
        if states_per_age:
            return cls(states_per_age * years * ages, 4 * ages + 20)
        return cls(3 * (years + ages), years + ages) if has_classes else cls(years, 10)

    @property
    def refit_seconds(self) -> float:
        return 1e-3 + 2e-9 * self.states * self.band**2


def needs_of(task: Task | None, shape: Mapping[str, int]) -> tuple[int, int]:
    """Megabytes and minutes. `shape` has the numbers of years and ages, once the data are assembled."""
    if not task:
        return LEAST_MB, LEAST_MINUTES
    sizes = [
        Size.of(states_per_age, has_classes, shape.get("years", 1), shape.get("ages", 1))
        for name, (states_per_age, has_classes) in task.subject.derived.get("states", {}).items()
        if task.wildcards.get("model", name) == name
    ]
    paths = [Path(one.path) for one in task.subject.opened_by(task.step)]
    megabytes = sum(path.stat().st_size for path in paths if path.is_file()) / 1e6
    size = max(sizes, key=lambda size: size.refit_seconds, default=Size(1, 1))
    return needs(STEPS[task.step].load, size, task.subject.settings, megabytes)


def needs(load: str, size: Size, settings: Mapping[str, Any], input_mb: float) -> tuple[int, int]:
    """Megabytes and minutes, for a `Step.load`."""
    if load in ("", "logbooks"):
        return LEAST_MB + math.ceil(20 * input_mb * bool(load)), LEAST_MINUTES + math.ceil(input_mb / 10)
    bootstrap, mse = settings["bootstrap"], settings["mse"]
    futures = mse["replicates"] if mse["estimator"] == "refit" else min(mse["replicates"], mse["confirm_replicates"])
    refits = {
        "fit": 200,
        "bootstrap": bootstrap["replicates"] / bootstrap["shards"],
        "diagnostics": 3000,
        "scenario": min(bootstrap["replicates"], MOST_KEPT),
        "futures": 3 * mse["years"] * (futures * (40 if mse["estimator"] == "refit" else 1)) / mse["shards"],
    }.get(load, 0)
    if load == "futures" and not mse["estimator"]:
        refits += mse["budget"] / size.refit_seconds
    kept = 0 if load == "fit" else min(bootstrap["replicates"], MOST_KEPT)
    megabytes = 8e-6 * size.states * (8 * size.band + 12 * kept)
    loops = mse["replicates"] * mse["years"] / mse["shards"] * 2e-3 * (load == "futures")
    return LEAST_MB + math.ceil(megabytes), LEAST_MINUTES + math.ceil(3 * (refits * size.refit_seconds + loops) / 60)
