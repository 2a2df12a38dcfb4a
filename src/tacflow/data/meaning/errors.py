"""Finds the errors that belong to a column of values, and turns them into CVs."""

import re
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from tacflow.config.inputs import ErrorKind, TableFile
from tacflow.data.gate import cells, relations, roles
from tacflow.data.gate.column import Column, Title, names_of, quoted
from tacflow.data.gate.table import Table
from tacflow.data.meaning.series import parts_in
from tacflow.data.uncertainty import LARGEST_CV, as_cv, cv_from_limits
from tacflow.numerics.arrays import NAN, Floats, ignoring_nan, ratio
from tacflow.words import finding, later, say

KINDS = tuple(kind for kind in roles.ERRORS if kind != "sd")  # that `columns` can name
LEAST_CV = 0.02  # an SE that would give less is one of logs
Errors = dict[str, Column]  # by kind


def attached(table: Table, values: list[Column]) -> dict[Column, Errors]:
    """Each column's errors: those that the user maps, or else those that their headers and places give it."""
    found: dict[Column, Errors] = {column: {} for column in values}
    for kind in (kind for kind in KINDS if table.mapped.get(kind)):
        given = table.mapped[kind] * (len(values) if len(table.mapped[kind]) == 1 else 1)
        if len(given) != len(values):
            cure = say("Give one for each of {columns}, with `null` where there is none", columns=quoted(values))
            raise table.refuse(say("`columns` gives {count} headers for `{kind}`", count=len(given), kind=kind), cure)
        for column, error in zip(values, given, strict=True):
            found[column] |= {kind: error} if error else {}
    if any(found.values()) or table.mapped.get("cv") == []:
        return found
    for kind in (kind for kind in roles.ERRORS if kind not in table.mapped):
        errors = [c for c in table.others if c.role == kind and c.numeric and c not in values]
        for error in errors:
            for column in _owners(table, error, errors, values):
                found[column].setdefault(kind, error)
    for column in (column for column in values if column.error and column.error[1]):
        assert column.error
        label, text = column.error
        found[column].setdefault(
            roles.meaning(label).role or "", Column.of(label, [text] * len(column.rows), column.rows)
        )
    return found


def _owners(table: Table, error: Column, errors: list[Column], values: list[Column]) -> list[Column]:
    """By the words of its header, and where they leave a choice, by its place."""
    is_copy = bool(re.search(r"\.\d+$", error.header)) and error.header.rpartition(".")[0] in [c.header for c in errors]
    words = frozenset() if is_copy else error.title.meaning.words
    named = sorted((c for c in values if words and words <= _words(c)), key=lambda column: len(_words(column)))
    if named and (len(named) == 1 or len(_words(named[0])) < len(_words(named[1]))):
        return named[:1]
    if words and any(words <= _words(c) for c in table.others if c not in values and not c.title.meaning.is_error):
        return []  # it belongs to a column that is not used
    if len(errors) == len(values):
        return [values[errors.index(error)]]
    before = [column for column in named or values if place(column) < place(error)]
    is_only = sum(column.title.meaning.is_error for column in table.others) == 1
    is_only = is_only and place(values[-1]) - place(values[0]) < len(values) > 1
    if is_only and error.role == "cv" and not words:
        return _owners_of_lone(table, error, values, before)
    if error.role == "se" and len(fitting := [c for c in named or values if _may_be_se(table, error, c)]) == 1:
        return fitting
    return before[-1:] or values[: len(values) == 1]


def _owners_of_lone(table: Table, error: Column, values: list[Column], before: list[Column]) -> list[Column]:
    """One CV after several indices may be that of all or of the last, unless its gaps show which."""
    given, *filled = (~table.is_missing(column) for column in (error, *values))
    same = [column for column, own in zip(values, filled, strict=True) if (own == given).all()]
    parts = parts_in(values)
    is_shared = not before or (len(parts) == len(values) and len({part.name for part in parts.values()}) == 1)
    if not is_shared and same == values[-1:] and (np.any(filled, axis=0) != given).any():
        table.note("assumed", finding("cv_of_one", column=error.name, other_column=same[0].name))
        return same
    if is_shared or (not same and (np.any(filled, axis=0) == given).all()):
        table.note("assumed", finding("cv_of_each", column=error.name, names=names_of(values)))
        return values
    every, last = (
        table.entry(columns={"value": names_of(values), "cv": own})
        for own in (error.name, [None] * (len(values) - 1) + [error.name])
    )
    problem = say("`{column}` may give the CVs of every index, or of one", column=error.name)
    raise table.refuse(
        problem,
        say(
            "Write `{every}` for all, or `{last}` for `{column}` alone", every=every, last=last, column=values[-1].name
        ),
    )


def _may_be_se(table: Table, error: Column, column: Column) -> bool:
    errors = table.peek(error)
    median = ignoring_nan(np.nanmedian, [errors, ratio(errors, table.peek(column))], axis=1)
    return bool(median[0] < 1.5 or LEAST_CV < median[1] < 1.5)


