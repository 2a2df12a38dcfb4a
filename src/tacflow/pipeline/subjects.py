"""Loads the settings files of a run: stocks, fisheries, and the stocks that those fisheries draw on."""

import re
from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from tacflow.config.inputs import Inputs
from tacflow.config.load import SettingsFile
from tacflow.data.read_stock import read_stock
from tacflow.errors import Faults, refuse
from tacflow.pipeline.fishery_file import FisheryFile
from tacflow.pipeline.stock_file import StockFile


def load_subjects(
    paths: Iterable[Path], gathered: Faults | None = None
) -> tuple[dict[str, StockFile], dict[str, FisheryFile]]:
    """Faults are raised; or, to go on with the sound files, `gathered` with those of the others' data."""
    stocks, fisheries, faults = {}, {}, gathered or Faults()
    seen: dict[str, Path] = {}
    waiting = list(paths)
    while waiting:
        path = waiting.pop(0)
        with faults.collecting():
            if earlier := seen.get(path.stem.casefold()):
                if earlier.resolve() != path.resolve():
                    raise refuse(path, None, f"{earlier} has the same name, and their results would mix", "Rename one")
                continue
            seen[path.stem.casefold()] = path
            source = SettingsFile(path)
            if not re.fullmatch(r"\w[\w .,()+-]*", path.stem) or path.stem == "index.html":
                raise refuse(
                    path,
                    None,
                    "the file's name cannot name a folder of results",
                    "Use letters, digits, spaces, hyphens and underscores",
                )
            if "mixed" in source.content:
                fisheries[path.stem] = FisheryFile.of(source)
                waiting += fisheries[path.stem].stock_files.values()
            else:
                with faults.collecting():
                    stocks[path.stem] = StockFile.of(source)
                if gathered and path.stem not in stocks:
                    _read_data(source)
    for fishery in fisheries.values():
        for name, path in fishery.stock_files.items():
            if path.stem in fisheries:
                place = ("mixed", "assessed", name)
                faults.found.append(fishery.source.fault(place, f"{path.name} is not a stock file", "Name one"))
    if not gathered:
        faults.raise_if_any()
    return stocks, fisheries


def _read_data(source: SettingsFile) -> None:
    """Raises the faults in the data of a stock file whose other settings are at fault."""
    try:
        inputs = Inputs.model_validate({key: source.content[key] for key in ("data", "years") if key in source.content})
    except ValidationError:
        return
    read_stock(inputs, source.path.parent)
