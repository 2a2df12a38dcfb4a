"""The blind trial: stocks from an independent simulator go through the whole default procedure, tuning included.

Whatever procedure is adopted is then run on the true stock, with real refits. So are a closure, and an oracle that
knows the true stock and fishes at its F_MSY, reduced in proportion below 1.4 times its B_lim. No stock is left out.
Keep `--seed` for the final measurement; try changes of design on other seeds.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace

import numpy as np
from blind_stocks import KINDS, History, Stock, simulate
from common import machine, print_table

from tacflow.assess.whole import Assessment, assess
from tacflow.config.stock import StockSettings
from tacflow.data.stock import Biology, Schedules, Series, StockData
from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.tuning.trial import Trial
from tacflow.manage.whole import manage
from tacflow.manage.world.estimators import Refit
from tacflow.numerics.arrays import NAN, Floats, spread
from tacflow.prepare.candidates import Support, default_candidates

SEED, FUTURES = 904_211, 40
SETTINGS = StockSettings(data={"catch": "simulated"})
YEARS = SETTINGS.mse.years
WRONG = 1.5
Manager = Callable[[int, Stock], Floats]  # from the year and the true stock to the catch that is taken


@dataclass(frozen=True)
class Future:
    mean_catch: float
    risks: Floats  # the share of futures below the true B_lim, in each year of the horizon's second half


@dataclass(frozen=True)
class Outcome:
    faults: tuple[str, str]
    data: str
    status: str
    reasons: list[str]
    over_true: float  # the estimated catch at F_lim over the true catch at F_MSY
    held: bool  # whether its 90% interval holds that truth
    adopted: Future
    oracle: Future
    closure: Future
    careful_oracle: Future


def as_data(past: History) -> StockData:
    """An index that creeps is CPUE, and its name says so. The analyst does not know its rate."""
    values = np.vstack([past.values, spread(NAN, past.values.shape[1])])
    name = "cpue" if past.stock.creep else "survey"
    if not past.by_age:
        return StockData(1980, (Series("catch", "catch"), Series("index", name, timing=0.5)), values, values * NAN)
    ages = list(range(1, past.stock.maturity.size + 1))
    series = [Series("index", name, age, timing=0.5, measure="numbers") for age in ages[:-1]]
    series += [Series("catch_at_age", "catch_at_age", age, age == ages[-1]) for age in ages]
    weight, maturity = (np.vstack([x, x[-3:].mean(axis=0)]) for x in (past.stated_weight, past.stated_maturity))
    given = (weight, weight, maturity, NAN, past.stated_m, NAN, 0.0)
    schedules = Schedules(*(spread(row, *weight.shape) for row in given))
    biology = Biology(np.array(ages), True, (ages[-4], ages[-2]), "ssb", 3, schedules)
    return StockData(1980, (Series("catch", "catch"), *series), values, values * NAN, biology, past.stated_m)


def true_b_lim(past: History) -> float:
    """By the manual's definition for a stock with such data, from the true stock."""
    stock = past.stock
    if not past.by_age:
        return float(stock.equilibrium(stock.f_msy()).ssb[0]) / 2
    spawners, recruits = past.ssb[:-2], past.recruits[1:-1]
    good = np.sort(spawners[recruits >= np.median(recruits)])[:3].mean()
    unfished = max(stock.equilibrium(0.0).ssb[0], past.ssb.max())
    return float(np.interp(past.ssb.min() / unfished, [0.35, 0.5], [good, min(good, 0.2 * unfished)]))


