"""Digests of data and code. Snakemake sees neither an edited module nor a changed file with an older time stamp."""

import functools
import hashlib
import platform
import re
from importlib import metadata
from pathlib import Path

import tacflow

PACKAGE = Path(tacflow.__file__).parent
LIBRARIES = ("numpy", "scipy", "numba", "statsmodels")
_IMPORT = re.compile(r"^\s*from (tacflow[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"  # the job that reads it will say why


def module_path(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@functools.cache
def code_digest(*sources: Path) -> str:
    """Of these files, of every tacflow module that they import at any remove, and of the numerical libraries'
    versions."""
    found, waiting = set(), list(sources)
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _read(path)[1]
    parts = [*sorted(_read(path)[0] for path in found), *map(_version, LIBRARIES)]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:20]


def software() -> dict[str, str]:
    """The versions that a dossier records."""
    libraries = {name: _version(name) for name in ("snakemake", *LIBRARIES, "matplotlib")}
    return {"tacflow": tacflow.__version__, "Python": platform.python_version(), **libraries}


_version = functools.cache(metadata.version)


@functools.cache
def _read(path: Path) -> tuple[str, list[Path]]:
    """A file's digest and its imports. The package always writes these as `from tacflow… import …`."""
    content, imported = path.read_bytes(), []
    for module, names in _IMPORT.findall(content.decode()) if path.suffix == ".py" else []:
        imported += [module_path(module), *(module_path(f"{module}.{name}") for name in re.findall(r"\w+", names))]
    return hashlib.sha256(content).hexdigest(), [path for path in imported if path.is_file()]
