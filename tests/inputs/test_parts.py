"""Parts and totals, part years, and the ways of writing a year. The data are simulated."""

import numpy as np
import pytest
from helpers import notes, read, refusal, rng
from tables import (
    CATCH,
    CV,
    DISCARDED,
    LANDED,
    TRAWL,
    YEARS,
    across,
    catch_of,
    cured,
    cures,
    down,
    save,
    stacked,
    warnings,
)

from tacflow.config.inputs import Lengths, TableFile
from tacflow.data.keyed import read_keyed
from tacflow.data.observed import Reading
from tacflow.data.read_ages import read_catch_at_age
from tacflow.data.read_lengths import read_lengths

PARTS = (CATCH * rng(9).dirichlet([9] * 4, 16).T).round(3)
QUARTERS = dict(zip(["Q1", "Q2", "Q3", "Q4"], PARTS, strict=True))
NUMBERED = dict(enumerate(PARTS, 1))
WIDE = [part for pair in QUARTERS.items() for part in pair]
TWO = {"Norway": LANDED, "Russia": DISCARDED}
PLAIN = down("catch", CATCH)


def assert_is_the_catch(data):
    assert (data.first_year, data.catch) == (2001, pytest.approx(CATCH, abs=0.01))


def by_fleet_and_quarter(totals):
    rows = [["year", "fleet", "quarter", "catch"]]
    for i, year in enumerate(YEARS):
        for fleet, share in (("A", 0.7), ("B", 0.3)):
            rows += [[year, fleet, q, part[i] * share] for q, part in NUMBERED.items()]
            rows += [[year, fleet, "Total", CATCH[i] * share]] * totals
        rows += [[year, "All fleets", "", CATCH[i]]] * totals
    return rows


@pytest.mark.parametrize(
    "rows",
    [
        stacked("quarter", "catch", NUMBERED),
        stacked("Квартал", "Вылов", dict(zip(["I", "II", "III", "IV", "Итого"], [*PARTS, CATCH], strict=True))),
        stacked("month", "catch", dict(zip(["Jan", "Apr", "Jul", "Oct"], PARTS, strict=True))),
        stacked("periode", "catch", QUARTERS),
        stacked("country", "landings", TWO | {"Total": CATCH, "TAC": CATCH * 2}),
        stacked("fleet", "catch", TWO | {"": CATCH}),
        stacked("sex", "catch", {"M": LANDED, "F": DISCARDED, "both": CATCH}),
        stacked("category", "catch", {"Landings": LANDED, "Discards": DISCARDED}),
        stacked("type", "catch", {"Landings": LANDED, "Discards": DISCARDED, "Catch": CATCH}),
        [[row[0] if row[1] in (1, "quarter") else "", *row[1:]] for row in stacked("quarter", "catch", NUMBERED)],
        [["date", "catch"], *([f"{y}-{3 * q:02}-28", x] for y, q, x in stacked("", "", NUMBERED)[1:])],
        [["year", "catch"], *([y + (q - 1) / 4, x] for y, q, x in stacked("", "", NUMBERED)[1:])],
        [["year", "catch"], *([f"{y} {q}", x] for y, q, x in stacked("", "", QUARTERS | {"Total": CATCH})[1:])],
        by_fleet_and_quarter(False),
        by_fleet_and_quarter(True),
        down(*WIDE),
        down(*WIDE, "Total", CATCH),
        down("Landings (t)", LANDED, "Discards (t)", DISCARDED, "TAC", 2000),
        down("Norway", LANDED, "Russia", DISCARDED, "Total", CATCH, "cpue", TRAWL),
        down("Catch (Norway)", LANDED, "Russia", DISCARDED, "Total", CATCH),
        down("catch", LANDED, "discards", DISCARDED, "total catch", CATCH),
        down("landings", LANDED, "discards", DISCARDED, "catch", CATCH),
        down("males", LANDED, "females", DISCARDED),
        down("Total", CATCH),
        [["Item", "Unit", *YEARS], ["Catch", "t", *CATCH], ["Effort", "h", *TRAWL]],
        [
            ["Year", "Catch", "", "", "", ""],
            ["", "Landings", "", "Discards", "", "Total"],
            ["", "NO", "RU", "NO", "RU", ""],
            *zip(YEARS, *PARTS, CATCH, strict=True),
        ],
        down("catch", CATCH, "date", [f"2020-{12 - n % 12:02}-15" for n in range(8, 24)]),
        down("catch", CATCH, years=[f"04/{year}" for year in YEARS], year="date"),
        down("Trawl", LANDED, "Longline", DISCARDED, "Total", CATCH),
        down("catch", CATCH, "Q1", TRAWL, "Q3", np.where(YEARS < 2016, TRAWL, np.nan)),
        down("Catch Q1", LANDED, "Catch Q2", DISCARDED, "Effort Q1", TRAWL, "Effort Q2", CV),
        down("A", PARTS[0], "B", PARTS[1], "Subtotal", PARTS[:2].sum(0), "C", PARTS[2:].sum(0), "Total", CATCH),
        across(down("Landings", LANDED, "Unreported", DISCARDED, "Total", CATCH, year="Item")),
        across(down("Norway", LANDED, "Russia", DISCARDED, year="Country")),
        across(down("Norway", LANDED, "Russia", DISCARDED, "Total", CATCH, year="Country")),
        [
            ["Year", "Catch, t", "", "", "TAC"],
            ["", *TWO, "Total", ""],
            *down(0, LANDED, 0, DISCARDED, 0, CATCH, 0, 9)[1:],
        ],
        [["", "Catch", "", ""], *down("Norway", LANDED, "Russia", DISCARDED, "Total", CATCH)],
        [PLAIN[0], ["", "tonnes"], *PLAIN[1:]],
    ],
    ids=lambda rows: "|".join(map(str, rows[0][:4])),
)
def test_parts_are_summed_or_their_total_is_taken_and_never_both(tmp_path, rows):
    data = catch_of(tmp_path, rows)
    assert_is_the_catch(data)
    assert not warnings(data)


