"""`tacflow check` finds what `run` would, and says what it read. The data are simulated."""

from dataclasses import replace

import pytest
from click.testing import CliRunner
from helpers import write_stock, write_yaml
from tables import CATCH, DISCARDED, LANDED, TRAWL, down, save

from tacflow.check.stock import inspect_stock
from tacflow.cli import main
from tacflow.config.inputs import TableFile
from tacflow.config.load import SettingsFile
from tacflow.data import store
from tacflow.data.keyed import read_keyed
from tacflow.data.observed import Reading
from tacflow.errors import InputError
from tacflow.manage.advice.adopted import FORMAT_VERSION, Adopted
from tacflow.pipeline.files import Files
from tacflow.pipeline.subjects.stock_file import StockFile


def check(*paths, expect=0):
    result = CliRunner().invoke(main, ["check", *map(str, paths)], catch_exceptions=False)
    assert result.exit_code == expect, result.output
    return result.output


def test_it_shows_the_ends_of_each_series_and_calls_no_used_column_unused(tmp_path):
    file = save(tmp_path, "all.csv", down("Вылов, т", CATCH, "cpue", TRAWL, "price", 3))
    output = check(write_yaml(tmp_path / "s.yaml", data={"catch": file, "indices": file}))
    assert f"catch: {CATCH[0]} in 2001, {CATCH[-1]} in 2016, from `Вылов, т` in all.csv" in output
    assert f"cpue: {TRAWL[0]} in 2001, {TRAWL[-1]} in 2016, from `cpue` in all.csv" in output
    assert [line.strip() for line in output.splitlines() if "not used" in line] == [
        "all.csv: columns that are not used: price"
    ]
    assert output.endswith("No faults found.\n")


def test_the_faults_of_settings_and_data_of_all_files_come_at_once(tmp_path):
    files = [write_stock(tmp_path, "a", sede=1), write_stock(tmp_path, "b"), write_stock(tmp_path, "c")]
    for name in "ab":
        save(tmp_path, f"{name}_catch.csv", "year,catch\n2000,-1\n")
    output = check(*files, expect=2)
    for words in ("a.yaml, row 4: `sede`", "a_catch.csv, row 2", "b_catch.csv, row 2", "c: c\n  Files"):
        assert words in output


def test_a_stock_that_cannot_be_fitted_is_never_called_faultless(tmp_path):
    output = check(write_yaml(tmp_path / "s.yaml", data={"catch": save(tmp_path, "c.csv", down("catch", CATCH))}))
    assert output.endswith("no model can be fitted, and these data cannot give a TAC.\n")
    for name, body in {"cn": "3\n5", "sw": "3\n1", "mo": "3\n1", "nm": "3\n0.2"}.items():
        save(tmp_path, f"{name}.dat", f"x\n1 2\n2001 2012\n1 4\n{body}\n")
    output = check(write_yaml(tmp_path / "s.yaml", data={"lowestoft": "."}, models={"a": {"type": "cohort"}}), expect=2)
    for words in ("cohort: no", "none of the candidates can be fitted", "ends in survey, surveys, fleet, tun"):
        assert words in output
    assert "No faults" not in output


def test_a_rule_that_does_not_take_its_parameters(tmp_path):
    save(tmp_path, "mine.py", "def f(situation, share):\n    return share\n")
    rules = {"a": {"type": "custom", "function": "mine.py:f", "parameters": {"shar": 1}}}
    assert "`f` cannot be called with these parameters" in check(write_stock(tmp_path, rules=rules), expect=2)


def test_a_slip_within_a_rule_and_rules_that_the_data_cannot_feed(tmp_path):
    save(tmp_path, "mine.py", "def f(situation):\n    return 0.1 * situation.biomas\n")
    stock = write_stock(tmp_path, rules={"a": {"type": "custom", "function": "mine.py:f"}})
    assert "mine.py, row 2: the rule fails with AttributeError" in check(stock, expect=2)
    save(tmp_path, "mine.py", "def f(situation):\n    return situation.catch_at(situation.points.f_target)\n")
    assert check(stock).endswith("No faults found.\n")
    tables = {
        "catch": save(tmp_path, "c.csv", down("catch", CATCH)),
        "indices": save(tmp_path, "i.csv", down("cpue", [*TRAWL[:8], *[None] * 8])),
    }
    stock = write_yaml(tmp_path / "s.yaml", data=tables, rules={"a": {"type": "rb"}})
    assert "the data can feed none of the rules: `a`, it needs a current index" in check(stock, expect=2)


def fishery(folder, scale=1, target=0.3, **more):
    tables = {
        "effort": down("fleet", "A", "metier", "x", "effort", LANDED),
        "catch": down("fleet", "A", "metier", "x", "stock", "cod", "landings", CATCH * scale),
        "stocks": down("stock", "cod", "fbar", DISCARDED / 1000, "catch", CATCH),
        "targets": [["stock", "target"], ["cod", target]],
    }
    return write_yaml(
        folder / "f.yaml", mixed={key: save(folder, f"{key}.csv", rows) for key, rows in tables.items()} | more
    )


def test_a_fisherys_units_targets_and_years(tmp_path):
    assert "cod has a target F of 0.3" in check(fishery(tmp_path))
    assert "is 1e+03 times the stock's" in check(fishery(tmp_path, scale=1000), expect=2)
    assert "targets.csv, row 2: a target F of 1500 for cod" in check(fishery(tmp_path, target=1500), expect=2)
    assert "a target F of 30" in check(fishery(tmp_path, scenarios=[{"name": "min", "targets": {"cod": 30}}]), expect=2)
    assessed = {"cod": write_stock(tmp_path, "cod").name}
    assert "cod is not assessed in all of 2014–2016" in check(fishery(tmp_path, assessed=assessed), expect=2)