def future(past: History, manager: Manager, seed: int, record: Callable[..., None] | None = None) -> Future:
    """The same seed gives every manager the same recruits. The interim year repeats the last catch."""
    stock, rng, b_lim = past.stock.repeated(FUTURES), np.random.default_rng(seed), true_b_lim(past)
    catches, below = [], []
    for year in range(1 + YEARS):
        wanted = manager(year, stock)
        f = stock.f_for((wanted if year else past.values[-1, 0]) * rng.lognormal(-0.00125, 0.05, FUTURES))
        if record:
            record(year, stock, f)
        catches.append(stock.catch(f).mean())
        below.append(np.mean(stock.ssb < b_lim))
        stock = stock.next_year(f, rng)
    return Future(float(np.mean(catches[1:])), np.array(below[-YEARS // 2 :]))


def oracle(past: History, f: float) -> Manager:
    trigger = 1.4 * true_b_lim(past)
    return lambda _year, stock: stock.catch(f * np.minimum(stock.ssb / trigger, 1))


def careful_oracle(past: History, f_msy: float, seed: int) -> Future:
    """It fishes as hard as the limit on risk allows, up to F_MSY, and at no less than the fallback's share of that."""
    for share in np.linspace(1, SETTINGS.mse.fallback, 13):
        found = future(past, oracle(past, share * f_msy), seed)
        if found.risks.max() <= SETTINGS.mse.max_risk:
            break
    return found


class Adopted:
    """The adopted procedure, which sets next year's TAC from the data up to last year. With no TAC, the catch stays."""

    def __init__(self, past: History, trial: Trial, procedure: Procedure | None, rng: np.random.Generator) -> None:
        self.past, self.procedure, self.rng = past, procedure, rng
        self.tac = spread(past.values[-1, 0], FUTURES)
        start = trial.procedure.start
        self.index = spread(start.index.values[:-1], FUTURES, len(past.values)) if start.index else None
        self.observation, self.positions = SimpleNamespace(series=lambda *_: self.seen), None
        self.refits = [Refit(self, plan) for plan in trial.plans]  # it stands in for the futures of an operating model

    def __len__(self) -> int:
        return FUTURES

    def __call__(self, year: int, _stock: Stock) -> Floats:
        now = self.tac
        if self.procedure:
            views = [refit.view(year, self, now[None]) for refit in self.refits]
            self.tac = self.procedure.tac(views, now, self.index, year)
        return now

    def record(self, year: int, stock: Stock, f: Floats) -> None:
        self.seen = stock.data(f, self.past.by_age, self.rng)
        ages = stock.maturity.size - 1
        total = self.seen[:, 1 : 1 + ages] @ stock.usual_weight[:ages] if self.past.by_age else self.seen[:, 1]
        self.index = np.column_stack([self.index, total])
        for refit in self.refits:
            refit.record(year, stock, f)


def judged(past: History, assessment: Assessment, settings: StockSettings, rng: np.random.Generator) -> Outcome:
    advice, evidence, trial = manage(assessment, settings)
    then = past.stock.next_year(past.stock.f_for(past.values[-1:, 0]), rng)
    f_msy = past.stock.f_msy()
    true_catch = then.catch(np.array([f_msy]))[0]
    adopted, seed = Adopted(past, trial, evidence.procedure, rng), int(rng.integers(2**32))
    return Outcome(
        past.faults,
        f"{'Ages' if past.by_age else 'Catch'} and {'CPUE' if past.stock.creep else 'a survey'}",
        advice.status,
        advice.status_reasons,
        advice.catch_at_f_lim / true_catch,
        bool(advice.catch_at_f_lim_lower <= true_catch <= advice.catch_at_f_lim_upper),
        future(past, adopted, seed, adopted.record),
        future(past, oracle(past, f_msy), seed),
        future(past, lambda *_: np.zeros(FUTURES), seed),
        careful_oracle(past, f_msy, seed),
    )


def run(seed: int, task: tuple[int, int]) -> Outcome:
    rng = np.random.default_rng([seed, *task])
    past = simulate(KINDS[task[0]], rng)
    classes = ("cohort", "state_space") if past.by_age else ("production",)
    candidates = default_candidates([Support(name, True, "") for name in classes])
    return judged(past, assess(as_data(past), candidates, SETTINGS), SETTINGS, rng)


def row(name: str, outcomes: list[Outcome]) -> list[str]:
    def share(flags: list[bool]) -> str:
        return f"{sum(flags)} of {len(flags)}" + (f" ({np.mean(flags):.0%})" if flags else "")

    def risk(futures: list[Future]) -> str:
        return f"{np.mean([one.risks for one in futures], axis=0).max():.0%}"

    def is_wrong(one: Outcome) -> bool:
        return not 1 / WRONG <= one.over_true <= WRONG

    accepted = [one for one in outcomes if one.status == "accepted"]
    return [
        name,
        share([one.status == "accepted" for one in outcomes]),
        risk([one.adopted for one in outcomes]),
        risk([one.closure for one in outcomes]),
        f"{np.mean([one.adopted.risks.max() > SETTINGS.mse.max_risk for one in outcomes]):.0%}",
        f"{np.mean([one.adopted.mean_catch / one.oracle.mean_catch for one in outcomes]):.2f}",
        risk([one.oracle for one in outcomes]),
        f"{np.mean([one.adopted.mean_catch / one.careful_oracle.mean_catch for one in outcomes]):.2f}",
        share([is_wrong(one) for one in accepted]),
        str(sum(one.over_true > WRONG for one in accepted)),
        share([is_wrong(one) for one in outcomes if one.status != "accepted"]),
        f"{np.mean([one.held for one in outcomes]):.0%}",
    ]


def report(title: str, outcomes: list[Outcome]) -> None:
    header = ["Simulated stocks", "Accepted", "True risk", "Risk of a closure", "Stocks over the limit"]
    header += ["Yield / the oracle's", "The oracle's risk", "Yield / the careful oracle's"]
    header += ["Accepted and wrong", "Of those, too high", "Others wrong", "Interval holds"]
    groups = {kind[0].upper() + kind[1:]: [one for one in outcomes if one.faults[0] == kind] for kind in KINDS}
    for data in sorted({one.data for one in outcomes}):
        groups[data] = [one for one in outcomes if one.data == data]
    print_table(title, header, (row(name, own) for name, own in (groups | {"**All**": outcomes}).items()))
    reasons = sorted({code for one in outcomes for code in one.reasons})
    rows = (
        [code, sum(code in one.reasons for one in outcomes), sum(one.reasons == [code] for one in outcomes)]
        for code in reasons
    )
    print_table("Why advice was not accepted", ["Reason", "Stocks", "As the only reason"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--stocks", type=int, default=20, help="simulated stocks of each kind")
    parser.add_argument("--seed", type=int, default=SEED)
    options = parser.parse_args()
    tasks = [(kind, number) for number in range(options.stocks) for kind in range(len(KINDS))]
    with ProcessPoolExecutor(options.cores) as pool:
        outcomes = list(pool.map(partial(run, options.seed), tasks))
    report(f"Blind trial, seed {options.seed} ({machine()})", outcomes)


if __name__ == "__main__":
    main()
