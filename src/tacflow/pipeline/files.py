"""Where a stock's or a fishery's files lie under the results folder. Rules and scripts both ask here."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path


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
        patterns = ("dossier.html", "advice.json", "tables/*.csv", "work/**/*.json", "work/**/*.parquet")
        return [path for pattern in patterns for path in sorted(self.folder.glob(pattern)) if path.is_file()]


STAGES = ("data", "fit", "diagnose", "select", "advice", "dossier")
INDEX_PAGE, SUPERSEDED = "index.html", "_superseded"
LOCK, CURRENT_RUN = Path(".tacflow", "lock"), Path(".tacflow", "run")
# What names this machine lies with Snakemake's own records, outside the results.
DESK = Path(".snakemake", "tacflow")


def compiled_mark(code: str, package: str) -> Path:
    """It says that a package's kernels are in the cache, for the code with this digest."""
    return DESK / "compiled" / code / package
