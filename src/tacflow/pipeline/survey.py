"""Takes the snapshot of a project: its own stocks, and any others that have results in the same folder."""

import json
import os
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from tacflow.models.registry import MODULES
from tacflow.pipeline.digests import (
    LIBRARIES,
    PACKAGE,
    SCRIPTS,
    Seen,
    digest,
    library_version,
    module_path,
    with_imports,
)
from tacflow.pipeline.files import Files, name_of
from tacflow.pipeline.project import Project, settings_files
from tacflow.pipeline.snapshot import Code, Snapshot
from tacflow.pipeline.steps import STEPS
from tacflow.pipeline.subjects import freeze
from tacflow.pipeline.subjects.loading import Loaded, load_subjects
from tacflow.pipeline.subjects.subject import Subject
from tacflow.words import later, say
from tacflow.words.catalogue import ENGLISH, FOLDER

REFUSED, GONE = later("its input is refused"), later("its settings file is gone")
SUBJECT = "subject.json"


def survey(project: Project, loaded: Loaded) -> Snapshot:
    """`loaded` holds the project's own files."""
    _check_last_year(project, loaded)
    own = {*loaded.stocks, *loaded.fisheries, *loaded.refused}
    folders = list(dict.fromkeys([*project.folders, *(path.parent for path in project.files)]))
    beside = {name_of(path): path for path in settings_files(folders)}
    places = {place_of(folder, project.results) for folder in folders} | ({None} if project.is_whole else set())
    left = [name for name in with_results(project.results) if name not in own]
    left = [name for name in left if _described(project.results, name).get("place") in places]
    others = load_subjects(beside[name] for name in left if name in beside)
    every = Loaded(
        others.stocks | loaded.stocks, others.fisheries | loaded.fisheries, others.refused | loaded.refused
    ).without_refused()
    subjects = frozen(every)
    without = {name: GONE for name in left if name not in subjects} | dict.fromkeys(every.refused, REFUSED)
    names, refused = ([name for name in names if name in own] for names in (subjects, every.refused))
    return Snapshot(str(project.results), names, refused, subjects, *_code(), project.language, without)


def _check_last_year(project: Project, loaded: Loaded) -> None:
    """Last year's results must not be those that this run replaces."""
    for name, stock in loaded.stocks.items():
        if (last := stock.settings.last_year) and (stock.folder / last.results).resolve() == project.results / name:
            problem, cure = (
                say("this run writes to that folder"),
                say("Copy last year's results elsewhere, and name the copy"),
            )
            loaded.refused.setdefault(name, []).append(stock.source.fault(("last_year",), problem, cure))


def again(snapshot: Snapshot) -> Snapshot:
    """The same subjects, from their files as they are now."""
    loaded = load_subjects(Path(one.file) for one in snapshot.subjects.values()).without_refused()
    return replace(snapshot, subjects=frozen(loaded), without=snapshot.without | dict.fromkeys(loaded.refused, REFUSED))


def frozen(loaded: Loaded) -> dict[str, Subject]:
    subjects = {name: freeze.of_stock(stock) for name, stock in loaded.stocks.items()}
    return subjects | {name: freeze.of_fishery(fishery, subjects) for name, fishery in loaded.fisheries.items()}


def with_results(results: Path) -> list[str]:
    """The folders that tacflow made, but not copies under other names. Those of the first release have no record."""
    signs = (f"*/record/{SUBJECT}", "*/work/data.json", "*/work/analysis.json")
    names = {unicodedata.normalize("NFC", path.parents[1].name) for sign in signs for path in results.glob(sign)}
    return sorted(name for name in names if _described(results, name).get("name", name) == name)


def place_of(folder: Path, results: Path) -> str:
    """Tells folders of settings files apart without naming them. It stays the same when a project is moved."""
    try:
        return digest(Path(os.path.relpath(folder.resolve(), results)).as_posix())
    except ValueError:  # on another drive
        return digest(folder.resolve().as_posix())


def _described(results: Path, name: str) -> dict[str, Any]:
    try:
        return dict(json.loads((Files(name, results).records / SUBJECT).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _code() -> tuple[dict[str, Code], dict[str, Seen]]:
    english, catalogues = [FOLDER / f"{ENGLISH}.po"], sorted(FOLDER.glob("*.po"))
    pages = [*sorted(path for path in (PACKAGE / "report" / "templates").iterdir() if path.is_file()), *catalogues]
    roots = {rule: [SCRIPTS / f"{rule}.py", *pages * rule.startswith("write_")] for rule in STEPS}
    for rule in ("assemble_data", "tabulate_diagnostics", "select_model"):  # their tables have sentences
        roots[rule] += english
    roots |= {kind: [*roots["fit_model"], module_path(module)] for kind, module in MODULES.items()}
    files = {name: list(map(str, with_imports(own))) for name, own in roots.items()}
    seen = {path: Seen.of(Path(path)) for path in {path for own in files.values() for path in own}}

    def of(paths: Iterable[str]) -> str:
        return digest([sorted(seen[path].digest for path in paths), list(map(library_version, LIBRARIES))])

    return {name: Code(of(own), own) for name, own in files.items()}, seen
