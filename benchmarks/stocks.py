"""Every real stock of the reference data through the workflow, from a stock file that names only its data.

Each is set beside its peer: another tool's assessment, which is a second opinion and not the truth.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from common import print_table

from tacflow.words.numbers import amount

TABLES = ("catch_at_age", "biology", "indices")
NORTH_SEA = {  # with the Fbar ages and the other assessment
    "north_sea_cod": ([2, 4], "reference_sam_unscaled_catch.csv"),
    "north_sea_herring": ([2, 6], "reference_sam.csv"),
    "north_sea_plaice": ([2, 6], "reference_summary.csv"),
}
NOT_SAM = ("north_sea_plaice", "goa_pollock")
CATCH_AND_INDEX = (
    *("plaice_7hk", "plaice_7e_2022", "plaice_7e_2024", "nafo_witch", "nafo_yellowtail", "nephrops_fu11"),
    *("blonde_ray_9a", "cuckoo_ray_9a", "spotted_ray_347d", "shrimp_esquiman", "shrimp_sept_iles"),
)
Peers = dict[str, pd.DataFrame]  # estimate, low and high, by year


def stock_files(data: Path, folder: Path) -> Iterator[Path]:
    """Those that the reference data lack are written to `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for own in [*sorted((data / "stocks" / "polacheck").iterdir()), *(data / "stocks" / name for name in NORTH_SEA)]:
        names = TABLES if own.name in NORTH_SEA else ("catch", "indices")
        files = (
            {"lowestoft": str(own)} if (own / "cn.dat").exists() else {key: str(own / f"{key}.csv") for key in names}
        )
        biology = (
            {"biology": {"fbar_ages": NORTH_SEA[own.name][0], "plus_group": True}} if own.name in NORTH_SEA else {}
        )
        (folder / f"{own.name}.yaml").write_text(yaml.safe_dump({"data": files, **biology}), encoding="utf-8")
        yield folder / f"{own.name}.yaml"
    yield from sorted((data / "real").glob("*/*/*.yaml"))
    yield from official_files(data)


def official_files(data: Path) -> list[Path]:
    with_ages = sorted(data.glob("official/ages/*/*.yaml"))
    return with_ages + [data / "official" / "no_ages" / name / f"{name}.yaml" for name in CATCH_AND_INDEX]


def peers(data: Path) -> tuple[Peers, Peers]:
    """Of SSB for the stocks with ages, and of B/B_MSY for the others."""

    def series(table: pd.DataFrame, name: str, low: str, high: str) -> pd.DataFrame:
        return table.set_index("year").reindex(columns=[name, low, high]).set_axis(["estimate", "low", "high"], axis=1)

    ages = {
        n: series(pd.read_csv(data / "stocks" / n / own[1]), "ssb", "ssb_lower", "ssb_upper")
        for n, own in NORTH_SEA.items()
    }
    for path in sorted(data.glob("real/ages/*/peer.csv")):
        ages[path.parent.name] = series(pd.read_csv(path), "ssb", "ssb_low", "ssb_high")
    lumped = {}
    for path in sorted(data.glob("stocks/polacheck/*/reference_spict_series.csv")):
        table = pd.read_csv(path).query("model == 'default'")
        lumped[path.parent.name] = series(table, "b_over_bmsy", "b_over_bmsy_lower", "b_over_bmsy_upper")
    for path in sorted(data.glob("real/production/*/peer.csv")):
        lumped[path.parent.name] = series(pd.read_csv(path).query("quantity == 'B/Bmsy'"), "estimate", "low", "high")
    return ages, lumped


class Result:
    def __init__(self, folder: Path, peer: pd.DataFrame, quantity: str) -> None:
        self.name, self.folder, self.peer = folder.name, folder, peer
        self.advice = json.loads((folder / "advice.json").read_bytes())
        rows = self.table("intervals").query("level == 0.95")
        rows = rows[rows.model == self.advice["base_model"]]
        self.scalars = rows[rows.year.isna()].groupby("quantity").estimate.first()
        last = rows.query("quantity == 'harvest_rate'").year.max() + (quantity != "ssb")
        both = (
            rows[(rows.quantity == quantity) & (rows.year <= last)]
            .set_index("year")
            .join(peer.rename(columns={"estimate": "estimate_peer"}), how="inner")
        )
        self.gap = float(np.median(np.abs(both.estimate / both.estimate_peer - 1))) if len(both) else np.nan
        self.last = both.iloc[-1] if len(both) else both.reindex([0]).iloc[0]
        self.inside = bool(self.last.low <= self.last.estimate <= self.last.high)
        self.width = float(np.log(self.last.upper / self.last.lower) / np.log(self.last.high / self.last.low))

    def table(self, name: str) -> pd.DataFrame:
        return pd.read_csv(self.folder / "tables" / f"{name}.csv")

    def opening(self) -> list[str]:
        return [self.name, self.advice["base_model"] or "none", self.advice["status"]]

    def against_peer(self) -> list[str]:
        return ["–" if np.isnan(self.last.low) else "yes" if self.inside else "**no**", amount(self.width, 2)]

    def catches(self) -> list[str]:
        return [amount(self.table("steps").catch.iloc[0]), amount(self.advice["tac"])]


def summary(name: str, results: list[Result]) -> str:
    return (
        f"\n{name}: {sum(one.inside for one in results)} of {len(results)} inside the peer's interval; the median gap"
        f" is {np.nanmedian([one.gap for one in results]):.1%}, and the median ratio of widths"
        f" {np.nanmedian([one.width for one in results]):.2f}."
    )


def management(results: list[Result], published: pd.DataFrame) -> Iterator[list[str]]:
    for one in results:
        theirs = published[published.stock == one.name].groupby("quantity").value.first()
        if "B_lim" in theirs and one.advice["base_model"]:
            points = one.table("reference_points").set_index("point").value
            rule = json.loads((one.folder / "adopted.json").read_bytes())["procedure"]["rule"]
            scale = 1000 if one.advice["unit"] == "kt" else 1
            advised = theirs.get(f"advised_catch_{one.advice['year']}", np.nan)
            pairs = [
                (points.b_lim * scale, theirs.B_lim),
                (points.f_target * rule["multiplier"], theirs.F_MSY),
                (one.advice["tac"] * scale, advised),
            ]
            yield [one.name, *(amount(value) for pair in pairs for value in pair), one.advice["bound_by"]]


def against_official(file: Path, out: Path) -> list[str]:
    official, peer_file = json.loads(file.with_name("official.json").read_bytes()), file.with_name("peer.csv")
    peer = pd.read_csv(peer_file).set_index("year") if "b_lim" in official else pd.DataFrame()
    ends = peer.reindex(columns=["ssb", "ssb_lower", "ssb_upper"]).set_axis(["estimate", "low", "high"], axis=1)
    one = Result(out / file.stem, ends, "ssb")
    f_lim = f"{one.table('reference_points').set_index('point').value.get('f_lim', np.nan):.2f}".replace("nan", "–")
    methods = one.table("reference_methods").query("model == @one.advice['base_model'] and point == 'f_lim' and taken")
    return [
        *one.opening(),
        f"{one.last.estimate / one.last.estimate_peer - 1:+z.0%}".replace("+nan%", "–"),
        f_lim + " (bounded)" * bool(methods.method.isin(["borne", "biomass"]).any()),
        amount(official.get("f_msy") or np.nan),
        *one.catches(),
        amount(official.get("advice") or np.nan),
    ]


def reasons(folders: list[Path]) -> Iterator[list[str]]:
    found = {folder.name: json.loads((folder / "advice.json").read_bytes())["status_reasons"] for folder in folders}
    for code in sorted({code for own in found.values() for code in own}):
        yield [f"`{code}`", ", ".join(name for name, own in found.items() if code in own)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the reference data")
    parser.add_argument("--out", type=Path, default=Path("results", "real_stocks"))
    parser.add_argument("--cores", type=int, default=1)
    options = parser.parse_args()
    data, out = options.data.resolve(), options.out
    files = [str(path) for path in stock_files(data, out / ".stocks")]
    run = [sys.executable, "-m", "tacflow", "run", *files, "--out", str(out), "--cores", str(options.cores)]
    failed = subprocess.run([*run, "--", "--keep-going"], check=False).returncode
    done = {path.parent.name for path in out.glob("*/dossier.html")}
    ages, lumped = (
        [Result(out / name, peer, key) for name, peer in own.items() if name in done]
        for own, key in zip(peers(data), ("ssb", "b_over_b_msy"), strict=True)
    )

    opening, against = ["Stock", "Base model", "Status"], ["Inside its 95% interval", "Ratio of widths"]
    header = [*opening, "Median gap in SSB", "Last year", *against, "Last catch", "TAC"]
    rows = (
        [
            *one.opening(),
            f"{one.gap:.1%}",
            f"{one.last.estimate / one.last.estimate_peer - 1:+z.0%}",
            *one.against_peer(),
            *one.catches(),
        ]
        for one in ages
    )
    print_table("Stocks with ages", header, rows)
    print(summary("SAM", [one for one in ages if one.name not in NOT_SAM]))
    header = [*opening, "B/B_MSY", "SPiCT's", *against, "MSY", "Last catch", "TAC"]
    rows = (
        [
            *one.opening(),
            f"{one.last.estimate:.2f}",
            f"{one.last.estimate_peer:.2f}",
            *one.against_peer(),
            amount(one.scalars.get("MSY")),
            *one.catches(),
        ]
        for one in lumped
    )
    print_table("Stocks with a catch and indices", header, rows)
    print(summary("SPiCT", lumped))
    header = ["Stock", "B_lim", "ICES's", "Tuned F", "ICES's F_MSY", "TAC", "ICES's advice", "Tuning was stopped by"]
    print_table("Against ICES, in tonnes", header, management(ages, pd.read_csv(data / "real" / "published.csv")))
    official = [file for file in official_files(data) if file.stem in done]
    header = [*opening, "Last SSB", "F_lim", "Official F_MSY", "Last catch", "TAC", "Official advice"]
    print_table("Against official assessments", header, (against_official(file, out) for file in official))
    print_table("Why advice is not accepted", ["Reason", "Stocks"], reasons([out / name for name in sorted(done)]))
    shown = {one.name for one in ages + lumped} | {file.stem for file in official}
    others = [Result(out / name, ages[0].peer[:0], "ssb") for name in sorted(done - shown)]
    print_table("Without a peer", [*opening, "Last catch", "TAC"], ([*one.opening(), *one.catches()] for one in others))
    print(f"\n{len(done)} of {len(files)} stocks reached a dossier.")
    sys.exit(failed)


if __name__ == "__main__":
    main()
