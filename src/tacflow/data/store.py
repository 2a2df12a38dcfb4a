"""Files between stages: JSON for results, and CSV for people.

Each is written whole or not at all.
"""

import csv
import json
import math
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter

from tacflow.words import ENGLISH, Message

T = TypeVar("T")


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(4)}.part")
    try:
        yield draft
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def write_text(path: Path, text: str) -> None:
    with whole(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def write_bytes(path: Path, content: bytes) -> None:
    with whole(path) as draft:
        draft.write_bytes(content)


def save(path: Path, value: Any, kind: Any = None, *, indent: int | None = None) -> None:
    """Store a dataclass as JSON. `kind` is its type, where the value alone does not show it."""
    write_text(path, TypeAdapter(kind or type(value)).dump_json(value, indent=indent).decode() + "\n")


def load_plain(path: Path) -> Any:
    return json.loads(path.read_bytes())


def load(path: Path, kind: type[T]) -> T:
    return TypeAdapter(kind).validate_python(load_plain(path))


def csv_cell(value: Any, *, in_english: bool = True) -> str:
    """A value as CSV holds it. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, str):
        value = value.spoken(ENGLISH) if isinstance(value, Message) and in_english else value
        text = " ".join(value.splitlines())
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    if isinstance(value, float | np.floating):
        return repr(float(value)) if math.isfinite(value) else ""
    return "" if value is None else str(value)


def save_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with whole(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([csv_cell(value) for value in row] for row in rows)


def load_table(path: Path) -> list[list[str]]:
    """With its header, and with text as it was before `csv_cell` made it safe."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    return [[cell[1:] if cell[:1] == "'" and csv_cell(cell[1:]) == cell else cell for cell in row] for row in rows]


def save_records(path: Path, columns: Sequence[str] | type, records: Iterable[Any]) -> None:
    """A table of these attributes of the records, or of all the fields of their dataclass."""
    header = [field.name for field in fields(columns)] if isinstance(columns, type) else columns
    save_table(path, header, ([getattr(record, name) for name in header] for record in records))
