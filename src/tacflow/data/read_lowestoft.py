"""Reads a folder of Lowestoft (ICES) files."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from tacflow.config.inputs import Lowestoft
from tacflow.config.load import suggestion
from tacflow.data.gate import cells
from tacflow.data.gate.entry import as_yaml, entry
from tacflow.data.lowestoft.errors import read_errors
from tacflow.data.lowestoft.files import KINDS, PARTS, Folder, is_survey, settings_of, survey_folder
from tacflow.data.lowestoft.lines import Lines
from tacflow.data.observed import AgeTable, Observed, Reading
from tacflow.data.stock import Series
from tacflow.errors import Faults, InputError, refuse
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio, spread
from tacflow.words import finding, later, say

BIOLOGY = {
    "cw": "catch_weight",
    "sw": "stock_weight",
    "mo": "maturity",
    "nm": "m",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
}
CONTENTS = BIOLOGY | {
    "cn": "number",
    "survey": "survey",
    "lf": "landed_fraction",
    "ln": "landed_number",
    "dn": "discarded_number",
    "lw": "landed_weight",
    "dw": "discarded_weight",
}
DISCARDING = {"lf": "landed_fraction", "lw": "landings_weight", "dw": "discard_weight"}
SHARES = ("mo", "pf", "pm", "lf")


@dataclass(frozen=True)
class LowestoftData:
    catch_at_age: AgeTable
    biology: dict[str, AgeTable]
    surveys: list[Observed]


def read_lowestoft(reading: Reading, given: str | Lowestoft) -> LowestoftData:
    source = settings_of(given, reading.folder)
    folder, faults = survey_folder(source, reading.folder), Faults()
    if not folder.path.is_dir():
        raise refuse(
            folder.path, None, say("there is no such folder"), say("Name the folder that holds cn.dat and the others")
        )
    if folder.index and not folder.index.is_file():
        raise refuse(
            folder.index, None, say("there is no such file"), say("Check the name, which is relative to `folder`")
        )
    files = _wanted(folder, source)
    if not {"cn", "ln"} & set(files):
        cure = say("End its name with cn or canum, or write `{lines}`", lines=entry("lowestoft", source, cn="FILE"))
        faults.add(folder.path, None, say("no file holds the catch numbers"), cure)
    tables: dict[str, AgeTable] = {}
    surveys: list[Observed] = []
    for key, paths in files.items():
        with faults.collecting():
            if len(paths) > 1 and not getattr(source, key, None):
                raise _rivals(folder, source, key, paths)
            for path in paths:
                reading.forms[path.name] = _form(key)
                if key == "survey":
                    surveys += _surveys(Lines(path), {one.series.name for one in surveys}, reading)
                else:
                    tables[key] = _table(Lines(path), 1.0 if key in SHARES else np.inf, reading)
    faults.raise_if_any()
    if "cn" not in tables:
        tables |= _landed_and_discarded(tables, folder, source, reading)
    catch, surveys = _with_errors(tables["cn"], surveys, folder.path, source, reading)
    biology = {name: tables[key] for key, name in BIOLOGY.items() if key in tables}
    biology |= _discarding(_other_parts(tables, folder, source, reading) | tables, reading)
    parts = {key: paths for key, paths in folder.found.items() if key in PARTS and len(paths) == 1}
    _note_the_rest(folder, files | parts, source, reading)
    return LowestoftData(catch, biology, surveys)


def _form(key: str) -> str:
    return finding("form_lowestoft", content=f"file_{CONTENTS[key]}")


def _other_parts(
    tables: dict[str, AgeTable], folder: Folder, source: Lowestoft, reading: Reading
) -> dict[str, AgeTable]:
    """The files of landings and discards that the catch does not need.

    A faulty one is left out with a warning, unless the stock file names one of them.
    """
    found, catch = {}, tables["cn"]
    for key in (key for key in PARTS if key in folder.found and key not in tables):
        paths = folder.found[key]
        try:
            if len(paths) > 1:
                raise _rivals(folder, source, key, paths)
            table = _table(Lines(paths[0]), 1.0 if key in SHARES else np.inf, reading)
            same_years = key in DISCARDING or np.array_equal(np.asarray(table.years), np.asarray(catch.years))
            if not (same_years and np.array_equal(table.ages, catch.ages)):
                raise refuse(
                    paths[0], None, say("its years or ages are not those of the catch"), say("Give the same ranges")
                )
        except InputError as error:
            if any(getattr(source, part) for part in PARTS):
                raise
            fault = error.faults[0]
            problem = (
                fault.problem
                if fault.row is None
                else say("in row {row}, {problem}", row=fault.row, problem=fault.problem)
            )
            reading.warn(fault.file, finding("discard_file_faulty", problem=problem, cure=fault.cure))
            continue
        found[key], reading.forms[paths[0].name] = table, _form(key)
    return found


def _discarding(tables: dict[str, AgeTable], reading: Reading) -> dict[str, AgeTable]:
    """The landed fraction, as given or from the numbers, and the two weights."""
    found, caught = {name: tables[key] for key, name in DISCARDING.items() if key in tables}, tables["cn"].values
    if "lf" in tables or not (parts := [tables[key] for key in ("ln", "dn") if key in tables]):
        return found
    if len(parts) == 2:
        share = ratio(parts[0].values, parts[0].values + np.nan_to_num(parts[1].values))
    elif (parts[0].values > 1.02 * caught).any():
        reading.warn(parts[0].file, finding("part_above_catch"))
        return found
    else:
        share = ratio(parts[0].values if "ln" in tables else caught - parts[0].values, caught)
    return found | {"landed_fraction": replace(parts[0], values=np.clip(share, 0, 1))}


def _wanted(folder: Folder, source: Lowestoft) -> dict[str, list[Path]]:
    """Landings and discards are read where no one file is the catch."""
    files = {key: paths for key, paths in folder.found.items() if key in KINDS}
    rivalled = len(files.get("cn", [])) > 1 and folder.index and {"ln", "dn"} <= set(folder.found)
    if "ln" in folder.found and not source.cn and ("cn" not in files or rivalled):
        files.pop("cn", None)
        parts = ("ln", "dn") if "cw" in files else ("ln", "dn", "lw", "dw")
        files |= {key: folder.found[key] for key in parts if key in folder.found}
    return files


def _rivals(folder: Folder, source: Lowestoft, key: str, paths: list[Path]) -> InputError:
    names = [path.name for path in paths]
    problem = say("each of these could be the {key} file: {names}", key=key, names=names)
    if key == "survey":
        cure = say("Name those to use, as in `{lines}`", lines=entry("lowestoft", source, survey=names))
    else:
        cure = say("Name the one to use, as in `{lines}`", lines=entry("lowestoft", source, **{key: names[0]}))
    return refuse(folder.path, None, problem, cure)


def _table(lines: Lines, most: float, reading: Reading) -> AgeTable:
    years, ages = lines.years(), lines.ages()
    code = lines.numbers(1, lambda: say("the format code"))[0]
    if code not in (1, 2, 3, 5):
        cure = say("Use 1 (years by ages), 2 (one row for all years), 3 (one value) or 5 (one value a year)")
        raise lines.refuse(say("{code:g} is not a known format code", code=code), cure)
    width, own = ages.size if code in (1, 2) else 1, years if code in (1, 5) else years[:1]
    rows = lines.block([partial(say, later("the row for {year}"), year=year) for year in own], width, most)
    if lines.left and cells.looks_numeric("".join(lines.fields(lines.text(str))[:1])):
        raise lines.refuse(
            say("there are more rows than the year range and the format code allow"), say("Correct the header")
        )
    rows, spare = _without_spare(rows, own, width)
    if width == 1 and spare.size and ages.size > 1 and (spare != rows).any():
        raise lines.refuse(
            say("the format code {code:g} allows one value in a row, and there are more", code=code),
            say("Correct the code"),
        )
    lines.faults.raise_if_any()
    if (spare > 0).any():
        text = finding("values_beyond_ages", age=ages[-1])
        reading.warn(str(lines.path), text)
    elif spare.size:
        reading.left_out(str(lines.path), finding("empty_beyond_ages", age=ages[-1]))
    return AgeTable(str(lines.path), years, ages, spread(rows, years.size, ages.size))


def _without_spare(rows: Floats, years: Ints, count: int) -> tuple[Floats, Floats]:
    """The values that the header announces, and those after them. A spare column of years may come first."""
    first = int(rows.shape[1] > count and np.array_equal(rows[:, 0], years))
    return rows[:, first : first + count], rows[:, first + count :]


def _surveys(lines: Lines, names: set[str], reading: Reading) -> Iterator[Observed]:
    if not lines.left:
        raise refuse(lines.path, None, say("it holds no survey"), say("Add one, or remove the file"))
    while lines.left:
        name = lines.name()
        if name in names or (len(lines.fields(name)) > 1 and all(map(cells.looks_numeric, lines.fields(name)))):
            problem = say("a new survey's name should stand here, not `{name}`", name=name[:40])
            raise lines.refuse(problem, say("Give each survey its own name, and as many rows as its year range"))
        names.add(name)
        years = lines.years()
        start, end = lines.numbers(4, partial(say, later("the timing of {name}"), name=name))[2:]
        if not 0 <= start <= end <= 1:
            raise lines.refuse(
                say("{name} runs from {start:g} to {end:g}", name=name, start=start, end=end),
                say("Give its start and end as shares of the year"),
            )
        lumped = "".join(lines.coming()[:1]).startswith("-")  # a negative age marks an SSB index
        ages = [None] if lumped and lines.text(str) else lines.ages().tolist()
        rows, spare = _without_spare(
            lines.block([partial(say, later("{name} in {year}"), name=name, year=y) for y in years], len(ages) + 1),
            years,
            len(ages) + 1,
        )
        if np.array_equal(rows[:, 0], years):
            raise lines.refuse(
                say("the rows of {name} begin with the year", name=name), say("Begin each with its effort, or with 1")
            )
        if spare.size:
            reading.left_out(str(lines.path), finding("survey_columns_spare", n=spare.shape[1], name=name))
        effort = np.where(rows[:, 0] > 0, rows[:, 0], NAN)
        for age, catches in zip(ages, rows[:, 1:].T, strict=True):
            series = Series("index", name, age, timing=(start + end) / 2, measure="ssb" if lumped else "exploitable")
            reading.trace(series, str(lines.path), name)
            yield Observed(series, str(lines.path), years, catches / effort, np.full(years.size, NAN))
    lines.faults.raise_if_any()


def _landed_and_discarded(
    tables: dict[str, AgeTable], folder: Folder, source: Lowestoft, reading: Reading
) -> dict[str, AgeTable]:
    """The catch as their sum, and its weights as their mean by numbers."""
    landed = tables["ln"]
    for other in (tables[key] for key in ("dn", "lw", "dw") if key in tables):
        if not (np.array_equal(other.ages, landed.ages) and list(other.years) == list(landed.years)):  # type: ignore[arg-type]
            raise refuse(
                other.file, None, say("its years and ages are not those of the landings"), say("Give the same ranges")
            )
    discarded = np.nan_to_num(tables["dn"].values) if "dn" in tables else np.zeros_like(landed.values)
    found = {"cn": replace(landed, values=landed.values + discarded)}
    if "lw" in tables and ("dw" in tables or not discarded.any()):
        light = np.nan_to_num(tables["dw"].values) if "dw" in tables else 0.0
        share = ratio(discarded, found["cn"].values, 0.0)
        found["cw"] = replace(tables["lw"], values=(1 - share) * tables["lw"].values + share * light)
    summed = " + ".join(Path(tables[key].file).name for key in ("ln", "dn") if key in tables)
    if rivals := [path.name for path in folder.found.get("cn", [])]:
        text = finding(
            "catch_from_listed_parts", summed=summed, names=rivals, lines=entry("lowestoft", source, cn=rivals[0])
        )
        reading.warn(landed.file, text)
    else:
        reading.assumed(landed.file, finding("catch_from_parts", summed=summed))
    return found


def _with_errors(
    catch: AgeTable, surveys: list[Observed], folder: Path, source: Lowestoft, reading: Reading
) -> tuple[AgeTable, list[Observed]]:
    """A survey is named by its name or by its number."""
    names, faults = list(dict.fromkeys(one.series.name for one in surveys)), Faults()
    numbered = {str(number): name for number, name in enumerate(names, 1)} | {name: name for name in names}
    for key, file in source.errors.items():
        assert source.errors_are and catch.years is not None
        with faults.collecting():
            if key == "catch_at_age":
                catch = replace(catch, cv=read_errors(folder / file, source.errors_are, catch.years, catch.values))
            elif own := [i for i, one in enumerate(surveys) if one.series.name == numbered.get(key)]:
                values = np.column_stack([surveys[i].values for i in own])
                cvs = read_errors(folder / file, source.errors_are, surveys[own[0]].years, values)
                for i, cv in zip(own, cvs.T, strict=True):
                    surveys[i] = replace(surveys[i], cv=cv)
            else:
                cure = suggestion(key, ["catch_at_age", *names])
                raise refuse(folder, None, say("`errors` names `{key}`, which is no survey", key=key), cure)
            reading.forms[Path(file).name] = finding(
                "form_errors", kind=source.errors_are, series=numbered.get(key, key)
            )
    faults.raise_if_any()
    return catch, surveys


def _note_the_rest(folder: Folder, files: dict[str, list[Path]], source: Lowestoft, reading: Reading) -> None:
    place = str(folder.path.resolve())
    used = {folder.index, *(path for paths in files.values() for path in paths)}
    used |= {folder.path / name for name in source.errors.values()}
    unused = [path for path in folder.present if path not in used and path.suffix]
    if folder.index:
        reading.forms[folder.index.name] = finding("form_lowestoft_index")
    if folder.lost:
        reading.left_out(place, finding("files_lost", names=folder.lost))
    if unused:
        reading.left_out(place, finding("files_unused", names=[path.name for path in unused]))
    if variances := [path.name for path in unused if path.stem.lower().startswith(("var", "cv"))]:
        lines = as_yaml(errors={"catch_at_age": "FILE", "SURVEY": "FILE"}, errors_are="log_variance")
        text = finding("error_files_unused", names=variances, lines=lines)
        reading.left_out(place, text)
    if not source.survey and (more := [path.name for path in unused if is_survey(path)]):
        lines = entry("lowestoft", source, survey=[*(path.name for path in files["survey"]), *more])
        reading.warn(place, finding("surveys_unused", names=more, lines=lines))
    if "survey" not in files:
        text = finding("no_survey_file", names=KINDS["survey"].endings, lines=entry("lowestoft", source, survey="FILE"))
        reading.assumed(place, text)
