"""The names of the files: those that are published, and those that pass between jobs."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

STAGES = ("data", "fit", "diagnose", "select", "advice", "dossier")
INDEX_PAGE, SUPERSEDED, SUBJECT, RECORD = "index.html", "_superseded", "subject.json", "record.json"
# What names this machine lies with Snakemake's own records, outside the results.
PRIVATE = Path(".snakemake", "tacflow")
TRIED, TIDY = (PRIVATE / "tried" / "{stock}" / "{group}").as_posix(), (PRIVATE / "tidy").as_posix()  # two rules' marks
EARLIER_WORK = ("work/data.json", "work/analysis.json")  # of a stock or a fishery, up to release 0.2
LOWESTOFT = ("index", "cn", "cw", "sw", "mo", "nm", "pf", "pm", "survey", "stock_numbers", "fishing")


def _tables(names: str) -> list[str]:
    return [f"tables/{name}.csv" for name in names.split()]


# The public files of a stock or a fishery, in the groups that are published together. The workbook has this order.
PUBLIC = {
    "dossier": ["dossier.html"],
    "report": ["report.docx"],
    "workbook": ["tables.xlsx"],
    "lowestoft": [f"lowestoft/{name}.dat" for name in LOWESTOFT],
    "advice": ["advice.json"],
    "evidence": [
        *_tables("decision_table cross_model reference_points reference_methods forecast tac_risks f_risks"),
        *_tables("bound_effects operating_models steps catch_options effort index_forecast new_data"),
        *_tables("sensitivity overfishing_limits"),
        "adopted.json",
    ],
    "tac_change": _tables("tac_change"),
    "tuning": _tables("tuning"),
    "selection": _tables("selection"),
    "estimates": _tables("estimates at_age"),
    "diagnostics": _tables("intervals diagnostics retrospective"),
    "data": _tables("indices age_groups data_notes"),
    "logbooks": _tables("cpue_models cpue_deviance logbook_rows_left_out"),
    "fishery": _tables(
        "effort_by_stock scenario_effort metier_effort scenario_stocks fleet_catch equilibrium two_species"
    ),
}
TABLES = [Path(file).stem for files in PUBLIC.values() for file in files if file.startswith("tables/")]


def name_of(settings_file: Path) -> str:
    """The name of its results. macOS stores a letter such as й in two parts."""
    return unicodedata.normalize("NFC", settings_file.stem)


@dataclass(frozen=True)
class Files:
    """Those of one stock or fishery. A public file has the same name in a job's folder as in the results."""

    folder: Path

    def path(self, name: str) -> Path:
        return self.folder / name

    def table(self, name: str) -> Path:
        return self.path(f"tables/{name}.csv")

    def lowestoft(self, name: str) -> Path:
        return self.path(f"lowestoft/{name}.dat")

    @property
    def advice(self) -> Path:
        return self.path("advice.json")

    @property
    def adopted(self) -> Path:
        return self.path("adopted.json")

    def work(self, name: str) -> Path:
        return self.path(f"{name}.work.json")

    def of_model(self, model: str, name: str) -> Path:
        return self.work(f"{name}.{model}")

    def mixture(self, ages: int | str) -> Path:
        return self.work(f"mixture.{ages}")

    def scenario(self, name: str) -> Path:
        return self.work(f"scenario.{name}")

    def bootstrap(self, model: str, shard: int | str) -> Path:
        return self.path(f"bootstrap.{model}.{shard}.parquet")

    def replicates(self, model_or_scenario: str) -> Path:
        return self.path(f"replicates.{model_or_scenario}.parquet")

    def futures(self, stage: str, shard: int | str) -> Path:
        return self.path(f"{stage}.{shard}.parquet")
