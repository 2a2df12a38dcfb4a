"""Digests of settings, data and code, and a watch on files that must not change while a job reads them."""

import functools
import hashlib
import json
import platform
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tacflow.errors import refuse
from tacflow.version import __version__
from tacflow.words import say

PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it at its root.
HOME = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]
SCRIPTS = HOME / "scripts"
LIBRARIES = ("numpy", "scipy", "numba", "statsmodels")
_IMPORT = re.compile(r"^\s*from (tacflow[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def digest(value: Any) -> str:
    """Of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"  # the job that reads it will say why


def stamp(path: Path) -> list[int]:
    """It changes with any edit, even one that is undone."""
    try:
        found = path.stat()
    except OSError:
        return []
    return [found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino]


@dataclass(frozen=True)
class Seen:
    """A file as it was when a run began."""

    stamp: list[int]
    digest: str

    @classmethod
    def of(cls, path: Path) -> "Seen":
        return cls(stamp(path), file_digest(path))


class Watch:
    """Raises `InputError` unless the files are as they were seen, and again at `check` if one has been touched."""

    def __init__(self, files: Mapping[str, Seen]) -> None:
        self.stamps = {Path(path): stamp(Path(path)) for path in files}
        for (path, now), seen in zip(self.stamps.items(), files.values(), strict=True):
            if now != seen.stamp and file_digest(path) != seen.digest:
                self._changed(path)

    def check(self) -> None:
        for path, before in self.stamps.items():
            if stamp(path) != before:
                self._changed(path)

    @staticmethod
    def _changed(path: Path) -> None:
        raise refuse(path, None, say("it was changed during the run, so nothing was made from it"), say("Run again"))


@functools.cache
def module_path(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def with_imports(sources: Iterable[Path]) -> list[Path]:
    """These files, and every tacflow module that they import at any remove."""
    found, waiting = set(), list(sources)
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imports(path)
    return sorted(found)


@functools.cache
def library_version(name: str) -> str:
    from importlib import metadata

    return metadata.version(name)


def software() -> dict[str, str]:
    """The versions that a dossier records."""
    libraries = {name: library_version(name) for name in ("snakemake", *LIBRARIES, "matplotlib")}
    return {"tacflow": __version__, "Python": platform.python_version(), **libraries}


@functools.cache
def _imports(path: Path) -> list[Path]:
    """The package always writes these as `from tacflow… import …`."""
    imported = []
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")) if path.suffix == ".py" else []:
        within = re.findall(r"\w+", names) if module_path(module).name == "__init__.py" else []
        imported += [module_path(module), *(module_path(f"{module}.{name}") for name in within)]
    return [path for path in imported if path.is_file()]
