"""Files between stages: JSON for results, Parquet for replicates, CSV for people.

Each is written whole or not at all.
"""

import csv
import json
import math
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from tacflow.words import ENGLISH, Message

T = TypeVar("T")
Arrays = dict[str, NDArray[Any]]


class Keeper:
    """Hears of every file that is read or written here. A job has its own, which checks the one and holds back the
    other."""

    def reading(self, path: Path) -> None:
        pass

    def written(self, draft: Path, path: Path) -> None:
        draft.replace(path)


KEEPER = ContextVar("keeper", default=Keeper())  # noqa: B039


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        yield draft
        KEEPER.get().written(draft, path)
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
    KEEPER.get().reading(path)
    return json.loads(path.read_bytes())


def load(path: Path, kind: type[T]) -> T:
    return TypeAdapter(kind).validate_python(load_plain(path))


def save_arrays(path: Path, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Store arrays that share their leading axis, the replicate, as one Parquet row for each replicate."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = {}
    for name, array in arrays.items():
        # Going through buffers keeps pyarrow from importing pandas, which would cost each job half a second.
        flat = np.ascontiguousarray(array, np.uint8 if array.dtype == bool else None).ravel()
        column = pa.Array.from_buffers(pa.from_numpy_dtype(flat.dtype), flat.size, [None, pa.py_buffer(flat)])
        if array.ndim > 1:
            offsets = pa.py_buffer(np.arange(len(array) + 1, dtype=np.int64) * math.prod(array.shape[1:]))
            column = pa.Array.from_buffers(pa.large_list(column.type), len(array), [None, offsets], children=[column])
        columns[name] = column
    layout = {name: [array.dtype.name, array.shape[1:]] for name, array in arrays.items()}
    table = pa.Table.from_arrays(list(columns.values()), list(columns), metadata={"arrays": json.dumps(layout)})
    with whole(path) as draft, draft.open("wb") as file:
        pq.write_table(table, file, use_dictionary=False)


def load_arrays(paths: Iterable[Path], names: Sequence[str] | None = None) -> Arrays:
    """Join the shards written by `save_arrays`, in the order given. Only the arrays in `names` are read."""
    import pyarrow.parquet as pq

    parts: dict[str, list[NDArray[Any]]] = {}
    for path in paths:
        KEEPER.get().reading(path)
        with path.open("rb") as file:
            shard = pq.ParquetFile(file)
            for name, (dtype, shape) in json.loads(shard.schema_arrow.metadata[b"arrays"]).items():
                if names is None or name in names:
                    chunks = shard.read([name], use_threads=False).column(0).chunks
                    flat = [chunk.flatten() if shape else chunk for chunk in chunks]
                    views = [np.frombuffer(x.buffers()[1], dtype)[x.offset :][: len(x)] for x in flat if len(x)]
                    values = np.concatenate(views) if views else np.empty(0, dtype)
                    parts.setdefault(name, []).append(values.reshape(shard.metadata.num_rows, *shape))
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}


class Shards(Mapping[str, NDArray[Any]]):
    """The arrays of several shards. Each is read when it is asked for, and none is kept."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.paths = paths

    def __getitem__(self, name: str) -> NDArray[Any]:
        return load_arrays(self.paths, [name])[name]

    def __iter__(self) -> Iterator[str]:
        return iter(load_arrays(self.paths))

    def __len__(self) -> int:
        return len(list(self))


def joined(blocks: Sequence[Arrays]) -> Arrays:
    """Blocks of replicates, one after another."""
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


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
    KEEPER.get().reading(path)
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    return [[cell[1:] if cell[:1] == "'" and csv_cell(cell[1:]) == cell else cell for cell in row] for row in rows]


def save_records(path: Path, columns: Sequence[str] | type, records: Iterable[Any]) -> None:
    """A table of these attributes of the records, or of all the fields of their dataclass."""
    header = [field.name for field in fields(columns)] if isinstance(columns, type) else columns
    save_table(path, header, ([getattr(record, name) for name in header] for record in records))
