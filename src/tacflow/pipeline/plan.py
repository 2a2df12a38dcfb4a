"""The plan of a run, as the Snakefile sees it."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from tacflow.errors import InputError
from tacflow.models.registry import MODULES
from tacflow.pipeline.digests import PACKAGE, code_digest, module_path
from tacflow.pipeline.files import INDEX_PAGE, LOCK, ORIGIN, OWN, SOLVER, STAGES, Files, compiled
from tacflow.pipeline.fishery_file import FisheryInstructions
from tacflow.pipeline.instructions import StockInstructions
from tacflow.pipeline.project import HOME, Project
from tacflow.pipeline.subjects import load_subjects

# Each rule runs the script of its own name. The interpreter and the folder come from the environment, so that a moved
# installation reruns nothing.
RUN_SCRIPT = '"$TACFLOW_PYTHON" "$TACFLOW_SCRIPTS"/{params.job:q} > {log:q}'
TEMPLATES = sorted((PACKAGE / "report" / "templates").glob("*"))
ENVIRONMENT = str(HOME / "envs" / "tacflow.yaml")


def any_of(names: Iterable[str]) -> str:
    """A wildcard constraint that matches just these names."""
    return "|".join(map(re.escape, names)) or "(?!)"


class Plan:
    def __init__(self, project: Project) -> None:
        self.results = project.results
        stocks, self.fisheries = load_subjects(project.files)
        self.stocks = {name: stock.settings for name, stock in stocks.items()}
        self._told: dict[str, Any] = {name: StockInstructions(stock, self.results) for name, stock in stocks.items()}
        self._told |= {name: FisheryInstructions(one, self._told, self.results) for name, one in self.fisheries.items()}
        self._lock = FileLock(self.results / LOCK)

    @classmethod
    def for_snakemake(cls, config: Mapping[str, Any]) -> "Plan":
        # A cluster's job step reads the Snakefile again, but starts in the results folder.
        os.chdir(os.environ.setdefault("TACFLOW_PROJECT", str(Path.cwd())))
        try:
            plan = cls(Project.here(config))
        except InputError as error:
            print(error, file=sys.stderr)
            sys.exit(2)
        os.environ.update(TACFLOW_PYTHON=sys.executable, TACFLOW_SCRIPTS=str(HOME / "scripts"))
        # Without its records Snakemake cannot see changed settings. A new origin is then newer than every result.
        if not (plan.results / ORIGIN).exists():
            (plan.results / OWN).mkdir(parents=True, exist_ok=True)
            (plan.results / ORIGIN).touch()
        return plan

    def lock(self) -> None:
        """Unlike Snakemake's lock, this one dies with its process, so a killed run can simply be started again."""
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            sys.exit(f"Another run is writing to {self.results}. Wait for it, or choose another folder.")

    def job(self, rule: str) -> Callable[[Any], list[str]]:
        """A rule's `params`: its script, and one sorted JSON string, since Snakemake compares other values loosely."""

        def instructions(wildcards: Any) -> list[str]:
            own = dict(wildcards.items())
            name = own.pop("stock", None) or own.pop("fishery", "")
            settings = getattr(self._told[name] if name else self, rule)(**own)
            sources = [HOME / "scripts" / f"{rule}.py", *(TEMPLATES if rule.startswith("write_") else [])]
            if rule == "fit_model":
                sources.append(module_path(MODULES[settings["candidate"]["type"]]))
            if rule == "compile_kernels":
                sources += map(module_path, settings["modules"])
            parts = [f"{key} {int(value) + 1 if key == 'shard' else value}" for key, value in own.items()]
            label = ", ".join([": ".join(filter(None, (name, rule.replace("_", " ")))), *parts])
            job = {"label": label, "name": name, "wildcards": own, "settings": settings, "code": code_digest(*sources)}
            return [f"{rule}.py", json.dumps(job, sort_keys=True, separators=(",", ":"))]

        return instructions

    def compile_kernels(self, package: str) -> dict[str, Any]:
        return {"modules": sorted(f"{package}.{path.stem}" for path in module_path(package).parent.glob("*kernels.py"))}

    def compiled_model(self, wildcards: Any) -> list[Path]:
        """The solver's kernels and those of the candidate's own package."""
        module = MODULES[self.stocks[wildcards.stock].models[wildcards.model].type]
        return [compiled(SOLVER), compiled(module.rpartition(".")[0])]

    def write_index(self) -> dict[str, Any]:
        return {
            "stocks": {name: stock.title for name, stock in self.stocks.items()},
            "fisheries": {name: fishery.settings.title for name, fishery in self.fisheries.items()},
        }

    def targets(self, stage: str) -> list[Path]:
        """The files of a stage and of all before it."""
        found = []
        for files in map(Files, self.stocks):
            by_stage = [
                [files.table("indices")],
                [files.table("estimates")],
                [files.table("diagnostics")],
                [files.table("selection")],
                [files.advice],
                [files.dossier],
            ]
            found += [path for paths in by_stage[: STAGES.index(stage) + 1] for path in paths]
        for files in map(Files, self.fisheries):
            found += [files.table("scenario_effort")] * (stage in STAGES[-2:]) + [files.dossier] * (stage == "dossier")
        return found + [INDEX_PAGE] * (stage == "dossier")

    def stage_reached(self, targets: Iterable[str]) -> str | None:
        """The last stage among Snakemake's targets; None where it was asked only for single files."""
        wanted = {"dossier" if target in ("all", "project") else target for target in targets} or {"dossier"}
        return next((stage for stage in reversed(STAGES) if stage in wanted), None)

    def model_files(self, *names: str) -> Callable[[Any], list[Path]]:
        """These JSON files of every candidate."""
        return lambda w: [
            Files(w.stock).of_model(model, name) for model in self.stocks[w.stock].models for name in names
        ]

    def bootstrap_shards(self, wildcards: Any) -> list[Path]:
        return [
            Files(wildcards.stock).bootstrap(wildcards.model, k)
            for k in range(self.stocks[wildcards.stock].bootstrap.shards)
        ]

    def future_shards(self, stage: str) -> Callable[[Any], list[Path]]:
        return lambda wildcards: [
            Files(wildcards.stock).futures(stage, k) for k in range(self.stocks[wildcards.stock].mse.shards)
        ]

    def prepared(self, wildcards: Any) -> list[Path]:
        """What must be made before a stock's data can be assembled."""
        files, data = Files(wildcards.stock), self.stocks[wildcards.stock].data
        return [files.work("cpue")] * bool(data.logbooks) + [
            files.mixture(n) for n in (data.lengths.age_counts if data.lengths else [])
        ]

    def assessment_of(self, stock: str) -> list[Path]:
        """All that a job needs to rebuild a stock's assessed candidates."""
        files, models = Files(stock), self.stocks[stock].models
        own = [
            path
            for m in models
            for path in (files.of_model(m, "fit"), files.of_model(m, "diagnosis"), files.replicates(m))
        ]
        return [files.work("data"), files.work("selection"), *own]

    def scenarios_of(self, stock: str) -> list[Path]:
        files, names = Files(stock), self._told[stock].scenarios
        return [path for name in names for path in (files.scenario(name), files.scenario_replicates(name))]

    def trial_of(self, stock: str) -> list[Path]:
        return [*self.assessment_of(stock), *self.scenarios_of(stock), Files(stock).work("design")]

    def scenarios(self, wildcards: Any) -> list[Path]:
        return self.scenarios_of(wildcards.stock)

    def trial(self, wildcards: Any) -> list[Path]:
        return self.trial_of(wildcards.stock)

    def linked_assessments(self, wildcards: Any) -> list[Path]:
        names = [path.stem for path in self.fisheries[wildcards.fishery].stock_files.values()]
        return [path for name in names for path in (*self.trial_of(name), Files(name).advice)]

    def assessment(self, wildcards: Any) -> list[Path]:
        return self.assessment_of(wildcards.stock)
