"""Loads the settings files of a run: stocks, fisheries, and the stocks that those fisheries draw on."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from tacflow.config.inputs import Inputs
from tacflow.config.load import SettingsFile
from tacflow.data.read_stock import read_stock
from tacflow.errors import Fault, InputError, refuse
from tacflow.pipeline.files import INDEX_PAGE, SUPERSEDED, name_of
from tacflow.pipeline.subjects.fishery_file import FisheryFile
from tacflow.pipeline.subjects.stock_file import StockFile
from tacflow.words import say


@dataclass
class Loaded:
    """By the name of their results."""

    stocks: dict[str, StockFile] = field(default_factory=dict)
    fisheries: dict[str, FisheryFile] = field(default_factory=dict)
    refused: dict[str, list[Fault]] = field(default_factory=dict)

    @contextmanager
    def refusing(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.refused.setdefault(name, []).extend(error.faults)

    @property
    def faults(self) -> list[Fault]:
        return [fault for own in self.refused.values() for fault in own]

    def joined(self, other: "Loaded") -> "Loaded":
        return Loaded(self.stocks | other.stocks, self.fisheries | other.fisheries, self.refused | other.refused)

    def without_refused(self) -> "Loaded":
        """A fishery falls with any of its stocks."""
        stocks = {name: one for name, one in self.stocks.items() if name not in self.refused}
        fisheries = {
            name: one
            for name, one in self.fisheries.items()
            if name not in self.refused and set(one.stock_names.values()) <= set(stocks)
        }
        return Loaded(stocks, fisheries, {name: [] for name in self.fisheries if name not in fisheries} | self.refused)


def load_subjects(paths: Iterable[Path], *, with_data_faults: bool = False) -> Loaded:
    """Where a stock's settings are refused, `with_data_faults` still looks for those of its tables."""
    found, waiting = Loaded(), list(paths)
    seen: dict[str, Path] = {}
    while waiting:
        name = name_of(path := waiting.pop(0))
        with found.refusing(name):
            if earlier := seen.get(name.casefold()):
                if earlier.resolve() != path.resolve():
                    raise refuse(
                        path,
                        None,
                        say("{file} has the same name, and their results would mix", file=str(earlier)),
                        say("Rename one"),
                    )
                continue
            seen[name.casefold()] = path
            source = SettingsFile(path)
            if not re.fullmatch(r"\w[\w .,()+-]*", name) or name in (INDEX_PAGE, SUPERSEDED):
                cure = say("Use letters, digits, spaces, hyphens and underscores")
                raise refuse(path, None, say("the file's name cannot name a folder of results"), cure)
            if "mixed" in source.content:
                found.fisheries[name] = FisheryFile.of(source)
                waiting += found.fisheries[name].stock_files.values()
            else:
                with found.refusing(name):
                    found.stocks[name] = StockFile.of(source)
                if with_data_faults and name not in found.stocks:
                    _read_data(source)
    for name, fishery in found.fisheries.items():
        for key, stock in fishery.stock_names.items():
            if stock in found.fisheries:
                fault = fishery.source.fault(
                    ("mixed", "assessed", key), say("{name} is not a stock file", name=stock), say("Name one")
                )
                found.refused.setdefault(name, []).append(fault)
    return found


def _read_data(source: SettingsFile) -> None:
    """Raises the faults in the data of a stock file whose other settings are at fault."""
    try:
        inputs = Inputs.model_validate({key: source.content[key] for key in ("data", "years") if key in source.content})
    except ValidationError:
        return
    read_stock(inputs, source.path.parent)
