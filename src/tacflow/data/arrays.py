"""Replicates between jobs, as Parquet. They are written and read a block at a time, so that memory does not grow."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tacflow.data.store import whole

Arrays = dict[str, NDArray[Any]]


def save_arrays(path: Path, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Store arrays that share their leading axis, the replicate, as one Parquet row for each replicate."""
    save_blocks(path, [arrays])


def save_blocks(path: Path, blocks: Iterable[Mapping[str, NDArray[Any]]]) -> None:
    """The same for blocks of replicates, one after another. Only one is held at a time."""
    import pyarrow.parquet as pq

    with whole(path) as draft, draft.open("wb") as file, ExitStack() as stack:
        writer = None
        for table in map(_as_table, blocks):
            writer = writer or stack.enter_context(pq.ParquetWriter(file, table.schema, use_dictionary=False))
            writer.write_table(table)


def _as_table(arrays: Mapping[str, NDArray[Any]]) -> Any:
    import pyarrow as pa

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
    return pa.Table.from_arrays(list(columns.values()), list(columns), metadata={"arrays": json.dumps(layout)})


def load_arrays(paths: Iterable[Path], names: Sequence[str] | None = None, most: int | None = None) -> Arrays:
    """Join the shards, in the order given. Only the arrays in `names` are read, and the first `most` replicates."""
    import pyarrow.parquet as pq

    found: Arrays = {}
    counts, layouts = Counter[str](), {}
    for path in paths:
        with path.open("rb") as file:
            about = pq.read_metadata(file)
        own = {
            name: one for name, one in json.loads(about.metadata[b"arrays"]).items() if names is None or name in names
        }
        counts.update(dict.fromkeys(own, about.num_rows))
        layouts[path] = own
    for name, (dtype, shape) in {name: one for own in layouts.values() for name, one in own.items()}.items():
        found[name] = np.empty((counts[name] if most is None else min(counts[name], most), *shape), dtype)
        _fill(found[name].reshape(-1), _chunks(name, [path for path, own in layouts.items() if name in own]))
    return found


def load_blocks(path: Path, name: str) -> Iterator[NDArray[Any]]:
    """One array of each block that `save_blocks` was given. No file stays open, so any number can be read in turn."""
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        about = pq.read_metadata(file)
    dtype, shape = json.loads(about.metadata[b"arrays"])[name]
    for group in range(about.num_row_groups):
        block = np.empty((about.row_group(group).num_rows, *shape), dtype)
        with path.open("rb") as file:
            _fill(block.reshape(-1), _chunks_of(pq.ParquetFile(file, metadata=about), group, name))
        yield block


def _fill(flat: NDArray[Any], chunks: Iterable[Any]) -> None:
    at = 0
    for chunk in chunks if flat.size else []:
        if len(values := chunk.flatten() if hasattr(chunk, "flatten") else chunk):
            view = np.frombuffer(values.buffers()[1], flat.dtype)[values.offset :][: min(len(values), flat.size - at)]
            flat[at : at + view.size], at = view, at + view.size
        if at == flat.size:
            return


def _chunks(name: str, paths: list[Path]) -> Iterator[Any]:
    import pyarrow.parquet as pq

    for path in paths:
        with path.open("rb") as file:
            for group in range((shard := pq.ParquetFile(file)).num_row_groups):
                yield from _chunks_of(shard, group, name)


def _chunks_of(shard: Any, group: int, name: str) -> Iterator[Any]:
    yield from shard.read_row_group(group, [name], use_threads=False).column(0).chunks


class Shards(Mapping[str, NDArray[Any]]):
    """The arrays of several shards, or their first `most` replicates. Each is read when it is asked for."""

    def __init__(self, paths: Sequence[Path], most: int | None = None) -> None:
        self.paths, self.most = paths, most

    def __getitem__(self, name: str) -> NDArray[Any]:
        return load_arrays(self.paths, [name], self.most)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(load_arrays(self.paths, most=0))

    def __len__(self) -> int:
        return len(list(self))


def first_of(arrays: Mapping[str, NDArray[Any]], count: int) -> Mapping[str, NDArray[Any]]:
    """Of shards, no more than that is read."""
    if isinstance(arrays, Shards):
        return Shards(arrays.paths, count)
    return {name: array[:count] for name, array in arrays.items()}


def joined(blocks: Sequence[Arrays]) -> Arrays:
    """Blocks of replicates, one after another."""
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
