"""Reads all of a stock's files, and reports the faults of all of them together."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from tacflow.config.inputs import Data, Inputs, TableFile
from tacflow.data.lowestoft.files import lowestoft_files
from tacflow.data.observed import AgeTable, Observed, Reading
from tacflow.data.read_ages import read_biology, read_catch_at_age, read_numbers
from tacflow.data.read_environment import read_environment
from tacflow.data.read_indices import read_indices
from tacflow.data.read_key import AgedFish, read_key
from tacflow.data.read_lengths import Samples, read_length_weight, read_lengths
from tacflow.data.read_logbooks import Records, read_logbooks
from tacflow.data.read_lowestoft import read_lowestoft
from tacflow.data.read_series import read_catch_by_group, read_yearly
from tacflow.data.stock import Environment
from tacflow.errors import Faults
from tacflow.numerics.arrays import Floats

T = TypeVar("T")


@dataclass(frozen=True)
class RawStock:
    reading: Reading
    catch: Observed | None
    series: list[Observed]  # indices, effort and catch by size group
    catch_at_age: AgeTable | None
    biology: dict[str, AgeTable]
    numbers: dict[str, AgeTable] | None
    logbooks: Records | None
    lengths: Samples | None
    length_weight: tuple[Floats, Floats] | None
    key: AgedFish | None = None
    environment: Environment | None = None


def read_stock(inputs: Inputs, folder: Path, *, logbooks: bool = True) -> RawStock:
    """Paths are relative to `folder`. The logbooks can be passed over where their index is already made."""
    data, reading, faults = inputs.data, Reading(folder, inputs.years), Faults()

    def read(reader: Callable[..., T], source: Any, *more: Any) -> T | None:
        with faults.collecting():
            return reader(reading, source, *more) if source else None
        return None

    ices = read(read_lowestoft, data.lowestoft)
    catch, effort, indices = read_yearly_tables(reading, data, faults)
    raw = RawStock(
        reading,
        catch,
        [
            *indices,
            *(ices.surveys if ices else []),
            *([effort] if effort else []),
            *(read(read_catch_by_group, data.catch_by_group) or []),
        ],
        ices.catch_at_age if ices else read(read_catch_at_age, data.catch_at_age),
        ices.biology if ices else read(read_biology, data.biology) or {},
        read(read_numbers, data.numbers),
        read(read_logbooks, data.logbooks if logbooks else None),
        read(read_lengths, data.lengths),
        read(read_length_weight, data.length_weight),
        read(read_key, data.lengths and data.lengths.key),
        read(read_environment, data.environment),
    )
    faults.raise_if_any()
    return raw


def read_yearly_tables(
    reading: Reading, data: Data, faults: Faults
) -> tuple[Observed | None, Observed | None, list[Observed]]:
    """The catch, the effort and the indices, which are told from the first two by their values."""
    fishery: dict[str, Observed] = {}
    indices = []
    for kind in ("catch", "effort"):
        with faults.collecting():
            fishery |= {kind: read_yearly(reading, source, kind)} if (source := getattr(data, kind)) else {}
    with faults.collecting():
        indices = read_indices(reading, data.indices, fishery) if data.indices else []
    return fishery.get("catch"), fishery.get("effort"), indices


def input_files(data: Data, folder: Path) -> dict[str, list[Path]]:
    """The files that are read, by their key under `data`."""
    tables = {key: [source, source.errors] for key, source in data if isinstance(source, TableFile)}
    files = {key: [folder / source.file for source in own if source] for key, own in tables.items()}
    if data.lengths and data.lengths.key:
        files["lengths"].append(folder / data.lengths.key.file)
    if data.lowestoft:
        files["lowestoft"] = lowestoft_files(data.lowestoft, folder)
    return files
