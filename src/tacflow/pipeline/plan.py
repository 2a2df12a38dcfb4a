"""The plan of a run, as the rules see it: the files that each job reads, and what it asks of a cluster."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from tacflow.models.registry import MODULES
from tacflow.pipeline.digests import HOME, PACKAGE, digest, stamp
from tacflow.pipeline.files import STAGES, Files, compiled_mark, stock_tables
from tacflow.pipeline.head import Head
from tacflow.pipeline.records import Audit
from tacflow.pipeline.sizes import Size, needs
from tacflow.pipeline.steps import STEPS

Source = Path | Callable[[Any], Iterable[Path]]  # a pattern, or a function of the wildcards
LAUNCH = PACKAGE / "pipeline" / "launch.py"
ENVIRONMENT = str(HOME / "envs" / "tacflow.yaml")
SOLVER = "tacflow.numerics"


def any_of(names: Iterable[str]) -> str:
    """A wildcard constraint that matches just these names."""
    return "|".join(map(re.escape, names)) or "(?!)"


class Plan(Head):
    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        super().__init__(workflow, config)
        self.subjects = {name: self.snapshot.subjects[name] for name in self.snapshot.names}
        self.stocks = [name for name, one in self.subjects.items() if not one.is_fishery]
        self.fisheries = [name for name, one in self.subjects.items() if one.is_fishery]
        self.code = digest([code.digest for code in self.snapshot.code.values()])

    def name_scripts(self) -> None:
        """Gives each rule so far its own name as `params.script`, which it cannot inherit from the shared rule."""
        for rule in self.workflow.rules:
            rule.set_params(script=rule.name)

    def launcher(self, _: Any) -> list[str]:
        """The start of every job's command."""
        return [self.python, "-P", str(LAUNCH), str(self.run)]

    @staticmethod
    def pairs(wildcards: Any) -> list[str]:
        return [f"{key}={value}" for key, value in wildcards.items()]

    def files(self, name: str) -> Files:
        return Files(name, self.results)

    def reads(self, *sources: Source) -> Callable[[Any], list[Any]]:
        """A rule's input. A current file's time stamp does not count, unless the user has forced a job."""

        def paths(wildcards: Any) -> list[Any]:
            audit, forced = self.audit, self.workflow.dag_settings.forcerun
            found: list[Path] = []
            for source in sources:
                found += source(wildcards) if callable(source) else [Path(str(source).format(**wildcards))]
            if forced or not self.workflow.is_main_process:
                return list(map(str, found))
            return [str(path) if self._is_due(audit, path) else ancient(str(path)) for path in found]

        return paths

    def targets(self, stage: str) -> Callable[[Any], list[str]]:
        """The files of a stage and of all before it, with any that were deleted or damaged."""

        def paths(_: Any) -> Iterator[Path]:
            wanted = STAGES[: STAGES.index(stage) + 1]
            for name, subject in self.subjects.items():
                own = subject.targets(self.files(name))
                yield from (path for key in wanted for path in own.get(key, []))
                for path, record in self.audit.holding(name).items():
                    if STEPS[record.task.rule].stage in wanted and ("/work/" not in path or path in self.damaged):
                        yield self.results / path

        return self.reads(paths)

    def raw(self, *keys: str, but: str = "") -> Source:
        """The user's files under these settings. One that is missing is left to the job, which says more."""

        def paths(wildcards: Any) -> Iterator[Path]:
            for one in self.subjects[_name(wildcards)].inputs:
                is_named = one.key.startswith(keys) and one.key != but
                if is_named and stamp(Path(one.path)) and not {"{", "<"} & set(one.path):
                    yield Path(one.path)

        return paths

    def kernels(self, output: Path) -> Source:
        """Those that the job needs, unless it is done: the solver's, and those of its candidate's own package."""

        def paths(wildcards: Any) -> list[Path]:
            made = Path(str(output).format(**wildcards)).relative_to(self.results).as_posix()
            if not self.workflow.is_main_process or not self.audit.fault(made):
                return []
            models = self.subjects[wildcards.stock].settings["models"]
            own = [MODULES[models[name]["type"]].rpartition(".")[0] for name in [wildcards.get("model")] if name]
            return [compiled_mark(self.code, package) for package in (SOLVER, *own)]

        return paths

    def of_models(self, *names: str) -> Source:
        """These JSON files of every candidate."""
        return lambda w: [self.files(w.stock).of_model(m, name) for m in self._candidates(w.stock) for name in names]

    def bootstrap_shards(self, wildcards: Any) -> list[Path]:
        count = self.subjects[wildcards.stock].settings["bootstrap"]["shards"]
        return [self.files(wildcards.stock).bootstrap(wildcards.model, k) for k in range(count)]

    def futures(self, *stages: str) -> Source:
        def paths(wildcards: Any) -> list[Path]:
            count = 0 if self._is(wildcards, "update") else self.subjects[wildcards.stock].settings["mse"]["shards"]
            return [self.files(wildcards.stock).futures(stage, k) for stage in stages for k in range(count)]

        return paths

    def only(self, key: str, *patterns: Path, wanted: bool = True) -> Source:
        """Files that a stock has only where this of its `derived` values is as wanted."""
        return lambda w: [Path(str(path).format(**w)) for path in patterns if self._is(w, key) == wanted]

    def tables(self, wildcards: Any) -> list[Path]:
        return list(map(self.files(wildcards.stock).table, stock_tables(self.subjects[wildcards.stock].derived)))

    def mixtures(self, wildcards: Any) -> list[Path]:
        return list(map(self.files(wildcards.stock).mixture, self.subjects[wildcards.stock].derived["age_counts"]))

    def assessment(self, wildcards: Any) -> list[Path]:
        """The data, with the fit and the replicates of every candidate."""
        return self._assessment(wildcards.stock)

    def scenarios(self, wildcards: Any) -> list[Path]:
        return self._scenarios(wildcards.stock)

    def trial(self, wildcards: Any) -> list[Path]:
        """The design, and the operating models that it may name."""
        return self._trial(wildcards.stock)

    def linked_stocks(self, wildcards: Any) -> list[Path]:
        names = [name for name, _ in self.subjects[wildcards.fishery].derived["linked"].values()]
        return [path for name in names for path in (*self._trial(name), self.files(name).work("advice"))]

    def drawing_cores(self, _: Any) -> int:
        """A stock's dossier and its report are drawn at the same time, each on half of the cores."""
        return int(min(max((self.workflow.resource_settings.cores or 1) // 2, 1), 4)) if self.workflow.local_exec else 1

    def memory(self, wildcards: Any, rulename: str, attempt: int) -> int:
        return self._needs(wildcards, rulename)[0] * 2 ** (attempt - 1)

    def minutes(self, wildcards: Any, rulename: str, attempt: int) -> int:
        return self._needs(wildcards, rulename)[1] * 2 ** (attempt - 1)

    def _is(self, wildcards: Any, key: str) -> bool:
        return bool(self.subjects[wildcards.stock].derived[key])

    def _is_due(self, audit: Audit, path: Path) -> bool:
        own = path.relative_to(self.results) if path.is_relative_to(self.results) else Path()
        return bool(own.parts and own.parts[0] in self.subjects and audit.fault(own.as_posix()))

    def _needs(self, wildcards: Any, rule: str) -> tuple[int, int]:
        """Snakemake asks again when the job is ready, and the data are assembled by then."""
        if rule not in STEPS:
            return 2000, 10
        subject = self.subjects[_name(wildcards)]
        try:
            shape = json.loads(self.files(subject.name).work("shape").read_bytes())
        except (OSError, ValueError):
            shape = {"years": 1, "ages": 1}
        models = subject.settings.get("models", {})
        own = [Size.of(one, **shape) for name, one in models.items() if wildcards.get("model") in (None, name)]
        megabytes = sum(sum(stamp(Path(one.path))[:1]) for one in subject.inputs_of(rule)) / 1e6
        size = max(own, key=lambda size: size.refit_seconds, default=Size(1, 1))
        return needs(STEPS[rule].load, size, subject.settings, megabytes)

    def _candidates(self, stock: str) -> list[str]:
        return list(self.subjects[stock].settings["models"])

    def _assessment(self, stock: str) -> list[Path]:
        files = self.files(stock)
        own = [path for m in self._candidates(stock) for path in (files.of_model(m, "fit"), files.replicates(m))]
        return [files.work("data"), *own]

    def _scenarios(self, stock: str) -> list[Path]:
        files, names = self.files(stock), self.subjects[stock].derived["refits"]
        return [path for name in names for path in (files.scenario(name), files.scenario_replicates(name))]

    def _trial(self, stock: str) -> list[Path]:
        return [*self._assessment(stock), *self._scenarios(stock), self.files(stock).work("design")]


def _name(wildcards: Any) -> str:
    name: str = wildcards.get("stock") or wildcards.fishery
    return name
