"""`preset: ices_msy` against official advice, with the official reference points and with its own; and the seed."""

import argparse
import json
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_table
from stocks import stock_files

from tacflow import load_stock
from tacflow.assess.whole import assess
from tacflow.config.stock import StockSettings
from tacflow.manage.whole import manage
from tacflow.words.numbers import amount

SEEDS, SEEDED_STOCK = (1, 2, 3, 4), "nss_herring"
# The rule is not tuned, so the futures do not change its TAC.
FEW_FUTURES = {"replicates": 10, "default_scenarios": False, "shortcut_errors": "replicates", "confirm": False}


@dataclass(frozen=True)
class Official:
    file: Path
    points: dict[str, float]
    advice: float


def officials(data: Path, files: dict[str, Path]) -> Iterator[Official]:
    """Every stock with ages whose official F_MSY and advice are known, in the unit of its stock file."""
    for path in sorted(data.glob("official/ages/*/official.json")):
        own = json.loads(path.read_bytes())
        if own["f_msy"] and own["advice"]:
            points = {name: own[name] for name in ("f_msy", "b_lim") if own[name]}
            yield Official(files[path.parent.name], points, own["advice"])
    for name, rows in pd.read_csv(data / "real" / "published.csv").groupby("stock"):
        stock, value = load_stock(files[str(name)]), rows.groupby("quantity").value.first()
        unit = 1000 if stock._settings.units.weight == "kt" else 1
        if advice := value.get(f"advised_catch_{stock._data.last_year + 2}"):
            points = {"f_msy": value.F_MSY, "b_lim": value.B_lim / unit, "b_target": value.MSY_Btrigger / unit}
            yield Official(files[str(name)], points, advice / unit)


def by_ices(official: Official) -> tuple[float, float, float]:
    """The TAC with the official points; and the recipe's own F_MSY and TAC."""
    stock = load_stock(official.file)
    assessment = assess(stock._data, stock._settings.models, stock._settings)
    given = {"data": stock._settings.data, "units": stock._settings.units, "preset": "ices_msy", "mse": FEW_FUTURES}
    with_points = manage(assessment, StockSettings(**given, reference_points=official.points))[0]
    advice, evidence, _ = manage(assessment, StockSettings(**given))
    return with_points.tac, next(one.value for one in evidence.reference_points if one.point == "f_basis"), advice.tac


def seeded(task: tuple[Path, int]) -> float:
    stock = load_stock(task[0])
    settings = stock._settings.but(seed=task[1])
    return manage(assess(stock._data, settings.models, settings), settings)[0].tac


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the reference data")
    parser.add_argument("--cores", type=int, default=1)
    options = parser.parse_args()
    data = options.data.resolve()
    files = {path.stem: path for path in stock_files(data, Path("results", "real_stocks", ".stocks"))}
    cases = list(officials(data, files))
    with ProcessPoolExecutor(options.cores) as pool:
        found = np.array(list(pool.map(by_ices, cases)))
        tacs = list(pool.map(seeded, [(files[SEEDED_STOCK], seed) for seed in SEEDS]))
    theirs = np.array([(one.advice, one.points["f_msy"], one.advice) for one in cases])
    gaps = found / theirs - 1
    rows = [
        [
            one.file.stem,
            amount(one.advice),
            f"{gap[0]:+z.0%}",
            amount(one.points["f_msy"]),
            amount(own[1], 2),
            f"{gap[2]:+z.0%}",
        ]
        for one, own, gap in zip(cases, found, gaps, strict=True)
    ]
    medians = [f"{gap:.0%}" for gap in np.median(np.abs(gaps), axis=0)]
    header = [
        "Stock",
        "Official advice",
        "TAC with official points",
        "Official F_MSY",
        "The recipe's",
        "TAC with its own",
    ]
    print_table("`ices_msy`", header, [*rows, ["**Median gap**", "", medians[0], "", *medians[1:]]])
    print(
        f"\n{SEEDED_STOCK}, seeds {SEEDS}: {', '.join(map(amount, tacs))}; a range of {max(tacs) / min(tacs) - 1:.1%}."
    )


if __name__ == "__main__":
    main()
