"""Makes the plan of a project: its own stocks, and any others that have results in the same folder. It only reads."""

import unicodedata
from dataclasses import replace
from pathlib import Path

from tacflow.errors import InputError
from tacflow.pipeline.code import code_digests
from tacflow.pipeline.digests import read_json
from tacflow.pipeline.files import EARLIER_WORK, SUBJECT, name_of
from tacflow.pipeline.plan import Plan
from tacflow.pipeline.project import Project, place_of, settings_files
from tacflow.pipeline.subjects.freeze import frozen
from tacflow.pipeline.subjects.loading import Loaded, load_subjects
from tacflow.words import later, say, speaking

REFUSED, GONE = later("its input is refused"), later("its settings file is gone")


def make_plan(project: Project, loaded: Loaded | None = None) -> Plan:
    """`loaded` holds the project's own files, where the caller has them."""
    loaded = loaded or load_subjects(project.files)
    _check_last_year(project, loaded)
    asked = {*loaded.stocks, *loaded.fisheries, *loaded.refused}
    folders = list(dict.fromkeys([*project.folders, *(path.parent for path in project.files)]))
    beside = {name_of(path): path for path in settings_files(folders)}
    places = {place_of(folder, project.results) for folder in folders} | ({None} if project.is_whole else set())
    others = [name for name, place in with_results(project.results).items() if name not in asked and place in places]
    every = load_subjects(beside[name] for name in others if name in beside).joined(loaded).without_refused()
    subjects = frozen(every)
    without = {name: GONE for name in others if name not in subjects} | dict.fromkeys(every.refused, REFUSED)
    names, refused = ([name for name in names if name in asked] for names in (subjects, every.refused))
    with speaking(project.language):
        faults = str(InputError(*loaded.faults))
    return Plan(project.results, names, refused, subjects, without, *code_digests(), project.language, faults)


def replanned(plan: Plan) -> Plan:
    """For the same subjects, from their files as they are now."""
    loaded = load_subjects(Path(one.file) for one in plan.subjects.values()).without_refused()
    return replace(plan, subjects=frozen(loaded), without=plan.without | dict.fromkeys(loaded.refused, REFUSED))


def with_results(results: Path) -> dict[str, str | None]:
    """The folders that tacflow made, but not copies under other names; each with the place of its settings file.

    Those of the first release have no record.
    """
    signs = [f"*/{name}" for name in (f"record/{SUBJECT}", *EARLIER_WORK)]
    names = {unicodedata.normalize("NFC", path.parents[1].name) for sign in signs for path in results.glob(sign)}
    described = {name: read_json(results / name / "record" / SUBJECT) for name in sorted(names)}
    return {name: one.get("place") for name, one in described.items() if one.get("name", name) == name}


def _check_last_year(project: Project, loaded: Loaded) -> None:
    """Last year's results must not be those that this run replaces."""
    for name, stock in loaded.stocks.items():
        if (last := stock.settings.last_year) and (stock.folder / last.results).resolve() == project.results / name:
            problem = say("this run writes to that folder")
            cure = say("Copy last year's results elsewhere, and name the copy")
            loaded.refused[name] = [stock.source.fault(("last_year",), problem, cure)]
