"""How the time of one fit grows with the years and the ages, from the data to the estimate."""

from dataclasses import replace
from functools import partial

import numpy as np
from common import SYNTHESIS, duration, machine, print_table, timed

from tacflow.config.models import Candidate, Cohort, StateSpace
from tacflow.data.stock import StockData
from tacflow.examples.cases import GADOID, surveyed_case
from tacflow.examples.dynamics import logistic
from tacflow.models.registry import build_model

SIZES = ((33, 13), (330, 13), (100, 43))
MODELS: dict[str, Candidate] = {
    "synthesis": SYNTHESIS,
    "synthesis_process": Cohort(process_error=True),
    "state_space": StateSpace(),
}


def simulated(years: int, size: int) -> StockData:
    ages = np.arange(1, size + 1)
    life = replace(
        GADOID,
        ages=ages,
        m=np.full(size, 2 / size),
        weight=3 * (1 - np.exp(-2.4 * ages / size)) ** 3,
        maturity=logistic(ages, 2.0, size / 3),
        advance=np.r_[np.ones(size - 1), 0.0],
    )
    return surveyed_case(np.random.default_rng(1), years=years, life=life, f_sd=0.03).data


def fit(settings: Candidate, data: StockData) -> None:
    assert build_model("model", settings, data).fit().converged


def row(name: str, settings: Candidate) -> list[str]:
    times = [seconds for seconds, _ in timed(*(partial(fit, settings, simulated(*size)) for size in SIZES), repeats=3)]
    return [name, *map(duration, times), f"{times[1] / times[0]:.0f}×", "at most 15×"]


if __name__ == "__main__":
    header = ["Model", *(f"{years} years × {ages} ages" for years, ages in SIZES), "Ten times the years", "Target"]
    print_table(f"One fit to simulated data ({machine()})", header, (row(*one) for one in MODELS.items()))
