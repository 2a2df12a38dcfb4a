"""Where a stock's or a fishery's files lie under the results folder. Rules and scripts both ask here."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Files:
    """With a wildcard such as `{stock}` for a name, these are the patterns of the rules."""

    name: str

    def table(self, name: str) -> Path:
        return Path(self.name, "tables", f"{name}.csv")

    def work(self, name: str) -> Path:
        return Path(self.name, "work", f"{name}.json")

    def of_model(self, model: str, name: str) -> Path:
        return Path(self.name, "work", "models", model, f"{name}.json")

    def mixture(self, ages: int | str) -> Path:
        return Path(self.name, "work", "mixtures", f"{ages}.json")

    def bootstrap(self, model: str, shard: int | str) -> Path:
        return Path(self.name, "work", "models", model, f"bootstrap_{shard}.parquet")

    def replicates(self, model: str) -> Path:
        return Path(self.name, "work", "models", model, "replicates.parquet")

    def scenario(self, name: str) -> Path:
        return Path(self.name, "work", "scenarios", name, "fit.json")

    def scenario_replicates(self, name: str) -> Path:
        return Path(self.name, "work", "scenarios", name, "replicates.parquet")

    def futures(self, stage: str, shard: int | str) -> Path:
        return Path(self.name, "work", "mse", f"{stage}_{shard}.parquet")

    def log(self, name: str) -> Path:
        return Path(self.name, "logs", f"{name}.log")

    @property
    def advice(self) -> Path:
        return Path(self.name, "advice.json")

    @property
    def dossier(self) -> Path:
        return Path(self.name, "dossier.html")


STAGES = ("data", "fit", "diagnose", "select", "advice", "dossier")
INDEX_PAGE = Path("index.html")
# These lie with Snakemake's own records, since they must be lost when those are.
OWN = Path(".snakemake", "tacflow")
ORIGIN, LOCK, INPUT_ERRORS, RUN_CONFIG = OWN / "origin", OWN / "lock", OWN / "input_errors", OWN / "config.json"
SOLVER = "tacflow.numerics"


def compiled(package: str) -> Path:
    """Marks that a package's kernels are in the cache."""
    return OWN / "compiled" / package
