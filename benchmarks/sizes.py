"""How the time of one fit grows with the years and the ages, for the models that have a state at every age."""

import time
from dataclasses import replace

import numpy as np
from common import duration, machine, print_table

from tacflow.config.models import Candidate, Cohort, StateSpace
from tacflow.examples.cases import GADOID, surveyed_case
from tacflow.examples.dynamics import logistic
from tacflow.models.registry import build_model

SIZES = ((33, 13), (100, 13), (100, 43))
MODELS: dict[str, Candidate] = {"synthesis_process": Cohort(process_error=True), "state_space": StateSpace()}


def seconds(settings: Candidate, years: int, size: int) -> float:
    ages = np.arange(1, size + 1)
    life = replace(
        GADOID,
        ages=ages,
        m=np.full(size, 2 / size),
        weight=3 * (1 - np.exp(-2.4 * ages / size)) ** 3,
        maturity=logistic(ages, 2.0, size / 3),
        advance=np.r_[np.ones(size - 1), 0.0],
    )
    data = surveyed_case(np.random.default_rng(1), years=years, life=life, f_sd=0.03).data
    started = time.process_time()
    assert build_model("model", settings, data).fit().converged
    return time.process_time() - started


def row(name: str, settings: Candidate) -> list[str]:
    seconds(settings, 10, 5)  # loads the kernels
    times = [seconds(settings, *size) for size in SIZES]
    return [name, *map(duration, times), f"{times[-1] / times[0]:.0f}×"]


if __name__ == "__main__":
    header = ["Model", *(f"{years} years × {ages} ages" for years, ages in SIZES), "Largest over smallest"]
    print_table(f"One fit to simulated data ({machine()})", header, (row(*one) for one in MODELS.items()))