def _words(column: Column) -> set[str]:
    return set(roles.words_of(f"{column.title.group} {column.title.own}"))


def place(column: Column) -> int:
    return int(column.title.place.rpartition(" ")[2] or 0)


def split(table: Table, column: Column) -> tuple[Column, Errors]:
    """A column of cells such as `401 ± 44.6`, as its values and its errors."""
    pairs = [cells.with_error(text) or (text, "") for text in column.texts]
    if not any(error for _, error in pairs):
        return column, {}
    values, errors = (replace(column, texts=list(texts)) for texts in zip(*pairs, strict=True))
    if not (kind := table.source.errors_are or _named_kind(roles.words_of(column.header))):
        text = finding("errors_in_cells_unknown", column=column.name)
        table.note("warning", text)
        return values, {}
    return values, {kind: errors}


def cv_of(table: Table, values: Floats, errors: Errors) -> tuple[Floats, list[Column]]:
    """The CVs from the most telling of the errors, and the columns that gave them."""
    limits = [errors[end] for end in ("lower", "upper") if end in errors]
    from_limits = np.full(values.size, NAN)
    if len(limits) == 2 and relations.encloses(table.peek(limits[0]), values, table.peek(limits[1])):
        level = _level(limits[1])
        from_limits = cv_from_limits(table.numbers(limits[0], least=None), table.numbers(limits[1]), values, level)
    elif limits and limits[0] in [*table.mapped.get("lower", []), *table.mapped.get("upper", [])]:
        raise table.refuse(
            say("{columns} are not two limits about the values", columns=quoted(limits)),
            say("Name both `lower` and `upper`"),
        )
    cv = np.full(values.size, NAN)
    used: list[Column] = []
    for kind in (kind for kind in roles.ERRORS if kind in errors and kind != "upper"):
        column, lacking = errors[kind], np.isnan(cv) & (values > 0)
        if used and not (lacking & ~table.is_missing(column)).any():
            continue
        if kind == "lower" and np.isfinite(from_limits).any():
            table.note(
                "assumed", finding("cv_from_limits", column=limits[0].name, other_column=limits[1].name, level=level)
            )
            cv, used = np.where(np.isnan(cv) & (from_limits > 0), from_limits, cv), used + limits
        elif kind != "lower" and (kind != "sd" or _is_standard_error(table, column, values)):
            cv, used = np.where(np.isnan(cv), to_cv(table, column, kind, values, from_limits), cv), [*used, column]
    return cv, used


def to_cv(table: Table, column: Column, kind: str, values: Floats, known: Floats | None = None) -> Floats:
    """`known` are CVs from other evidence, which settle whether an SE is one of logs."""
    is_given = table.source.errors_are or column.header in [one.header for one in table.mapped.get(kind, []) if one]
    kind = kind if kind == "cv" else table.source.errors_are or ("se" if kind == "sd" else kind)
    kind = "cv" if kind == "se" and (column.title.in_per_cent or any("%" in text for text in column.texts)) else kind
    if kind == "cv" and not column.title.in_per_cent and ignoring_nan(np.nanmedian, table.peek(column)) > 3:
        table.note("assumed", finding("cv_in_per_cent", column=column.name))
        column = replace(column, title=replace(column.title, beneath="%"))
    errors = table.numbers(column, most=LARGEST_CV if kind == "cv" else None)
    if kind == "cv":
        table.reject(
            column, (errors == 0) & (values > 0), later("{cell} is zero"), later("Give the CV, or leave the cell empty")
        )
        return errors
    if (zero := (errors == 0) & (values > 0)).any():
        table.note("left_out", finding("zero_errors", n=zero.sum(), column=column.name))
    errors = np.where(errors > 0, errors, NAN)
    if times := re.match(r"±? ?(2|1[.,]96) ?[*x×·]? ?s\.?[ed]\b", column.title.own, re.IGNORECASE):
        errors /= float(times[1].replace(",", "."))
    if kind in ("se", "variance") and not is_given:
        kind = _scale(table, column, cast(ErrorKind, kind), errors, values, known)
    return as_cv(cast(ErrorKind, kind), errors, values)


def _scale(table: Table, column: Column, kind: ErrorKind, errors: Floats, values: Floats, known: Floats | None) -> str:
    """An error of the values grows with them, and an error of their logs does not."""
    logged = cast(ErrorKind, f"log_{kind}")
    plain, of_logs = (float(ignoring_nan(np.nanmedian, as_cv(one, errors, values))) for one in (kind, logged))
    if known is not None and (usual := float(ignoring_nan(np.nanmedian, known))) > 0:
        is_log, is_sure = abs(np.log(of_logs / usual)) < abs(np.log(plain / usual)), True
    elif not of_logs < 1.5:
        is_log, is_sure = False, LEAST_CV / 2 < plain < 2
    elif not LEAST_CV <= plain <= 2:
        is_log, is_sure = True, not LEAST_CV / 10 <= plain <= 2
    else:
        is_log = relations.is_constant(errors) and not relations.is_constant(values)
        is_sure = 0.8 < plain / of_logs < 1.25 or relations.agreement(errors, values) > 0.3
    if is_log:
        text = finding("error_of_logs", column=column.name, kind=kind)
    else:
        text = finding("error_of_values", column=column.name, logged=logged)
    table.note("assumed" if is_sure else "warning", text)
    return logged if is_log else kind


