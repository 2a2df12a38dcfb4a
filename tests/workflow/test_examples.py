"""The examples at a small size, from raw data to the reports, first in English and then in Russian."""

import csv
import html
import io
import json
import re
import shutil
from dataclasses import replace
from urllib.parse import unquote

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from browser import assert_sound_page
from helpers import HOME, SMALL, read, table, tacflow, write_yaml
from scipy.optimize import brentq

from tacflow import load_stock
from tacflow.examples import cases, pollock

pytestmark = pytest.mark.xdist_group("examples")
POLLOCK, SHRIMP, OKHOTSK = "kamchatka_pollock_simulated", "northern_shrimp_simulated", "okhotsk_pollock"
MIXED = "kamchatka_mixed_simulated"
NAMES = (POLLOCK, SHRIMP, OKHOTSK, MIXED)
PARAGRAPHS = ["Промысел ведётся с 1975 г. <b>&amp;</b>", "=Второй абзац {0}"]
# Symbols and abbreviations that Russian texts of the field also write in Latin letters.
SYMBOLS = {
    *("msy", "cpue", "aic", "bic", "mase", "ices", "lim", "loss", "crash", "fbar", "fmax", "fmed", "prob", "ssb"),
    *("sha", "csv", "exp", "max", "min", "utf", "oth", "fcube", "chr", "rfb"),
    *("tacflow", "python", "snakemake", "numpy", "scipy", "numba", "statsmodels", "matplotlib"),
}


