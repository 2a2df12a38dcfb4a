"""The code that each step runs: its script, every module that this imports at any remove, and the libraries."""

import ast
import functools
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from tacflow.models.registry import BUILDERS
from tacflow.pipeline.digests import digest, file_digest
from tacflow.pipeline.project import LIBRARIES, PACKAGE, SCRIPTS
from tacflow.pipeline.steps import STEPS
from tacflow.words.catalogue import ENGLISH, FOLDER

WITH_SENTENCES = ("assemble_data", "tabulate_diagnostics", "select_model")  # in their tables


def code_digests() -> tuple[dict[str, str], dict[str, str]]:
    """One for each step and each type of model, which is imported by name; and one for each of their files."""
    roots = {step: [SCRIPTS / f"{step}.py"] for step in STEPS}
    roots |= {kind: [_modules()[f"tacflow.models.{name.partition(':')[0]}"]] for kind, name in BUILDERS.items()}
    for step in STEPS:
        if step.startswith("write_"):
            roots[step] += [*(PACKAGE / "report" / "templates").glob("[!.]*.*"), *FOLDER.glob("*.po")]
        elif step in WITH_SENTENCES:
            roots[step].append(FOLDER / f"{ENGLISH}.po")
    paths = {name: with_imports(files) for name, files in roots.items()}
    sources = {path: file_digest(path) for path in set().union(*paths.values())}
    versions = [metadata.version(library) for library in LIBRARIES]
    digests = {name: digest([sorted(sources[path] for path in files), versions]) for name, files in paths.items()}
    return digests, {str(path): value for path, value in sources.items()}


def with_imports(sources: Iterable[Path]) -> set[Path]:
    found, waiting = set(), list(sources)
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imports(path)
    return found


@functools.cache
def _imports(path: Path) -> list[Path]:
    """With the packages that hold them. The root is left out, since it imports the API only when asked for it."""
    if path.suffix != ".py":
        return []
    names = {name.rsplit(".", up)[0] for name in _imported_names(path) for up in range(name.count("."))}
    return [_modules()[name] for name in names if name in _modules()]


def _imported_names(path: Path) -> Iterator[str]:
    text = path.read_text(encoding="utf-8")
    try:  # what follows the definition with the last import need not be parsed, which saves most of the time
        tree = ast.parse(text[: text.index("\n\n\n", text.rindex("import "))])
    except (SyntaxError, ValueError):
        tree = ast.parse(text)
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            within = path.relative_to(PACKAGE.parent).parts[: -node.level] if node.level else ()
            yield from (".".join(filter(None, [*within, node.module, alias.name])) for alias in node.names)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.stmt | ast.ExceptHandler | ast.match_case):
            yield child
            yield from _statements(child)


@functools.cache
def _modules() -> dict[str, Path]:
    named = ((".".join(path.relative_to(PACKAGE.parent).parts), path) for path in PACKAGE.rglob("*.py"))
    return {name.removesuffix(".py").removesuffix(".__init__"): path for name, path in named}
