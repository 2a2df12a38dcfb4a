"""Tells which file of a folder is which: from the stock file, then the index file, then its name, then its content."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from tacflow.config.inputs import Lowestoft
from tacflow.data.gate.cells import looks_numeric
from tacflow.data.lowestoft.lines import YEAR_RANGE, text_lines
from tacflow.errors import InputError

SUFFIXES = (".dat", ".txt", ".tun", ".idx", ".ind", ".low", "")
LARGEST_BYTES = 5_000_000  # of a file that is opened only to see what it is


@dataclass(frozen=True)
class Kind:
    endings: tuple[str, ...]  # of a file's name, the usual one first
    codes: tuple[int, ...] = ()  # on its second line, which is often wrong


KINDS = {
    "cn": Kind(("cn", "canum"), (25, 2)),
    "cw": Kind(("cw", "weca"), (26, 3)),
    "sw": Kind(("sw", "west"), (4,)),
    "mo": Kind(("mo", "matprop"), (6,)),
    "nm": Kind(("nm", "natmor"), (5,)),
    "pf": Kind(("pf", "fprop"), (7,)),
    "pm": Kind(("pm", "mprop"), (8,)),
    "survey": Kind(("survey", "surveys", "fleet", "tun", "tuning")),
}
# Landings and discards. They make up the catch where no file holds the whole of it.
PARTS = {
    "lf": Kind(("lf", "lfrac", "landfrac")),
    "ln": Kind(("ln", "lanum")),
    "dn": Kind(("dn", "disnum"), (22,)),
    "lw": Kind(("lw", "weland")),
    "dw": Kind(("dw", "wedis"), (23,)),
}


@dataclass(frozen=True)
class Folder:
    path: Path
    present: list[Path]
    index: Path | None
    lost: list[str]  # files that the index names and the folder lacks
    found: dict[str, list[Path]]  # the files that could be of each kind


def settings_of(source: str | Lowestoft, home: Path) -> Lowestoft:
    """A path alone names the folder, or its index file."""
    if isinstance(source, Lowestoft):
        return source
    path = Path(source)
    return Lowestoft(folder=str(path.parent), index=path.name) if (home / path).is_file() else Lowestoft(folder=source)


def survey_folder(source: Lowestoft, home: Path) -> Folder:
    folder = home / source.folder
    every = sorted(path for path in folder.glob("[!.]*") if path.is_file())
    present = [path for path in every if path.suffix.lower() in SUFFIXES]
    by_name = {path.name.casefold(): path for path in every}
    indexes = [folder / source.index] if source.index else [path for path in present if _is_index(path, by_name)]
    index = indexes[0] if len(indexes) == 1 else None
    names = _names_in(index) if index else []
    listed = [by_name[name.casefold()] for name in names if name.casefold() in by_name]
    rest = [path for path in present if path not in indexes]

    kinds = KINDS | PARTS
    found = {key: _by_ending(kind, listed) or _by_word(kind, listed) for key, kind in kinds.items()}
    ending = {key: _by_ending(kind, [p for p in rest if not _is_among(p, found)]) for key, kind in kinds.items()}
    unnamed = [path for path in listed if not _is_among(path, found) and not _is_among(path, ending)]
    for key, kind in kinds.items():
        found[key] = found[key] or _by_code(kind, unnamed) or ending[key]
    free = [path for path in rest if not _is_among(path, found)]
    for key, kind in KINDS.items():
        found[key] = found[key] or [path for path in _by_word(kind, free) if _code(path) in kind.codes]
    found["survey"] = found["survey"] or [path for path in dict.fromkeys([*listed, *rest]) if is_survey(path)]
    found["lf"] = [path for path in found["lf"] if path not in found["survey"]]  # such as `shelf.dat`

    given = {key: [name] if isinstance(name, str) else name for key in kinds if (name := getattr(source, key))}
    chosen = {key: [folder / name for name in own] for key, own in given.items()}
    found = {key: [path for path in paths if not _is_among(path, chosen)] for key, paths in found.items()} | chosen
    lost = [name for name in names if name.casefold() not in by_name]
    return Folder(folder, present, index, lost, {key: paths for key, paths in found.items() if paths})


def lowestoft_files(source: str | Lowestoft, home: Path) -> list[Path]:
    """Every file on which the reading may depend."""
    settings = settings_of(source, home)
    folder = survey_folder(settings, home)
    named = [path for paths in folder.found.values() for path in paths]
    return [*named, *filter(None, [folder.index]), *(folder.path / name for name in settings.errors.values())]


def is_survey(path: Path) -> bool:
    """After the two header lines come a name, the years, and the four numbers of the timing."""
    lines = [line for line in _lines(path)[2:] if line.strip(" \t;,")]
    at = next((i for i, line in enumerate(lines[:10]) if YEAR_RANGE.match(line)), 0)
    timing = re.findall(r"[^\s;]+", lines[at + 1].partition("#")[0]) if 0 < at < len(lines) - 1 else []
    timing = timing[0].split(",") if len(timing) == 1 else timing
    return len(timing) >= 4 and all(map(looks_numeric, timing[:4]))


def _is_among(path: Path, found: dict[str, list[Path]]) -> bool:
    return any(path in paths for paths in found.values())


def _words(path: Path) -> list[str]:
    return re.split(r"[-_. ]", path.stem.lower())


def _by_ending(kind: Kind, paths: list[Path]) -> list[Path]:
    return (
        [path for path in paths if path.stem.lower() in kind.endings]
        or [path for path in paths if _words(path)[-1] in kind.endings]
        or [path for path in paths if path.stem.lower().endswith(kind.endings)]
    )


def _by_word(kind: Kind, paths: list[Path]) -> list[Path]:
    """Files such as `west_raw`. Of two such words in a name, as in `canum_west`, the first tells its kind."""
    endings = {ending for one in (KINDS | PARTS).values() for ending in one.endings}
    words = {path: [word.rstrip("0123456789") for word in _words(path)] for path in paths}
    return [path for path in paths if next((word for word in words[path] if word in endings), "") in kind.endings]


def _by_code(kind: Kind, paths: list[Path]) -> list[Path]:
    return next(filter(None, ([path for path in paths if _code(path) == code] for code in kind.codes)), [])


def _code(path: Path) -> int | None:
    numbers = re.findall(r"\d+", "".join(_lines(path)[1:2]))
    return int(numbers[1]) if len(numbers) > 1 else None


def _names_in(index: Path) -> list[str]:
    """An index may come from another computer, so only the last part of each path counts."""
    lines = [line.partition("#")[0].strip(" \t;,\"'") for line in _lines(index)[2:]]
    return [PureWindowsPath(line).name for line in lines if line.strip("*")]


def _is_index(path: Path, present: dict[str, Path]) -> bool:
    names = _names_in(path)
    return sum(name.casefold() in present for name in names) >= max(len(names) / 3, 2)


def _lines(path: Path) -> list[str]:
    try:
        return text_lines(path) if path.stat().st_size <= LARGEST_BYTES else []
    except (InputError, OSError):
        return []
