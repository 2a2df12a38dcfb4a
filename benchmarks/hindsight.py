"""Hindsight on the real stocks: advice from data that are cut by three to five years, judged by the full assessment.

The full assessments are those that `stocks.py` leaves. The stocks take the cuts of three, four and five years in turn,
and each is told the real catch of its interim year. A full assessment is a later opinion, and not the truth.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import machine, print_table
from scipy.optimize import brentq
from stocks import stock_files

from tacflow import load_stock
from tacflow.assess.whole import assess
from tacflow.data.stock import StockData
from tacflow.manage.whole import manage
from tacflow.words.numbers import amount

CUTS = (3, 4, 5)
REPLICATES, REFITS = 300, 100
MOST_F = 5.0
FEWEST_YEARS = 5


@dataclass(frozen=True)
class Outcome:
    name: str
    year: int
    status: str
    tac: float
    catch: float  # the real one of that year
    f_over_f_lim: float  # that the TAC would have given
    b_over_b_lim: float  # a year later
    real_b_over_b_lim: float


def by_age(at_age: pd.DataFrame, data: StockData, year: int, tac: float) -> tuple[float, float]:
    """The TAC's F over the year's own, and the share of next year's spawners that it would have left."""
    assert data.biology
    now, later = (
        at_age[at_age.year == one].pivot(index="age", columns="quantity", values="value") for one in (year, year + 1)
    )
    life, row = data.biology.schedules, year - data.first_year

    def catch(times: float) -> float:
        z = now.z + (times - 1) * now.f
        return float((now.numbers * times * now.f / z * -np.expm1(-z)) @ life.catch_weight[row])

    most = MOST_F / now.f.max()
    times = brentq(lambda x: catch(x) - tac, 0, most) if catch(most) > tac else most
    spared = np.r_[1.0, np.exp((1 - times) * now.f.to_numpy())[:-1]]
    spawners = later.numbers.to_numpy() * life.stock_weight[row + 1] * life.maturity[row + 1]
    return times, float(spawners @ spared / spawners.sum())


def run(out: Path, task: tuple[int, Path]) -> Outcome | None:
    """None where the full assessment has no model to judge by, or the cut would leave next to nothing."""
    number, file = task
    if not (base := json.loads((out / file.stem / "advice.json").read_bytes())["base_model"]):
        return None
    stock = load_stock(file)
    data, own = stock._data, stock._settings
    years_cut = CUTS[number % len(CUTS)]
    if data.catch.size - years_cut < FEWEST_YEARS:
        return None
    cut = data.until(data.last_year - years_cut)
    settings = own.but(
        bootstrap=own.bootstrap.but(replicates=REPLICATES),
        mse=own.mse.but(replicates=REPLICATES, confirm_replicates=REFITS),
        advice=own.advice.but(interim_tac=data.catch[cut.catch.size] if own.advice.lead == 2 else None),
    )
    advice = manage(assess(cut, own.models, settings), settings)[0]
    year, tac, catch = advice.year, advice.tac, data.catch[advice.year - data.first_year]
    if np.isnan(tac):
        return Outcome(file.stem, year, advice.status, tac, catch, np.nan, np.nan, np.nan)

    estimates, at_age, points = (
        pd.read_csv(out / file.stem / "tables" / f"{name}.csv") for name in ("estimates", "at_age", "reference_points")
    )
    series = estimates[estimates.model == base].dropna(subset="year").groupby(["quantity", "year"]).value.first()
    points, at_age = points.set_index("point").value, at_age[at_age.model == base]
    if len(at_age):
        times, left = by_age(at_age, data, year, tac)
        f, real = times * series["fbar", year], series["ssb", year + 1]
        biomass = left * real
    else:
        f, real = tac / series["biomass", year], series["biomass", year + 1]
        biomass = max(real + catch - tac, 0.0)
    return Outcome(
        file.stem, year, advice.status, tac, catch, f / points.f_lim, biomass / points.b_lim, real / points.b_lim
    )


def summary(status: str, outcomes: list[Outcome]) -> list[object]:
    f = np.array([one.f_over_f_lim for one in outcomes])
    pushed_below = sum(one.b_over_b_lim < 1 <= one.real_b_over_b_lim for one in outcomes)
    below = sum(one.b_over_b_lim < 1 for one in outcomes)
    return [status, len(outcomes), f"{np.nanmedian(f):.2f}", (f > 1).sum(), (f > 1.5).sum(), below, pushed_below]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the reference data")
    parser.add_argument("--out", type=Path, default=Path("results", "real_stocks"), help="the results of stocks.py")
    parser.add_argument("--cores", type=int, default=1)
    options = parser.parse_args()
    files = list(stock_files(options.data.resolve(), options.out / ".stocks"))
    with ProcessPoolExecutor(options.cores) as pool:
        outcomes = list(filter(None, pool.map(partial(run, options.out), enumerate(files))))
    header = [
        "Stock",
        "Year",
        "Status then",
        "TAC",
        "Real catch",
        "F / F_lim",
        "Next B / B_lim",
        "Under the real catch",
    ]
    rows = ([one.name, one.year, one.status, *map(amount, list(vars(one).values())[3:])] for one in outcomes)
    print_table(f"Hindsight ({machine()})", header, rows)
    header = [
        "Status then",
        "Stocks",
        "Median F / F_lim",
        "F over F_lim",
        "Over 1.5 × F_lim",
        "Below B_lim a year later",
    ]
    statuses = sorted({one.status for one in outcomes})
    rows = (summary(status, [one for one in outcomes if one.status == status]) for status in statuses)
    print_table("By status", [*header, "Of those, not so under the real catch"], rows)
    print(f"\n{len(files) - len(outcomes)} of {len(files)} stocks have no model to judge by, or too few years to cut.")


if __name__ == "__main__":
    main()