@pytest.mark.parametrize(
    "rows",
    [
        down("Norway", LANDED, "Russia", DISCARDED),
        down("NO", LANDED, "RU", DISCARDED),
        down("Trawl", PARTS[0], "N Sea", PARTS[1], "Other", PARTS[2:].sum(0)),
        down("Catch (Norway)", LANDED, "Russia", DISCARDED),
        down("Landings", LANDED, "Dead discards", DISCARDED),
        down("Landings", LANDED, "Discard estimates", DISCARDED, "ICES catch", CATCH),
        down("Landings", LANDED, "Rejets", DISCARDED, "Captures", CATCH),
        [["Year", "Catch", ""], ["", *TWO], *down(0, LANDED, 0, DISCARDED)[1:]],
        across(down("Landings", LANDED, "Other", DISCARDED, "Removals", CATCH)),
        stacked("land", "catch", TWO),
        stacked(
            "country", "catch", {"Spain": PARTS[0], "France": PARTS[1], "EU": PARTS[:2].sum(0), "UK": PARTS[2:].sum(0)}
        ),
        stacked("month", "catch", {month: PARTS[month % 4] / 3 for month in range(1, 13)} | {13: CATCH}),
        [row[::2] for row in stacked("", "catch", TWO)],
    ],
    ids=lambda rows: "|".join(map(str, rows[0][:4])),
)
def test_the_first_cure_of_a_doubt_gives_the_whole_catch(tmp_path, rows):
    assert_is_the_catch(cured(catch_of, tmp_path, rows))


def test_species_are_not_summed_unasked(tmp_path):
    rows = stacked("species", "catch", {"cod": CATCH, "ling": LANDED})
    assert_is_the_catch(cured(catch_of, tmp_path, rows, choice=1))
    assert notes(catch_of(tmp_path, rows, filters={"species": "cod"})) == "c.csv: 16 rows outside the filter on species"


def test_a_setting_that_would_have_no_effect_is_refused(tmp_path):
    assert "Did you mean `Russia`" in refusal(catch_of, tmp_path, down("Norway", CATCH, "Russia", CV), ignore=["Rusia"])
    assert_is_the_catch(catch_of(tmp_path, down("Total", CATCH, "Russia", CV), ignore=["Russia"]))
    with pytest.raises(ValueError, match="`indices` cannot have `sum_over`"):
        read(tmp_path, data={"indices": {"file": "c.csv", "sum_over": ["area"]}})


