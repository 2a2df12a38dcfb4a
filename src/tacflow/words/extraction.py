"""Brings the catalogues in step with the source: `python -m tacflow.words.extraction [NEW_LANGUAGE]`."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

from tacflow.words.catalogue import ENGLISH, FOLDER, languages

Key = tuple[str | None, str | tuple[str, str]]  # a context, and an id with its plural if it has one
PACKAGE = FOLDER.parents[1]
SCRIPTS = PACKAGE.parents[1] / "scripts"


def in_source() -> Iterator[Key]:
    """The texts that are given to `say`, `later` and `plural`, and the codes of the findings."""
    for path in sorted(PACKAGE.rglob("*.py")) + sorted(SCRIPTS.glob("*.py")):
        calls = (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call))
        for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
            name = getattr(call.func, "id", "")
            texts = [str(node.value) for node in call.args if isinstance(node, ast.Constant)]
            if texts and name in ("say", "later", "finding"):
                yield "finding" if name == "finding" else None, texts[0]
            elif name == "plural":
                yield None, (texts[0], texts[1])


def read(name: str) -> Catalog:
    if not (path := FOLDER / f"{name}.po").exists():
        return Catalog(name)
    with path.open("rb") as file:
        return read_po(file)


def wanted() -> dict[Key, str]:
    """All that a language must word, each with its English where the id is a code."""
    found: dict[Key, str] = {key: "" for key in in_source() if key[0] is None}
    for one in read(ENGLISH):
        if one.id:
            found[one.context, one.id] = one.string if isinstance(one.string, str) else one.string[-1]  # type: ignore[index]
    return found


def update(name: str) -> Path:
    """Wordings that the source no longer has are dropped, and new ones are left empty."""
    old, new = read(name), Catalog(name, project="tacflow", header_comment="", fuzzy=False)
    for (context, key), english in wanted().items():
        known = old.get(key, context)
        if name != ENGLISH or context:
            comments = [english] * bool(english and name != ENGLISH)
            new.add(key, known.string if known else None, auto_comments=comments, context=context).flags.clear()
    with (path := FOLDER / f"{name}.po").open("wb") as file:
        file.write(_header(new).encode())
        write_po(file, new, width=0, omit_header=True)
    return path


def _header(catalogue: Catalog) -> str:
    """Without dates, so that the file changes only with its content."""
    fields = [f"Language: {catalogue.locale}", f"Plural-Forms: {catalogue.plural_forms}"]
    lines = (f'"{field}\\n"\n' for field in [*fields, "Content-Type: text/plain; charset=utf-8"])
    return 'msgid ""\nmsgstr ""\n' + "".join(lines) + "\n"


if __name__ == "__main__":
    for own in dict.fromkeys([*languages(), *sys.argv[1:]]):
        print(update(own))
