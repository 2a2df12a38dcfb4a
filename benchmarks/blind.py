"""The blind trial: stocks from an independent simulator go through the whole default procedure, tuning included.

The adopted procedure is then run on the true stock, with real refits. Keep `--seed` for the final measurement; try
changes of design on other seeds.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from types import SimpleNamespace

import numpy as np
from blind_stocks import KINDS, History, Stock, simulate
from common import machine, print_table

from tacflow.assess.reference_points import Points
from tacflow.assess.whole import assess
from tacflow.config.stock import StockSettings
from tacflow.data.stock import Biology, Schedules, Series, StockData
from tacflow.manage.procedure.procedure import Procedure, View
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.whole import manage
from tacflow.manage.world.estimators import Refit
from tacflow.numerics.arrays import NAN, Floats, spread
from tacflow.prepare.candidates import Support, default_candidates

SEED, FUTURES = 130_577, 20
SETTINGS = StockSettings(data={"catch": "simulated"})


@dataclass(frozen=True)
class Outcome:
    kind: str
    status: str
    over_true: float  # the TAC over the true catch at F_MSY
    healthy: bool  # at or above B_MSY in the year of the advice
    held: bool | None = None  # whether the TAC's interval holds its true value
    below: Floats | None = None  # the true risk by late year, for a rule that was declared safe
    overfishing: float = NAN  # and its true share of years with F above F_lim


def as_data(past: History) -> StockData:
    stock, rows = past.stock, len(past.values) + 1
    values = np.vstack([past.values, spread(NAN, past.values.shape[1])])
    if not past.by_age:
        return StockData(1980, (Series("catch", "catch"), Series("index", "survey", timing=0.5)), values, values * NAN)
    ages = list(range(1, stock.weight.size + 1))
    series = [Series("index", "survey", age, timing=0.5, measure="numbers") for age in ages[:-1]]
    series += [Series("catch_at_age", "catch_at_age", age, age == ages[-1]) for age in ages]
    given = (stock.weight, stock.weight, stock.maturity, NAN, past.stated_m, NAN, 0.0)
    schedules, fbar = Schedules(*(spread(row, rows, len(ages)) for row in given)), (ages[-4], ages[-2])
    biology = Biology(np.array(ages), True, fbar, "ssb", 3, schedules)
    return StockData(1980, (Series("catch", "catch"), *series), values, values * NAN, biology, past.stated_m)


def true_points(past: History, procedure: Procedure) -> Points:
    """By the manual's definitions, with the procedure's own buffer."""
    stock, recipe = past.stock, procedure.assessors[0].recipe
    f = stock.f_msy() if recipe.basis == "msy" else stock.f_spr(0.4)
    at_basis, virgin = (stock.equilibrium(x)[0] @ (stock.weight * stock.maturity) for x in (f, 0.0))
    limit, target = at_basis / 2, at_basis
    if past.by_age:
        good = past.ssb[:-1][past.recruits[1:] >= np.median(past.recruits[1:])]
        limit = min(np.sort(good)[:3].mean(), 0.2 * max(virgin, past.ssb.max()))
        target = min(at_basis, np.quantile(past.ssb, 0.75))
    return Points(*np.array([[f, at_basis, f, f * recipe.f_buffer, limit, max(target, 1.4 * limit)]]).T)


def true_risk(
    past: History, trial: Trial, procedure: Procedure, points: Points, rng: np.random.Generator
) -> tuple[Floats, float]:
    """The share of futures below the true B_lim in each year of the horizon's second half, and that of years with
    overfishing."""
    stock = replace(
        past.stock, numbers=past.stock.numbers.repeat(FUTURES, axis=0), luck=past.stock.luck.repeat(FUTURES)
    )

    class World(SimpleNamespace):
        def __len__(self) -> int:
            return FUTURES

    def series(_year: int, truth: Stock, f: Floats, _own: None) -> Floats:
        return truth.data(f, past.by_age, rng)

    world = World(own=None, observation=SimpleNamespace(series=series))
    manager, tac, below = Refit(world, trial.plans[0]), spread(procedure.start.committed[0], FUTURES), []
    for year in range(trial.years):
        later = procedure.tac([manager.view(year, world, tac[None])], tac, spread(NAN, FUTURES, 1))
        f = stock.f_for(tac * rng.lognormal(-0.00125, 0.05, FUTURES))
        manager.record(year, stock, f)
        below.append([np.mean(stock.ssb < points.b_lim), np.mean(f > points.f_lim)])
        stock, tac = stock.next_year(f, rng), later
    return np.array(below)[-SETTINGS.mse.years // 2 :, 0], float(np.array(below)[1:, 1].mean())


def run(seed: int, task: tuple[int, int]) -> Outcome:
    rng, kind = np.random.default_rng([seed, *task]), KINDS[task[0]]
    past = simulate(kind, rng)
    data, classes = as_data(past), ("cohort", "state_space") if past.by_age else ("production",)
    candidates = default_candidates([Support(name, True, "") for name in classes])
    advice, evidence, trial = manage(assess(data, candidates, SETTINGS), SETTINGS)
    then, f_msy = past.stock.next_year(past.stock.f_for(data.catch[-1:]), rng), past.stock.f_msy()
    healthy = then.ssb[0] >= then.equilibrium(f_msy)[0] @ (then.weight * then.maturity)
    outcome = Outcome(kind, advice.status, advice.tac / then.catch(np.array([f_msy]))[0], bool(healthy))
    if advice.base_model is None or not (procedure := evidence.procedure):
        return outcome
    points = true_points(past, procedure)
    true_tac = procedure.following(replace(procedure.rule, cap=None)).first_tac(
        [View(then.ssb, points, then.catch)], 1
    )[0]
    outcome = replace(outcome, held=bool(advice.tac_lower * (1 - 1e-9) <= true_tac <= advice.tac_upper * (1 + 1e-9)))
    if any(text.startswith(("No finalist", "No rule")) for text in advice.warnings):
        return outcome
    below, overfishing = true_risk(past, trial, procedure, points, rng)
    return replace(outcome, below=below, overfishing=overfishing)


def row(name: str, outcomes: list[Outcome]) -> list[str]:
    def share(flags: list[bool]) -> str:
        return f"{np.mean(flags):.0%} of {len(flags)}" if flags else "none"

    risks = [one.below for one in outcomes if one.below is not None]
    return [
        name,
        share([one.status == "accepted" for one in outcomes]),
        f"{np.nanmedian([one.over_true for one in outcomes]):.2f}",
        share([one.over_true > 1.5 for one in outcomes if one.status == "accepted"]),
        share([not one.over_true >= 0.4 for one in outcomes if one.healthy]),
        share([one.held for one in outcomes if one.held is not None]),
        f"{np.mean(risks, axis=0).max():.0%} of {len(risks)}" if risks else "none",
        share([one.mean() > SETTINGS.mse.max_risk for one in risks]),
        f"{np.nanmean([one.overfishing for one in outcomes]):.0%}" if risks else "none",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--stocks", type=int, default=20, help="simulated stocks of each kind")
    parser.add_argument("--seed", type=int, default=SEED)
    options = parser.parse_args()
    tasks = [(kind, number) for number in range(options.stocks) for kind in range(len(KINDS))]
    with ProcessPoolExecutor(options.cores) as pool:
        outcomes = list(pool.map(partial(run, options.seed), tasks))
    header = ["Simulated stocks", "Accepted", "Median TAC / true catch at F_MSY", "Accepted, over 1.5 × that"]
    header += ["Healthy, under 0.4 × that", "Interval holds the true TAC", "True risk of rules called safe"]
    header += ["Stocks where its mean is over the limit", "True years with overfishing"]
    rows = [
        row(kind.capitalize().replace("Wrong m", "Wrong M"), [one for one in outcomes if one.kind == kind])
        for kind in KINDS
    ]
    print_table(f"Blind trial, seed {options.seed} ({machine()})", header, [*rows, row("**All**", outcomes)])


if __name__ == "__main__":
    main()