def test_what_does_not_add_up_is_named(tmp_path):
    gap = np.where(YEARS < 2004, np.nan, DISCARDED)
    assert "`discards` has no value in 2001–2003" in warnings(
        catch_of(tmp_path, down("landings", LANDED, "discards", gap))
    )
    assert "Russia has no value in 2016" in warnings(catch_of(tmp_path, stacked("country", "catch", TWO)[:-1]))
    running = stacked("quarter", "catch", dict(enumerate(PARTS.cumsum(axis=0), 1)))
    assert "as running totals do" in warnings(catch_of(tmp_path, running))
    rows = stacked("fleet", "catch", TWO | {"Total": np.where(YEARS == 2005, 2, 1) * CATCH})
    assert "not the sum of its parts in 2005" in warnings(catch_of(tmp_path, rows))
    rows = [row for row in stacked("quarter", "catch", NUMBERED) if row[:2] != [2005, 2]]
    assert "2005 lacks a part of the year" in refusal(catch_of, tmp_path, rows)
    assert cured(catch_of, tmp_path, rows).catch[4] == pytest.approx(CATCH[4] - PARTS[1, 4], abs=0.01)


@pytest.mark.parametrize(
    "rows",
    [
        *(
            [*PLAIN, [cell, 150]]
            for cell in ("2017 (Jan-Mar)", "TAC 2017", "2017 (прогноз)", "2017 Q1", "2017 to date")
        ),
        [*PLAIN, ["2017 (I кв.)", 150], ["2018 forecast", 900]],
        [*PLAIN, ["2017*", 150], ["* January to March only"]],
        [*PLAIN, ["2017¹", 150], ["¹ January-June"]],
        [*PLAIN, [2017, 150, "forecast"]],
        [*down("catch", CATCH, "note", ""), [2017, 150, "Jan-Mar"]],
        across([*PLAIN, ["2017 (Jan-Mar)", 150]]),
        [*stacked("quarter", "catch", NUMBERED), [2017, 1, 150]],
        [*stacked("quarter", "catch", NUMBERED), *([2017, q, 150 * (q == 1)] for q in NUMBERED)],
        [*down(*WIDE, "Total", CATCH), [2017, 150, "", "", "", 150]],
        [*down("catch", CATCH, years=[f"31.12.{y}" for y in YEARS], year="date"), ["31.03.2017", 150]],
    ],
    ids=lambda rows: str(rows[-1][:3]),
)
def test_a_part_year_or_a_forecast_is_never_a_years_catch(tmp_path, rows):
    data = catch_of(tmp_path, rows)
    assert_is_the_catch(data)
    assert "`whole_years: [2017]`" in warnings(data)
    assert catch_of(tmp_path, rows, whole_years=[2017]).catch[-1] == 150


def test_a_provisional_year_is_whole_and_unknown_words_are_a_doubt(tmp_path):
    for cell in ("2016 (prelim.)", "2016*", "2016 г.", "2016 (Jan-Dec)", "2016¹"):
        assert_is_the_catch(catch_of(tmp_path, [*PLAIN[:-1], [cell, CATCH[-1]], ["* Preliminary, as of March 2017"]]))
    rows = [*PLAIN, ["2017 (raming)", 150]]
    assert [cured(catch_of, tmp_path, rows, choice).last_year for choice in (0, 1)] == [2017, 2016]


@pytest.mark.parametrize(
    ("form", "header"),
    [
        (lambda y: f"{y}/{(y + 1) % 100:02}", "Season"),
        (lambda y: f"{y}/{(y + 1) % 100:02} гг.", "Год"),
        (lambda y: f"{y}–{y + 1}", "year"),
        (lambda y: f"{y % 100:02}/{(y + 1) % 100:02}", "year"),
        (lambda y: f"{y % 100:02}", "year"),
        (lambda y: f"'{y % 100:02}", "year"),
        (lambda y: f"15-JUL-{y % 100:02}", "date"),
        (lambda y: y, ""),
        (lambda y: y, "Vuosi"),
    ],
)
def test_ways_of_writing_a_year_are_read_under_a_stated_convention(tmp_path, form, header):
    data = catch_of(tmp_path, down("catch", CATCH, years=list(map(form, YEARS)), year=header))
    assert_is_the_catch(data)
    assert [note for note in data.notes if note.kind == "assumed"]