CASES = {
    "ages-percent-composition": (2, "shares and not numbers"),
    "aligned-text-blank-cells": (0, "trawl: 6.26 in 2010", "acoustic: 401 in 2005"),
    "biology-grams-in-header": (0, "catch: 424.0586 in 2005"),
    "catch-dot-thousands": (2, "`1.150` is ambiguous"),
    "catch-landings-beside-discards": (2, "columns: {catch: ICES catch}"),
    "catch-total-row-across": (0, "catch: 420.5 in 2005"),
    "catch-two-row-header": (0, "catch: 420.5 in 2005"),
    "check-passes-without-survey": (0, "from `trawl` in index.txt"),
    "data-row-taken-as-header": (0, "catch: 700 in 1990"),
    "index-date-ignored": (0, "at time 0.79"),
    "index-error-column": (0, "from `Биомасса` in indices.csv, with 20 CVs"),
    "index-log-est-column": (0, "from `est` in indices.csv, with 20 CVs", "not used: lwr, upr, log_est"),
    "index-month-ignored": (0, "at time 0.88"),
    "index-one-age": (0, "index, age 1: 85.53"),
    "index-se-unused": (0, "with 20 CVs"),
    "index-second-cv-lost": (0, "`autumn` in indices.csv, with 20 CVs"),
    "index-ss3-fleet-number": (0, "2: 11.54 in 2005"),
    "index-starred-dropped": (0, "b: 401 in 2005, 231.7 in 2024"),
    "index-stations-column": (0, "not used: stations"),
    "index-total-dropped": (0, "Total: 11.54 in 2005", "North, which is part of Total"),
    "lengths-count-column-unknown": (0, "1,514 animals"),
    "logbook-area-na": (0, "112 of 240 records"),
    "logbook-blank-catch": (0, "65 of 240 records"),
    "logbook-several-species": (0, "several species"),
    "logbook-unit-change": (0, "55-fold"),
    "lowestoft-tun-extension": (0, "in fleet.tun"),
    "mixed-check-misses-units": (2, "1e+03 times"),
    "mixed-target-is-tonnes": (2, "a target F of 1500"),
    "open-length-class": (0, "189 animals in all, in 7 classes"),
    "refused-cp866": (0, "catch: 420.5 in 2005"),
    "refused-decimal-years": (0, "at time 0.75"),
    "refused-effort-hhmm": (0, "240 records"),
    "refused-landings-plus-discards": (0, "catch: 378.4 in 2005"),
    "refused-length-ranges": (0, "in 15 classes"),
    "refused-lengths-dates-across": (0, "2 samples"),
    "refused-ods": (2, "OpenDocument"),
    "refused-quarterly-catch": (0, "catch: 420.5 in 2005"),
    "refused-r-year-rownames": (0, "catch: 420.5 in 2005, 860.3 in 2024"),
    "refused-seasons": (0, "counts as 2019"),
    "refused-two-digit-dates": (0, "240 records", "logbooks: 2019–2024"),
    "refused-xlsx-formulas": (2, "formula with no stored value"),
    "refused-xlsx-side-note": (0, "860.3 in 2024", "a remark beside"),
    "refused-xlsx-two-row-ages": (0, "age 1 to age 6+", "the column Total"),
    "settings-decimal-comma": (2, "`850,5` has a decimal comma"),
    "settings-interim-tac-scale": (0, "about 1/750 of the last catch"),
    "settings-thousands-in-list": (2, "`1,200` has"),
    "stock-weights-file-ignored": (0, "west_raw.txt: Lowestoft file of stock weight"),
    "year-cell-with-words": (0, "860.3 in 2024", "`2025 (Jan-Mar)` is a forecast or part of a year"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_reference_cases(shared, case):
    code, *phrases = CASES[case]
    output = check(shared / "faults" / "inputs" / case / "stock.yaml", expect=code)
    assert [phrase for phrase in phrases if phrase not in output] == []


@pytest.mark.parametrize("quick", [False, True])
def test_the_files_of_the_report_are_opened(tmp_path, quick):
    report = {"texts": {"history": "absent.txt"}, "template": save(tmp_path, "plain.docx", "text")}
    stock = StockFile.of(SettingsFile(write_stock(tmp_path, "a", report=report, last_year="old")))
    with pytest.raises(InputError, match=r"(?s)absent.txt: there is no such file.*not a Word file.*old: it lacks"):
        inspect_stock(stock, quick=quick)


def test_last_year_cannot_have_later_data(tmp_path):
    path = write_stock(tmp_path, "a", last_year="old")
    data = inspect_stock(StockFile.of(SettingsFile(write_stock(tmp_path, "b")))).data
    last = Adopted(FORMAT_VERSION, "0", data.last_year + 2, 1.0, "accepted", data)
    store.save(Files(tmp_path / "old").adopted, last)
    assert "No faults" in check(path)
    store.save(Files(tmp_path / "old").adopted, replace(last, data=replace(data, first_year=data.first_year + 1)))
    assert f"last year's results have data up to {data.last_year + 1}" in check(path, expect=2)


@pytest.mark.parametrize("header", ["ОДУ, т", "Quota", "квота"])
def test_a_target_may_head_its_tac_in_other_words(tmp_path, header):
    source = TableFile(file=save(tmp_path, "t.csv", f"stock;target_f;{header}\ncod;0.3;120\n"))
    assert read_keyed(Reading(tmp_path), source, ["stock"], ["target_f"], ["tac"]).values["tac"].tolist() == [120]
