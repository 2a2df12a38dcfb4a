"""Files of errors, each with a row for every year and a column for every age of the catch or of one survey."""

from functools import partial
from pathlib import Path

import numpy as np

from tacflow.config.inputs import ErrorKind
from tacflow.data.gate import cells
from tacflow.data.lowestoft.lines import YEAR_RANGE, Lines
from tacflow.data.uncertainty import as_cv
from tacflow.errors import refuse
from tacflow.numerics.arrays import Floats, Ints
from tacflow.words import later, say


def read_errors(path: Path, kind: ErrorKind, years: Ints, values: Floats) -> Floats:
    """The CVs of `values`, from a Lowestoft table or from a bare one, with or without R's names of rows and columns."""
    errors = _matrix(path, years)
    if errors.shape != values.shape:
        problem = say(
            "it has {rows} rows of {errors} errors, and the data have {years} years of {ages} ages",
            rows=errors.shape[0],
            errors=errors.shape[1],
            years=values.shape[0],
            ages=values.shape[1],
        )
        raise refuse(
            path, None, problem, say("Give one error for each value, and check to which data the file belongs")
        )
    if (zero := ((errors == 0) & (values > 0)).any(axis=1)).any():
        problem = say("an error is zero in {year}", year=years[zero][0])
        raise refuse(path, None, problem, say("Give the error, or NA if it is unknown"))
    return as_cv(kind, errors, values)


def _matrix(path: Path, years: Ints) -> Floats:
    lines = Lines(path)
    if len(lines.left) > 3 and YEAR_RANGE.match(lines.left[-1][1]) and len(lines.fields(lines.left[-3][1])) == 1:
        if not np.array_equal(lines.years(), years):
            raise lines.refuse(
                say("its years are not those of the data, {first}–{last}", first=years[0], last=years[-1]),
                say("Give the same years"),
            )
        del lines.left[-2:]
    else:
        lines = Lines(path, header_lines=0)
        lines.commas_part = all("," in line and " " not in line and "\t" not in line for _, line in lines.left)
        lines.commas_part &= any("." in line for _, line in lines.left)
        if lines.left and not all(cells.looks_numeric(text) or text == "NA" for text in lines.coming()):
            lines.text(lambda: say("the header"))
        lines.left = [(number, line.split('"')[-1] if line[0] == '"' else line) for number, line in lines.left]
    if not lines.left:
        raise lines.refuse(say("the file holds no errors"), say("Give one row for each year"))
    errors = lines.block(
        [partial(say, later("row {row}"), row=number) for number, _ in reversed(lines.left)], len(lines.coming())
    )
    lines.faults.raise_if_any()
    return errors[:, 1:] if np.array_equal(errors[:, 0], years) else errors
