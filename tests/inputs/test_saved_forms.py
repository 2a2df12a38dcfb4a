"""Each kind of table, saved in each ordinary way, gives the same result as the clean file."""

import csv
import dataclasses
import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import rng

from tacflow.config.inputs import Lengths, Logbooks, TableFile
from tacflow.data.keyed import read_keyed
from tacflow.data.observed import Reading
from tacflow.data.read_ages import read_biology, read_catch_at_age, read_numbers
from tacflow.data.read_lengths import read_length_weight, read_lengths
from tacflow.data.read_logbooks import read_logbooks
from tacflow.data.read_series import read_catch_by_group, read_indices, read_yearly

YEARS, AGES = range(1998, 2004), range(1, 5)
RUSSIAN = {
    "year": "Год",
    "catch": "Вылов, т",
    "index": "Съёмка",
    "value": "Индекс",
    "age": "Возраст",
    "number": "Численность",
    "stock_weight": "Масса (кг)",
    "maturity": "Доля зрелых",
    "m": "М",
    "effort": "Усилие",
    "month": "Месяц",
    "lower": "От",
    "upper": "До",
    "count": "Количество",
    "length": "Длина",
    "weight": "Вес",
    "group": "Группа",
    "fleet": "Флот",
    "selectivity": "Селективность",
}


def amount(*keys):
    return round(float(rng(keys).uniform(900, 30000)), 2)


KINDS = {
    "catch": (
        ["year", "catch"],
        [[y, amount(y) * (y != 2000)] for y in YEARS],
        lambda r, s: read_yearly(r, TableFile(**s), "catch"),
    ),
    "effort": (
        ["year", "effort"],
        [[y, amount(y)] for y in YEARS],
        lambda r, s: read_yearly(r, TableFile(**s), "effort"),
    ),
    "indices": (
        ["index", "year", "value"],
        [
            [name, y, None if (y, k) == (2001, 1) else amount(y, k)]
            for k, name in enumerate(["acoustic", "trawl"])
            for y in YEARS
        ],
        lambda r, s: read_indices(r, TableFile(**s)),
    ),
    "catch_at_age": (
        ["year", "age", "number"],
        [[y, a, amount(y, a)] for y in YEARS for a in AGES],
        lambda r, s: read_catch_at_age(r, TableFile(**s)),
    ),
    "biology": (
        ["age", "stock_weight", "maturity", "m"],
        [[a, 1.25 * a, a / 4, 0.2] for a in AGES],
        lambda r, s: read_biology(r, TableFile(**s)),
    ),
    "numbers": (
        ["age", "number", "selectivity"],
        [[a, amount(a), a / 4] for a in AGES],
        lambda r, s: read_numbers(r, TableFile(**s)),
    ),
    "groups": (
        ["year", "group", "number"],
        [[y, g, amount(y, g)] for y in YEARS for g in (1, 2, 3)],
        lambda r, s: read_catch_by_group(r, TableFile(**s)),
    ),
    "lengths": (
        ["year", "lower", "upper", "count"],
        [[y, x + 0.5, x + 1.5, 20 + x] for y in YEARS for x in range(6)],
        lambda r, s: read_lengths(r, Lengths(**s)),
    ),
    "length_weight": (
        ["length", "weight"],
        [[x + 0.5, amount(x)] for x in range(1, 6)],
        lambda r, s: read_length_weight(r, TableFile(**s)),
    ),
    "logbooks": (
        ["year", "month", "vessel", "effort", "catch"],
        [[y, m, f"ship {m % 2}", m + 0.5, amount(y, m)] for y in YEARS for m in (1, 6, 11)],
        lambda r, s: read_logbooks(r, Logbooks(**s, factors=["month", "vessel"])),
    ),
    "fleets": (
        ["year", "fleet", "effort"],
        [[y, "A<24m", amount(y)] for y in YEARS],
        lambda r, s: read_keyed(r, TableFile(**s), ("year", "fleet"), ("effort",)),
    ),
}


def text(rows, delimiter=",", number=str, missing="", encoding="utf-8", newline="\n", **options):
    out = io.StringIO()
    cells = [[missing if x is None else number(x) if isinstance(x, float) else x for x in row] for row in rows]
    csv.writer(out, delimiter=delimiter, lineterminator=newline, **options).writerows(cells)
    return out.getvalue().encode(encoding)