def _is_standard_error(table: Table, column: Column, values: Floats) -> bool:
    """An s.d. may be that of the stations and not of their mean."""
    counted = any(other.role in ("sample", "count") for other in table.others)
    return not counted and not ignoring_nan(np.nanmedian, ratio(table.peek(column), values)) > 1


def _level(upper: Column) -> float:
    """Of limits such as `upper 90%`, or of quantiles such as `q97.5`."""
    found = re.search(r"(?<!\d)(97\.?5|99|95|90|80|75|68|50)(?!\d)", upper.header)
    if not found or found[1].startswith("97"):
        return 0.95
    is_quantile = bool(re.fullmatch(r"[qpx]?[ _]?[\d.]+ ?%?", upper.title.own.casefold()))
    return int(found[1]) / 50 - 1 if is_quantile else int(found[1]) / 100


def from_rows(table: Table, body: str, labels: Column) -> Table:
    """Records labelled as errors, such as `trawl CV`, become a column beside the records that they belong to."""
    kinds = [roles.meaning(text) for text in labels.texts]
    values = table.peek(table.columns[body]) if any(kind.is_error for kind in kinds) else np.empty(0)
    is_error = np.array([kind.is_error and _labels_errors(labels, code, values) for code, kind in enumerate(kinds)])[
        labels.codes
    ]
    if is_error.all() or not is_error.any():
        return table
    keys = [c for name, c in table.columns.items() if name != body and c is not labels]
    keys += [c for c in table.others if c is not labels and not c.numeric and c.role != "remark"]
    places = list(zip(*(column.codes.tolist() for column in keys), strict=True))
    texts, own = table.columns[body].cells(), np.flatnonzero(~is_error)
    found: dict[str | None, dict[int, int]] = {}
    by_place: dict[tuple[int, ...], list[int]] = {}
    for i in own.tolist():
        by_place.setdefault(places[i], []).append(i)
    for i in np.flatnonzero(is_error).tolist():
        kind, rivals = kinds[labels.codes[i]], by_place.get(places[i], [])
        named = [j for j in rivals if kind.words <= set(roles.words_of(labels.text(j)))]
        named.sort(key=lambda j: len(labels.text(j)) if kind.words else (j > i, abs(i - j)))
        found.setdefault(kind.role, {}).update(dict.fromkeys(named[:1], i))
    long = table.take(own)
    for role, errors in found.items():
        if errors:
            per_cent = "%" * ("%" in labels.text(next(iter(errors.values()))))
            title = Title((role or "").replace("_", " "), beneath=per_cent)
            long.others.append(
                Column.of(title, (texts[errors[j]] if j in errors else "" for j in own.tolist()), long.rows)
            )
    return long


def _labels_errors(labels: Column, code: int, values: Floats) -> bool:
    """Whether a label such as `SE` or `Lower bay` is not just a name: it must be of some other label, and fit it."""
    kind, kinds = roles.meaning(labels.texts[code]), list(map(roles.meaning, labels.texts))
    owners = [
        i for i, text in enumerate(labels.texts) if not kinds[i].is_error and kind.words <= set(roles.words_of(text))
    ]
    if kind.role in ("lower", "upper"):
        return bool(owners) and {"lower", "upper"} <= {one.role for one in kinds if one.words == kind.words}
    own, *others = (ignoring_nan(np.nanmedian, values[labels.codes == i]) for i in [code, *owners])
    return bool(owners) and (kind.role not in ("se", "sd") or own < max(0.7 * max(others), 1))


def source_of(table: Table) -> TableFile | None:
    """The table of errors that the settings name, or the workbook's sheet that is named as errors are."""
    source = table.source
    if source.errors:
        return source.errors.but(errors_are=source.errors.errors_are or source.errors_are)
    if table.error_sheets and "cv" not in table.mapped:
        table.note("assumed", finding("error_sheet", errors=table.error_sheets[0], sheet=table.sheet))
        columns = {name: one for name, one in source.columns.items() if name in ("year", "age", "index", "stage")}
        return source.but(sheet=table.error_sheets[0], columns=columns)
    return None


def kind_of(apart: Table, column: Column, table: Table) -> str:
    """What a table of errors holds: as the settings say, or else its header, its sheet or its file's name."""
    if not (kind := apart.source.errors_are or _named_kind([column.header, apart.sheet, Path(apart.file).stem])):
        cure = say(
            "Write `{lines}`, or se, variance, log_se or log_variance in place of cv",
            lines=table.entry(errors_are="cv"),
        )
        raise apart.refuse(say("nothing says what kind of errors these are"), cure)
    return kind


def _named_kind(names: list[str]) -> str | None:
    kinds = (roles.meaning(name).role for name in names)
    return next((kind for kind in kinds if kind in roles.ERRORS and kind not in ("lower", "upper")), None)