def page(folder, name):
    return (folder / name / "dossier.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def english(tmp_path_factory):
    home = tmp_path_factory.mktemp("examples")
    for example in (MIXED, OKHOTSK):
        tacflow("init", home, "--example", example)
    for file in home.glob("config/stocks/*.yaml"):
        settings = yaml.safe_load(file.read_text(encoding="utf-8")) | SMALL | {"diagnostics": {"jitters": 2}}
        for name in ("synthesis_process", "fox", "discrete"):
            settings["models"].pop(name, None)
        if "lengths" in settings["data"]:
            settings["data"]["lengths"]["ages"] = [6, 7]
        write_yaml(file, **settings, report={"shares": {"=Север": 0.6, "Юг": 0.4}} if file.stem == POLLOCK else {})
    tacflow("run", "--cores", 2, cwd=home)
    return shutil.copytree(home / "results", home / "english")


@pytest.fixture(scope="module")
def russian(english):
    home = english.parent
    for name in (OKHOTSK, POLLOCK):
        (home / "config" / "stocks" / f"{name}.summary.txt").unlink()
    for file in home.glob("config/*/*.yaml"):
        settings = yaml.safe_load(file.read_text(encoding="utf-8"))
        write_yaml(file, **settings | {"report": settings.get("report", {}) | {"language": "ru"}})
    (home / "config" / "stocks" / f"{POLLOCK}.history.txt").write_bytes("\r\n\r\n".join(PARAGRAPHS).encode("cp1251"))
    return home / "results", tacflow("run", "--cores", 2, cwd=home)


def test_the_simulated_stocks_are_found_and_advised_together(english):
    for name, quantity in ((POLLOCK, "ssb"), (SHRIMP, "commercial_biomass")):
        out, truth = english / name, pd.read_csv(HOME / "resources" / name / "truth.csv")
        ours = table(out, "estimates").query(f"model == 'synthesis' and quantity == {quantity!r}").value[:-1]
        assert ours.to_numpy() == pytest.approx(truth[quantity].to_numpy(), rel=0.2)
        assert "Simulated data" in page(english, name)
        assert "vessel-" not in page(english, name)
    advice = json.loads((english / SHRIMP / "advice.json").read_bytes())
    assert advice["simulated"]
    assert set(table(english / SHRIMP, "forecast").model) == {"schaefer", "synthesis", "csa"}
    stocks = table(english / MIXED, "scenario_stocks").set_index(["scenario", "stock"])
    assert stocks.advice[:, "shrimp"].to_numpy() == pytest.approx(advice["tac"])
    by_fleet = table(english / MIXED, "fleet_catch").groupby(["scenario", "stock"]).catch.sum()
    assert by_fleet.to_numpy() == pytest.approx(stocks.catch[by_fleet.index].to_numpy())
    assert_sound_page(english / MIXED / "dossier.html")
    assert "advises 661 kt" in page(english, OKHOTSK)


def test_the_pollocks_dossier_gives_its_true_catch_at_f_msy(english, tmp_path):
    past, life, selectivity = pollock.make(tmp_path), cases.POLLOCK, cases.POLLOCK_SELECTIVITY
    at_mean = replace(life, sr_a=life.sr_a * np.exp(0.4**2 / 2))
    interim = brentq(lambda f: life.caught(past.numbers[-1], f * selectivity) @ life.weight - 170, 0, 2)
    numbers = life.transition(interim * selectivity) @ past.numbers[-1]
    numbers[0] += at_mean.recruits(past.ssb[-2])
    truth = life.caught(numbers, at_mean.at_msy(selectivity)[0] * selectivity) @ life.weight
    assert f"The true catch at F_MSY in 2009 is {truth:.0f} kt" in html.unescape(
        re.sub("<.*?>", "", page(english, POLLOCK))
    )


def test_the_table_at_age_gives_back_the_ssb_and_the_catch(english):
    own, life = table(english / POLLOCK, "at_age"), pd.read_csv(HOME / "resources" / POLLOCK / "biology.csv")
    numbers, f, z = (
        own.query(f"quantity == '{key}'").pivot(index="year", columns="age", values="value").to_numpy()
        for key in ("numbers", "f", "z")
    )
    found = table(english / POLLOCK, "estimates").query("model == 'synthesis'").groupby("quantity").value
    assert numbers @ (life.stock_weight * life.maturity) == pytest.approx(found.get_group("ssb").to_numpy())
    assert (numbers[:-1] * f / z * -np.expm1(-z)) @ life.stock_weight == pytest.approx(
        found.get_group("fitted_catch").to_numpy()
    )


def test_the_lowestoft_export_reads_back_as_the_same_stock(english):
    first = load_stock(english.parent / "config" / "stocks" / f"{POLLOCK}.yaml")._data
    again = read(english / POLLOCK, data={"lowestoft": "lowestoft"}, biology={"plus_group": False})
    for kind in ("catch_at_age", "index"):
        kept = [k for k in first.columns(kind) if first.series[k].name != "logbooks"]
        assert again.values[:, again.columns(kind)] == pytest.approx(first.values[:, kept], nan_ok=True)
    for name in ("stock_weight", "catch_weight", "maturity", "m"):
        assert getattr(again.biology.schedules, name) == pytest.approx(getattr(first.biology.schedules, name))
    assert "left out: logbooks" in (english / POLLOCK / "lowestoft" / "index.dat").read_text(encoding="utf-8")
    numbers = np.loadtxt(english / POLLOCK / "lowestoft" / "stock_numbers.dat", skiprows=5, encoding="utf-8")
    assert numbers.ravel() == pytest.approx(
        table(english / POLLOCK, "at_age").query("quantity == 'numbers'").value.to_numpy()
    )


@pytest.mark.parametrize("name", NAMES)
def test_the_workbook_has_every_table_and_its_contents(english, name):
    book = openpyxl.load_workbook(english / name / "tables.xlsx", read_only=True)
    listed = list(book.worksheets[0].iter_rows(min_row=4, values_only=True))
    assert (
        {row[0] for row in listed}
        == {path.stem for path in (english / name).glob("tables/*.csv")}
        == set(book.sheetnames[1:])
    )
    assert [row[2] for row in listed] == [len(table(english / name, row[0])) for row in listed]
    assert not [row[1] for row in listed if row[1].startswith("table_")]
    own = "fleet_catch" if name == MIXED else "catch_options"
    pd.testing.assert_frame_equal(
        pd.read_excel(english / name / "tables.xlsx", own, engine="openpyxl"),
        table(english / name, own),
        check_dtype=False,
    )


@pytest.mark.parametrize("name", NAMES)
def test_the_dossier_shows_no_internal_name_and_no_row_twice(english, name):
    """A subscript in an equation is no such name."""
    text = visible(page(english, name))
    assert (
        set(re.findall(r"\b[a-z]+(?![a-z]*_[ijs]\b)(?:_[a-z0-9]+)+\b(?!\.csv|\.yaml)", text))
        - own_words(english.parent, split=False)
        == set()
    )
    for body in re.findall(r"<tbody>(.*?)</tbody>", page(english, name), re.DOTALL):
        rows = re.findall(r"<tr[^>]*>(.*?)</tr>", body, re.DOTALL)
        assert len(set(rows)) == len(rows), rows[:3]


def test_a_language_or_a_paragraph_reruns_only_the_writing(english, russian):
    results, printed = russian
    again = {
        path.parents[1].name
        for path in results.glob("*/work/*/*/record.json")
        if not (english / path.relative_to(results)).exists()
    }
    documents = ("dossier", "report", "workbook")
    assert again == {"write_advice", *(f"write{of}_{what}" for of in ("", "_fishery") for what in documents)}
    assert re.search(rf"{OKHOTSK}: ОДУ [\d,]+ тыс\. т на 2012", printed)


def visible(text):
    """Without the settings, the digests, and what is marked as code."""
    text = re.sub(r"<style>.*?</style>|<pre>title:.*?</pre>", " ", text, flags=re.DOTALL)
    return re.sub(r"`[^`]*`|\b[0-9a-f]{64}\b|\S+\.(csv|txt)", " ", html.unescape(re.sub(r"<[^>]*>", " ", text)))


def own_words(home, *, split=True):
    """Those of the user: titles, names in the settings, and the headers and names in the data."""
    texts = []
    for settings in (yaml.safe_load(file.read_text(encoding="utf-8")) for file in home.glob("config/*/*.yaml")):
        scenarios = [one["name"] for one in settings.get("mixed", {}).get("scenarios", []) if isinstance(one, dict)]
        texts += [
            settings["title"],
            settings["source"],
            *scenarios,
            *({*settings.get("models", [])} & {"paper", "unbounded"}),
        ]
    texts += [file.read_text(encoding="utf-8") for file in home.glob("resources/*/*.csv") if file.stem != "truth"]
    return set(re.findall(r"[a-z]{3,}" if split else r"\w+", " ".join(texts).lower()))


@pytest.mark.parametrize("name", NAMES)
def test_nothing_is_left_in_english(russian, name):
    results, report = russian[0], docx.Document(russian[0] / name / "report.docx")
    warnings = json.loads((results / name / "advice.json").read_bytes())["warnings"] if name != MIXED else []
    texts = [page(results, name), (results / "index.html").read_text(encoding="utf-8"), *warnings]
    texts += [html.escape(one.text) for one in report.paragraphs if one.text not in PARAGRAPHS]
    words = set(re.findall(r"[a-z]{3,}", " ".join(map(visible, texts)).replace("<b>&amp;</b>", "").lower()))
    assert words - SYMBOLS - own_words(results.parent) == set()
    assert not re.search(r'<td class="n">[^<]*\d\.\d', page(results, name))


@pytest.mark.parametrize("name", NAMES)
def test_the_two_languages_give_the_same_numbers(english, russian, name):
    def numbers(text):
        tables = (
            csv.reader(io.StringIO(unquote(one)))
            for one in re.findall(r'href="data:text/csv;charset=utf-8,([^"]*)', text)
        )
        cells = (cell for rows in tables for row in rows for cell in row)
        return [re.sub(r"[.,\s]", "", cell) for cell in cells if re.fullmatch(r"-?\d[\d.,\s]*(e-?\d+)?", cell)]

    def shown(text):
        return [re.sub(r"[^\d%−]", "", cell) for cell in re.findall(r'<td class="n">([^<]*)', text)]

    then, now = page(english, name), page(russian[0], name)
    assert (numbers(now), shown(now)) == (numbers(then), shown(then))
    assert len(numbers(now)) > 500
    for path in (english / name).glob("tables/*.csv"):
        assert path.read_bytes() == (russian[0] / name / "tables" / path.name).read_bytes()


def test_the_russian_report_follows_the_filing_and_keeps_the_analysts_text(russian):
    results = russian[0]
    report = docx.Document(results / POLLOCK / "report.docx")
    headings, texts = (
        [one.text for one in report.paragraphs if one.style.name == "Heading 1"],
        [one.text for one in report.paragraphs],
    )
    assert [text[:2] for text in headings] == [f"{number}." for number in range(1, 10)]
    assert "ОДУ" in headings[6]
    assert texts[texts.index(headings[2]) + 1 :][:2] == PARAGRAPHS
    assert "environment.txt" in texts[texts.index(headings[8]) + 1]
    captions = [one._p.xpath("string(.)") for one in report.paragraphs if one.style.name == "Caption"]
    numbers = [int(found[1]) for text in captions if (found := re.match(r"Таблица (\d+)\.", text))]
    assert numbers == list(range(1, len(report.tables) + 1))
    assert len(captions) - len(numbers) == len(report.inline_shapes)
    shares = next(own for own in report.tables if own.cell(1, 0).text == "=Север")
    tac = json.loads((results / POLLOCK / "advice.json").read_bytes())["tac"]
    north, south, total = (float(shares.cell(row, 2).text.replace(",", ".")) for row in (1, 2, 3))
    assert (north, north + south, total) == pytest.approx((0.6 * float(f"{tac:.3g}"), total, float(f"{tac:.3g}")))
    assert html.escape(PARAGRAPHS[0]) in page(results, POLLOCK)
    assert_sound_page(results / POLLOCK / "dossier.html")
