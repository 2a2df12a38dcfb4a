"""What each rule's job is told: only the settings that it depends on, so that nothing else reruns it."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

from tacflow.config.inputs import Inputs
from tacflow.config.scenarios import M_SCENARIOS, to_refit
from tacflow.config.stock import Management
from tacflow.data.read_stock import input_files
from tacflow.pipeline.digests import file_digest
from tacflow.pipeline.stock_file import StockFile

Told = dict[str, Any]


class StockInstructions:
    """Each method is named after a rule, and takes that rule's wildcards."""

    def __init__(self, stock: StockFile, results: Path) -> None:
        self.stock, self.settings = stock, stock.settings
        self.all = stock.settings.model_dump(mode="json")
        self.home = stock.folder.resolve()
        # Relative to the results, so that a project can be moved without being rerun.
        self.folder = os.path.relpath(self.home, results)

    def standardize_cpue(self) -> Told:
        return {"logbooks": self.all["data"]["logbooks"], "years": self.all["years"], **self._reading("logbooks")}

    def fit_mixture(self, ages: str) -> Told:
        return {"lengths": self.all["data"]["lengths"] | {"ages": int(ages)}, **self._reading("lengths")}

    def assemble_data(self) -> Told:
        inputs = {key: self.all[key] for key in Inputs.model_fields}
        if not self.settings.units.animal_weight and (self.settings.data.catch or not self.settings.data.catch_at_age):
            inputs["units"] = {}  # they are only labels then
        return {"inputs": inputs, **self._reading(*self.digests)}

    def fit_model(self, model: str) -> Told:
        return {"candidate": self.all["models"][model], "file": os.path.join(self.folder, self.stock.source.path.name)}  # noqa: PTH118

    def tabulate_estimates(self) -> Told:
        return self._models

    def bootstrap_model(self, model: str, shard: str) -> Told:
        return self._some("seed", "bootstrap")

    def diagnose_model(self, model: str) -> Told:
        return {**self._some("seed", "diagnostics"), "shards": self.settings.bootstrap.shards}

    def tabulate_diagnostics(self) -> Told:
        return self._models

    def select_model(self) -> Told:
        return self._some("selection") | self._models

    def refit_scenario(self, scenario: str) -> Told:
        mse = self.all["mse"]
        own = {"scenarios": {name: one for name, one in mse["scenarios"].items() if name == scenario}}
        return {"management": {"seed": self.all["seed"], "mse": own}}

    def move_bounds(self) -> Told:
        return {}

    def design_trial(self) -> Told:
        return self.search_rules() | self._models | {"scenarios": self.scenarios}

    def search_rules(self, shard: str = "") -> Told:
        return {key: self.give_advice()[key] for key in ("management", "functions")}

    sample_refits = shortlist_rules = confirm_rules = confirm_fallbacks = search_rules

    def give_advice(self) -> Told:
        files = [Path(rule.function.rpartition(":")[0]) for rule in self.settings.rules.values() if rule.function]
        return {
            "management": self._some(*Management.model_fields),
            "functions": sorted(map(file_digest, files)),
            "unit": self.settings.units.weight,
            **self._some("simulated"),
            **self._models,
        }

    def write_dossier(self) -> Told:
        rules = {
            name: rule | {"function": rule["function"] and Path(rule["function"]).name}
            for name, rule in self.all["rules"].items()
        }
        return {
            "stock": self.all | {"rules": rules},
            "digests": {name: digest for own in self.digests.values() for name, digest in own.items()},
        }

    @property
    def scenarios(self) -> list[str]:
        """Those that may need the base model refitted. A production model is given no M to change."""
        mse, models = self.settings.mse, self.settings.models
        has_m = any(one.type != "production" for one in models.values())
        return [name for name in to_refit(mse, list(models)) if has_m or name not in M_SCENARIOS.keys() - mse.scenarios]

    @cached_property
    def digests(self) -> dict[str, dict[str, str]]:
        """By key under `data`, and then by the file's name."""
        return {
            key: {path.name: file_digest(path) for path in paths}
            for key, paths in input_files(self.settings.data, self.home).items()
        }

    @property
    def _models(self) -> Told:
        return {"models": list(self.settings.models)}

    def _some(self, *keys: str) -> Told:
        return {key: self.all[key] for key in keys}

    def _reading(self, *keys: str) -> Told:
        return {"folder": self.folder, "digests": {key: self.digests[key] for key in keys}}
