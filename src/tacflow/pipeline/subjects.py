"""Loads the settings files of a run: stocks, fisheries, and the stocks that those fisheries draw on."""

import re
from collections.abc import Iterable
from pathlib import Path

from tacflow.config.load import SettingsFile
from tacflow.errors import Faults, InputError, refuse
from tacflow.pipeline.fishery_file import FisheryFile
from tacflow.pipeline.stock_file import StockFile


def load_subjects(paths: Iterable[Path]) -> tuple[dict[str, StockFile], dict[str, FisheryFile]]:
    stocks, fisheries, faults = {}, {}, Faults()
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
                stocks[path.stem] = StockFile.of(source)
    faults.raise_if_any()
    for fishery in fisheries.values():
        for name, path in fishery.stock_files.items():
            if path.stem not in stocks:
                raise InputError(
                    fishery.source.fault(("mixed", "assessed", name), f"{path.name} is not a stock file", "Name one")
                )
    return stocks, fisheries