def test_the_conventions_can_be_changed(tmp_path):
    seasons = down("catch", CATCH, years=[f"{y}/{y + 1}" for y in YEARS])
    assert catch_of(tmp_path, across(seasons), season_year="second").first_year == 2002
    assert catch_of(tmp_path, "year,catch\n98,1\n99,2\n0,3\n1,4\n").last_year == 2001
    assert catch_of(tmp_path, "year,catch\n21,1\n22,2\n", two_digit_years_from=1900).first_year == 1921
    assert "is not a year" in refusal(catch_of, tmp_path, "year,catch\n1,1\n2,2\n3,3\n")
    assert cured(catch_of, tmp_path, "date,catch\n19-07-12,1\n20-07-12,2\n", choice=1).first_year == 2019


def test_dots_beside_three_digits_are_a_doubt_and_beside_small_numbers_are_not(tmp_path):
    text = "year,catch\n2001,810\n2002,1.150\n"
    assert [cured(catch_of, tmp_path, text, choice).catch[1] for choice in (0, 1)] == [1150, 1.15]
    assert catch_of(tmp_path, "year,catch\n2001,120\n2002,118.251\n").catch.tolist() == [120, 118.251]


def by_age(folder, rows, **source):
    return read_catch_at_age(Reading(folder), TableFile(file=save(folder, "n.csv", rows), **source))


AGES = np.c_[LANDED, DISCARDED]


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["year", "fleet", "1", "+gp"],
            *([y, f, *(AGES[i] * s)] for i, y in enumerate(YEARS) for f, s in (("A", 0.25), ("B", 0.75))),
        ],
        [
            ["year", "age", "landings", "discards"],
            *(
                [y, a, AGES[i, j] * 0.5, AGES[i, j] * 0.5]
                for i, y in enumerate(YEARS)
                for j, a in enumerate([1, "+gp"])
            ),
        ],
        [
            ["Year", "Males", "", "Females", ""],
            ["", 1, "2+", 1, "2+"],
            *([y, *AGES[i] / 2, *AGES[i] / 2] for i, y in enumerate(YEARS)),
        ],
        [["Year", "Age", "", "Total"], ["", 1, "2+", ""], *down(0, LANDED, 0, DISCARDED, 0, CATCH)[1:]],
    ],
)
def test_the_catch_at_age_in_parts(tmp_path, rows):
    table = by_age(tmp_path, rows)
    assert (table.ages.tolist(), table.plus, table.values) == ([1, 2], True, pytest.approx(AGES))


@pytest.mark.parametrize(
    ("rows", "errors"),
    [
        (
            [
                ["year", "age", "number", "se"],
                *([y, j + 1, x, x * CV[i]] for i, y in enumerate(YEARS) for j, x in enumerate(AGES[i])),
            ],
            None,
        ),
        (down("age1", LANDED, "age1_cv", CV, "age2", DISCARDED, "age2_cv", CV), None),
        (down("1", LANDED, "2", DISCARDED, "cv", CV), None),
        (down("1", LANDED, "2", DISCARDED), down("1", CV, "2", CV)),
    ],
)
def test_the_errors_of_the_catch_at_age_reach_its_series(tmp_path, rows, errors):
    source = {"file": save(tmp_path, "n.csv", rows), "errors": errors and save(tmp_path, "n_cv.csv", errors)}
    biology = save(tmp_path, "b.csv", "age,weight,maturity,m\n1,1,0,0.2\n2,2,1,0.2\n")
    data = read(tmp_path, data={"catch_at_age": source, "biology": biology})
    assert (data.values[:-1, 1:], data.cv[:-1, 1:]) == (pytest.approx(AGES), pytest.approx(np.c_[CV, CV], rel=1e-5))


