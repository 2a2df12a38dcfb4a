"""Where a stock's or a fishery's files lie under the results folder. Rules and scripts both ask here."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any


def name_of(settings_file: Path) -> str:
    """The name of its results. macOS stores a letter such as й in two parts."""
    return unicodedata.normalize("NFC", settings_file.stem)


@dataclass(frozen=True)
class Files:
    """With a wildcard such as `{stock}` for a name, these are the patterns of the rules."""

    name: str
    results: Path = Path()  # jobs work inside that folder

    @property
    def folder(self) -> Path:
        return self.results / self.name

    def table(self, name: str) -> Path:
        return self.folder.joinpath("tables", f"{name}.csv")

    def work(self, name: str) -> Path:
        return self.folder.joinpath("work", f"{name}.json")

    def of_model(self, model: str, name: str) -> Path:
        return self.folder.joinpath("work", "models", model, f"{name}.json")

    def mixture(self, ages: int | str) -> Path:
        return self.folder.joinpath("work", "mixtures", f"{ages}.json")

    def bootstrap(self, model: str, shard: int | str) -> Path:
        return self.folder.joinpath("work", "models", model, f"bootstrap_{shard}.parquet")

    def replicates(self, model: str) -> Path:
        return self.folder.joinpath("work", "models", model, "replicates.parquet")

    def scenario(self, name: str) -> Path:
        return self.folder.joinpath("work", "scenarios", name, "fit.json")

    def scenario_replicates(self, name: str) -> Path:
        return self.folder.joinpath("work", "scenarios", name, "replicates.parquet")

    def futures(self, stage: str, shard: int | str) -> Path:
        return self.folder.joinpath("work", "mse", f"{stage}_{shard}.parquet")

    def log(self, name: str) -> Path:
        return self.folder.joinpath("logs", f"{name}.log")

    @property
    def advice(self) -> Path:
        return self.folder.joinpath("advice.json")

    @property
    def dossier(self) -> Path:
        return self.folder.joinpath("dossier.html")

    @property
    def adopted(self) -> Path:
        return self.folder / "adopted.json"

    @property
    def report(self) -> Path:
        return self.folder / "report.docx"

    @property
    def workbook(self) -> Path:
        return self.folder / "tables.xlsx"

    def lowestoft(self, name: str) -> Path:
        return self.folder / "lowestoft" / f"{name}.dat"

    @property
    def records(self) -> Path:
        return self.folder / "record"

    def of_stages(self, *, is_fishery: bool) -> dict[str, Path]:
        """The file that stands for each stage."""
        if is_fishery:
            return {"advice": self.table("scenario_effort"), "dossier": self.dossier}
        tables = map(self.table, ("indices", "estimates", "diagnostics", "selection"))
        return dict(zip(STAGES, [*tables, self.advice, self.dossier], strict=True))

    def present(self) -> list[Path]:
        """The files here that a job could have made, those that people read first. Others are the user's own."""
        patterns: tuple[str, ...] = (
            "dossier.html",
            "advice.json",
            "report.docx",
            "tables.xlsx",
            "adopted.json",
            "tables/*.csv",
        )
        patterns += ("lowestoft/*.dat", "work/**/*.json", "work/**/*.parquet")
        return [path for pattern in patterns for path in sorted(self.folder.glob(pattern)) if path.is_file()]


STAGES = ("data", "fit", "diagnose", "select", "advice", "dossier")
INDEX_PAGE, SUPERSEDED = "index.html", "_superseded"
ADVICE_TABLES = (
    *("decision_table", "cross_model", "reference_points", "reference_methods", "forecast", "tac_risks", "f_risks"),
    *("bound_effects", "operating_models", "steps", "catch_options", "effort", "index_forecast", "new_data"),
    *("sensitivity", "overfishing_limits"),
)
LOGBOOK_TABLES = ("cpue_models", "cpue_deviance", "logbook_rows_left_out")
FISHERY_TABLES = (
    *("effort_by_stock", "scenario_effort", "metier_effort", "scenario_stocks", "fleet_catch", "equilibrium"),
    "two_species",
)
LOWESTOFT = ("index", "cn", "cw", "sw", "mo", "nm", "pf", "pm", "survey", "stock_numbers", "fishing")
LOCK, CURRENT_RUN = Path(".tacflow", "lock"), Path(".tacflow", "run")
# What names this machine lies with Snakemake's own records, outside the results.
DESK = Path(".snakemake", "tacflow")


def stock_tables(derived: Mapping[str, Any]) -> list[str]:
    """All of a stock's tables, those of the advice first."""
    names = [*ADVICE_TABLES, *["tac_change"] * derived["compared"], *["tuning"] * (not derived["update"])]
    names += ["selection", "estimates", "at_age", "intervals", "diagnostics", "retrospective"]
    return [*names, "indices", "age_groups", "data_notes", *LOGBOOK_TABLES * derived["has_logbooks"]]


def compiled_mark(code: str, package: str) -> Path:
    """It says that a package's kernels are in the cache, for the code with this digest."""
    return DESK / "compiled" / code / package