def workbook(rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the data"])
    sheet = book.create_sheet("Данные")
    for row in rows:
        sheet.append(row)
    book.save(out)
    return out.getvalue()


def parquet(rows):
    return pd.DataFrame(rows[1:], columns=rows[0]).to_parquet()


def comma(x):
    return f"{x:,.2f}".replace(",", "\xa0").replace(".", ",")


def russian(rows):
    return [[RUSSIAN.get(name, name) for name in rows[0]], *rows[1:]]


def dressed(rows, title="Table 3. Landings, 1998-2003", total="Total"):
    return [
        [title],
        [],
        rows[0],
        *rows[1:3],
        [""] * len(rows[0]),
        *rows[3:],
        [total, *[""] * (len(rows[0]) - 2), 5.5],
        [],
        ["Source: the institute"],
    ]


def dated(rows, form):
    if "year" not in rows[0]:
        return rows
    at, month = rows[0].index("year"), rows[0].index("month") if "month" in rows[0] else None
    days = [form(datetime.date(row[at], 7 if month is None else row[month], 20)) for row in rows[1:]]
    return [
        [day if i == at else x for i, x in enumerate(row) if i != month]
        for row, day in zip(rows, ["Date", *days], strict=True)
    ]


FORMS = {
    "bom_crlf": lambda rows: text(rows, encoding="utf-8-sig", newline="\r\n"),
    "old_mac": lambda rows: text(rows, newline="\r"),
    "utf16_tabs": lambda rows: text(russian(rows), "\t", encoding="utf-16"),
    "utf16_without_bom": lambda rows: text(rows, "\t", encoding="utf-16-be"),
    "cp1251": lambda rows: text(dressed(russian(rows), "Таблица 3", "Итого"), ";", comma, "—", "cp1251"),
    "cp1252": lambda rows: text(dressed(rows, "Débarquements à Sète"), ";", comma, "–", "cp1252"),
    "german": lambda rows: text(rows, ";", lambda x: comma(x).replace("\xa0", ".")),
    "english_thousands": lambda rows: text(rows, number=lambda x: f"{x:,.2f}", missing="NA"),
    "quoted_decimal_commas": lambda rows: text(rows, number=comma, quoting=csv.QUOTE_ALL),
    "capitals_and_spaces": lambda rows: text(
        [[f" {name.upper()} " for name in rows[0]], *rows[1:]], number=lambda x: f" {x} "
    ),
    "titles_and_totals": lambda rows: text(dressed(rows)),
    "sep_line": lambda rows: b"sep=;\n" + text(rows, ";"),
    "columns_reversed": lambda rows: text([row[::-1] for row in rows]),
    "row_numbers": lambda rows: text([[n or "", *row] for n, row in enumerate(rows)]),
    "spare_columns": lambda rows: text([[*row, "", ""] for row in rows]),
    "iso_dates": lambda rows: text(dated(rows, str)),
    "dotted_dates": lambda rows: text(dated(rows, lambda day: f"{day:%d.%m.%Y}"), ";"),
    "american_dates": lambda rows: text(dated(rows, lambda day: f"{day:%m/%d/%Y} 10:30")),
    "xlsx": lambda rows: workbook(dressed(dated(russian(rows), lambda day: day))),
    "xlsx_dates": lambda rows: workbook(dated(rows, lambda day: day)),
    "parquet": parquet,
}


def content(value):
    """A result as plain lists, without what tells of the file's own name or rows."""
    if dataclasses.is_dataclass(value):
        return {key: content(one) for key, one in vars(value).items() if key not in ("file", "rows", "left_out")}
    if isinstance(value, dict):
        return {key: content(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [content(one) for one in value]
    return np.nan_to_num(value, nan=-1).tolist() if isinstance(value, np.ndarray) else value


def result(folder, kind, saved, **source):
    (folder / "table").write_bytes(saved)
    return content(KINDS[kind][2](Reading(folder), {"file": "table", **source}))


def rows_of(kind):
    return [KINDS[kind][0], *KINDS[kind][1]]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_form_reads_as_the_clean_file(tmp_path, kind, form):
    expected = result(tmp_path, kind, text(rows_of(kind)))
    for one in expected if kind == "indices" and "dates" in form else []:
        one["series"]["timing"] = pytest.approx(200.5 / 365, abs=1e-3)  # 20 July
    assert result(tmp_path, kind, FORMS[form](rows_of(kind))) == expected


def test_the_clean_file_reads_as_written(tmp_path):
    assert result(tmp_path, "catch", text(rows_of("catch")))["values"] == [row[1] for row in rows_of("catch")[1:]]


def pivot(kind, down, across, values, name=str):
    wide = (
        pd.DataFrame(KINDS[kind][1], columns=KINDS[kind][0])
        .pivot(index=down, columns=across, values=values)
        .rename(columns=name)
    )
    return wide.reset_index().to_csv(index=False).encode()


@pytest.mark.parametrize(
    ("kind", "saved"),
    [
        ("indices", pivot("indices", "year", "index", "value")),
        ("indices", pivot("indices", "index", "year", "value")),
        ("catch_at_age", pivot("catch_at_age", "year", "age", "number")),
        (
            "catch_at_age",
            pivot("catch_at_age", "year", "age", "number", lambda age: f"age_{age}").replace(b"year", b"Year \\ Age"),
        ),
        ("catch_at_age", pivot("catch_at_age", "year", "age", "number").replace(b"year", b"")),
        ("catch_at_age", pivot("catch_at_age", "age", "year", "number")),
        ("lengths", pivot("lengths", ["lower", "upper"], "year", "count")),
        ("catch", text(zip(*rows_of("catch"), strict=True))),
        ("biology", text(zip(*russian(rows_of("biology")), strict=True), ";", comma, encoding="cp1251")),
    ],
)
def test_wide_layouts_read_as_the_long_one(tmp_path, kind, saved):
    assert result(tmp_path, kind, saved) == result(tmp_path, kind, text(rows_of(kind)))


def test_a_plus_age_and_a_column_of_totals(tmp_path):
    found = result(tmp_path, "catch_at_age", b"Year,9,10+,Total\n2000,1,2,3\n2001,4,NA,4\n")
    assert (found["ages"], found["plus"], found["values"]) == ([9, 10], True, [[1, 2], [4, -1]])


def test_headers_can_be_mapped(tmp_path):
    saved = text([["Season", "Taken"], *rows_of("catch")[1:]])
    assert result(tmp_path, "catch", saved, columns={"year": "season", "catch": "Taken"}) == result(
        tmp_path, "catch", text(rows_of("catch"))
    )


@pytest.mark.parametrize(("name", "encoding"), [("Траловая", "cp1251"), ("Bjørnøya été", "cp1252")])
def test_names_keep_their_letters_in_either_code_page(tmp_path, name, encoding):
    saved = f"index;year;value\n{name};2000;1\n".encode(encoding)
    assert result(tmp_path, "indices", saved)[0]["series"]["name"] == name