def test_a_fleets_quarters_are_summed_and_its_price_follows_its_landings(tmp_path):
    text = "year,quarter,fleet,landings,price\n2020,1,A,10,1\n2020,2,A,30,2\n2020,1,B,5,4\n2020,Total,A,40,\n"
    table = read_keyed(
        Reading(tmp_path),
        TableFile(file=save(tmp_path, "f.csv", text.rpartition("2020,T")[0])),
        ("year", "fleet"),
        ("landings",),
        ("price",),
    )
    assert (table.keys, table.values["landings"].tolist()) == ([(2020, "A"), (2020, "B")], [40, 5])
    assert table.values["price"] == pytest.approx([1.75, 4])


COUNTS = [20, 60, 25, 45, 10]


def lengths(folder, rows, **source):
    return read_lengths(Reading(folder), Lengths(**{"file": save(folder, "l.csv", rows)} | source))


def classes(labels, header="count"):
    return [["year", "length", header], *([2020, *pair] for pair in zip(labels, COUNTS, strict=True))]


@pytest.mark.parametrize(
    "rows",
    [
        classes(["10-12", "12-14", "14-16", "16-18", "18-20"]),
        classes(["[10,12)", "[12,14)", "[14,16)", "[16,18)", "[18,Inf)"]),
        classes(["<12", "12–14", "14–16", "16–18", "18+"], "Кол-во, экз."),
        [["year", "10-12", "12-14", "14-16", "16-18", ">18"], [2020, *COUNTS]],
        [["lower", "upper", "count"], *zip(range(10, 20, 2), [12, 14, 16, 18, "Inf"], COUNTS, strict=True)],
        [["length", "15.03.2020", "15.09.2020"], *([11 + 2 * i, n - 5, 5] for i, n in enumerate(COUNTS))],
        [["length", "males", "females"], *([11 + 2 * i, n - 5, 5] for i, n in enumerate(COUNTS))],
        [
            ["sex", "length", "count"],
            *([s, 11 + 2 * i, x] for i, n in enumerate(COUNTS) for s, x in (("F", n - 5), ("M", 5), ("Total", n))),
        ],
        [
            ["year", "quarter", "lower", "count"],
            *([2020, q, 10 + 2 * i, x] for i, n in enumerate(COUNTS) for q, x in ((1, n - 5), (2, 5))),
        ],
    ],
)
def test_length_classes_as_people_write_them(tmp_path, rows):
    samples = lengths(tmp_path, rows)
    assert (samples.edges.tolist(), samples.counts.tolist()) == ([10, 12, 14, 16, 18, 20], [COUNTS])


def test_a_count_under_an_unknown_header_is_told_from_single_animals(tmp_path):
    random = rng(1)
    fish = np.c_[random.integers(1, 9, 600), random.normal(30, 4, 600).round()].astype(int)
    assert lengths(tmp_path, [["StNo", "length"], *fish.tolist()]).counts.sum() == 600
    rows = [["StNo", "length", "HLNoAtLngt"], *np.column_stack(np.unique(fish, axis=0, return_counts=True)).tolist()]
    assert cures(refusal(lengths, tmp_path, rows))[0][1]["columns"] == {"count": "HLNoAtLngt"}
    assert cured(lengths, tmp_path, rows).counts.sum() == 600


@pytest.mark.parametrize("headers", [("year", "catch"), ("year.1", "catch.1")])
def test_a_table_folded_to_fit_a_page(tmp_path, headers):
    rows = down("catch", CATCH[:9], "", "", headers[0], [*YEARS[9:], None, None], years=YEARS[:9])
    rows = [[*row, cell] for row, cell in zip(rows, [headers[1], *CATCH[9:], None, None], strict=True)]
    assert catch_of(tmp_path, rows).catch == pytest.approx(CATCH)


def test_rows_in_different_units_are_refused(tmp_path):
    assert "different units (kg, lb)" in refusal(catch_of, tmp_path, down("catch", CATCH, "unit", ["kg", "lb"] * 8))
    assert catch_of(tmp_path, down("catch", CATCH, "unit", ["t", "tonnes"] * 8)).catch == pytest.approx(CATCH)


def test_a_second_catch_is_named_and_no_cure_sums_a_share(tmp_path):
    assert "without catch_foreign" in warnings(catch_of(tmp_path, down("catch", LANDED, "catch_foreign", DISCARDED)))
    offered = cures(refusal(catch_of, tmp_path, down("landings", LANDED, "discard rate", CV)))
    assert [source["columns"] for _, source in offered] == [{"catch": "landings"}]
