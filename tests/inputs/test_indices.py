"""Which columns are indices, and what their errors, times and ages are. The data are simulated."""

import numpy as np
import pytest
from helpers import notes, read, refusal, rng
from tables import (
    CATCH,
    CV,
    CV2,
    ECHO,
    SHARE,
    TRAWL,
    YEARS,
    across,
    cured,
    down,
    found,
    indices_of,
    save,
    stacked,
    warnings,
)

SE, LOG_SE = (TRAWL * CV).round(3), np.sqrt(np.log1p(CV**2)).round(4)
LOW, HIGH = ((TRAWL * np.exp(z * LOG_SE)).round(3) for z in (-1.96, 1.96))
NORTH = (TRAWL * SHARE).round(2)
STATIONS = rng(6).integers(45, 90, 16)


def assert_same(given, expected, rel=1e-9):
    assert list(given) == list(expected)
    for name, values in expected.items():
        assert given[name] == pytest.approx(np.broadcast_to(values, YEARS.size), rel=rel, nan_ok=True), name


@pytest.mark.parametrize(
    "errors",
    [
        *[(header, SE) for header in ("se", "S.E.", "StdErr", "stdev", "SEM", "sigma", "Ст. ошибка", "Ошибка")],
        *[(header, CV) for header in ("C.V.", "cv1", "SpringCV", "Spring (CV)", "RSE", "КВ", "Relative error")],
        *[(header, CV * 100) for header in ("CV, %", "RSE", "SE (%)")],
        *[(header, LOG_SE) for header in ("logSE", "se_log", "sdlog", "SE of ln")],
        ("2*SE", 2 * SE),
        ("Variance", SE**2),
        ("log variance", LOG_SE**2),
        ("lwr", LOW, "upr", HIGH),
        ("2.5%", LOW, "97.5%", HIGH),
        ("bas", LOW, "haut", HIGH),
        ("unten", TRAWL - 1.96 * SE, "oben", TRAWL + 1.96 * SE),
        ("Lower 90% CI", TRAWL - 1.645 * SE, "Upper 90% CI", TRAWL + 1.645 * SE),
        ("lwr", LOW, "upr", HIGH, "log_est", np.log(TRAWL).round(3), "se", LOG_SE),
    ],
    ids=lambda errors: errors[0],
)
def test_errors_of_any_kind_become_cvs(tmp_path, errors):
    data = indices_of(tmp_path, down("Spring", TRAWL, *errors))
    assert_same(found(data), {"Spring": TRAWL})
    assert_same(found(data, "cv"), {"Spring": CV}, rel=0.005)


@pytest.mark.parametrize(
    "rows",
    [
        down("a", TRAWL, "CV", CV, "b", ECHO, "CV.1", CV2),
        down("a", TRAWL, "CV", CV, "b", ECHO, "CV", CV2),
        down("a", TRAWL, "b", ECHO, "b_se", ECHO * CV2, "cv a", CV),
        down("a", TRAWL, "b", ECHO, "cv1", CV, "cv2", CV2),
        [["year", "a", "", "b", ""], ["", "Index", "CV", "Index", "CV"], *down(0, TRAWL, 0, CV, 0, ECHO, 0, CV2)[1:]],
        [["", "a", "", "b", ""], *down("Biomass", TRAWL, "CV", CV, "Biomass", ECHO, "CV", CV2)],
        across(down("a", TRAWL, "CV", CV, "b", ECHO, "CV", CV2, year="survey")),
        stacked("index", "value", {"a": TRAWL, "b": ECHO, "b CV": CV2, "a SE": SE}),
        [
            ["index", "year", "quantity", "value"],
            *(["a", *row] for row in stacked("", "", {"est": TRAWL, "cv": CV})[1:]),
            *(["b", *row] for row in stacked("", "", {"est": ECHO, "cv": CV2})[1:]),
        ],
    ],
)
def test_each_index_gets_its_own_errors(tmp_path, rows):
    data = indices_of(tmp_path, rows)
    assert_same(found(data), {"a": TRAWL, "b": ECHO})
    assert_same(found(data, "cv"), {"a": CV, "b": CV2}, rel=0.005)


def test_a_row_of_cvs_and_errors_within_the_cells(tmp_path):
    data = indices_of(tmp_path, [*down("a", TRAWL, "b", ECHO), ["CV", 0.2, 0.3]])
    assert_same(found(data, "cv"), {"a": 0.2, "b": 0.3})
    rows = down("a", [f"{value}±{error}" for value, error in zip(TRAWL, SE, strict=True)])
    assert "`errors_are: se`" in warnings(indices_of(tmp_path, rows))
    assert_same(found(indices_of(tmp_path, rows, errors_are="se"), "cv"), {"a": CV}, rel=0.005)


def test_a_lone_cv_is_a_doubt_unless_its_gaps_or_its_place_settle_it(tmp_path):
    rows, late = down("a", TRAWL, "b", ECHO, "CV", CV), np.where(YEARS > 2005, 1, np.nan)
    assert_same(found(cured(indices_of, tmp_path, rows), "cv"), {"a": CV, "b": CV})
    assert_same(found(cured(indices_of, tmp_path, rows, 1), "cv"), {"a": np.nan, "b": CV})
    rows = down("a", TRAWL, "b", ECHO * late, "CV", CV * late)
    assert_same(found(indices_of(tmp_path, rows), "cv"), {"a": np.nan, "b": CV * late})
    assert_same(found(indices_of(tmp_path, down("CV", CV, "a", TRAWL, "b", ECHO)), "cv"), {"a": CV, "b": CV})
    ages = found(indices_of(tmp_path, down("age 1", TRAWL, "age 2", ECHO, "CV", CV)), "cv")
    assert_same(ages, {"index, age 1": CV, "index, age 2": CV})


def test_errors_in_a_file_of_their_own(tmp_path):
    rows = down("a", TRAWL, "b", ECHO)
    data = indices_of(tmp_path, rows, errors=save(tmp_path, "cv.csv", down("b", CV2, "a", 0.2)))
    assert_same(found(data, "cv"), {"a": 0.2, "b": CV2})
    unnamed = save(tmp_path, "more.csv", stacked("index", "value", {"a": LOG_SE}))
    assert "nothing says what kind of errors" in refusal(indices_of, tmp_path, rows, errors=unnamed)
    data = indices_of(tmp_path, rows, errors=unnamed, errors_are="log_se")
    assert_same(found(data, "cv"), {"a": CV, "b": np.nan}, rel=0.005)
    assert "errors of c, which i.csv lacks" in refusal(
        indices_of, tmp_path, rows, errors=save(tmp_path, "cv.csv", down("c", CV))
    )


@pytest.mark.parametrize(
    "other",
    [
        ("stations", STATIONS),
        ("ОДУ", CATCH.round(-2)),
        ("discards", CATCH * (1 - SHARE)),
        ("Mean depth (m)", STATIONS * 1.1),
        ("Unnamed: 0", range(16)),
        ("biomass_n", STATIONS),
        ("rij", range(1, 17)),
        ("schip", 7),
        ("±", SE),
        ("vangst", CATCH),
        ("aanvoer", (0.8 * CATCH).round()),
        ("uren", (CATCH / TRAWL).round(1)),
        ("z", np.log(TRAWL).round(2)),
        ("z", np.log10(1000 * TRAWL).round(3)),
    ],
    ids=lambda other: other[0],
)
def test_a_column_that_its_header_or_its_values_explain_is_no_index(tmp_path, other):
    data = indices_of(tmp_path, down("biomass", TRAWL, other[0], np.array(other[1]).tolist()))
    assert_same(found(data), {"biomass": TRAWL})
    assert other[0] in notes(data)


@pytest.mark.parametrize(
    "rows",
    [
        down("biomass", TRAWL, "trekken", STATIONS),
        down("biomass", TRAWL, "fout", SE),
        down("biomass", TRAWL, "diepte", rng(7).normal(80, 15, 16).round(1)),
        down("BTS", TRAWL, "trekken", STATIONS),
        down("trawl", TRAWL, "Aufwand", rng(7).normal(800, 150, 16).round(1)),
        down("BTS", TRAWL, "onder", (0.7 * LOW).round(2), "boven", HIGH * 1.1),
        down("spring", TRAWL, "spring_fout", SE),
        down("NW", TRAWL, "SE", ECHO),
        down("BTS", TRAWL, "Upper bay", ECHO),
        down("BTS", TRAWL, "vangstlimiet", np.repeat([900, 1200, 1000, 700], 4)),
        down("BTS", TRAWL, "anomalie", rng(8).normal(0, 1, 16).round(2)),
        down("noord", NORTH, "zuid", TRAWL - NORTH, "samen", TRAWL),
        down("North", NORTH, "South", ECHO, "Total", TRAWL),
    ],
    ids=lambda rows: rows[0][-1],
)
def test_a_doubt_is_refused_with_the_line_that_settles_it(tmp_path, rows):
    (values,) = found(cured(indices_of, tmp_path, rows)).values()
    assert values == pytest.approx(TRAWL)


def test_a_total_stands_for_its_strata_and_a_mapping_is_the_whole_truth(tmp_path):
    rows = down("North", NORTH, "South", TRAWL - NORTH, "Total", TRAWL, "stations", STATIONS)
    assert_same(found(indices_of(tmp_path, rows)), {"Total": TRAWL})
    mapped = indices_of(tmp_path, rows, columns={"value": ["North", "stations"]})
    assert_same(found(mapped), {"North": NORTH, "stations": STATIONS})
    rows = down("index", 2, "obs", TRAWL, "exp", ECHO, "se_log", CV)
    data = indices_of(tmp_path, rows, columns={"value": "obs", "cv": "se_log"})
    assert_same(found(data) | {"cv": found(data, "cv")["2"]}, {"2": TRAWL, "cv": CV})
    assert np.isnan(indices_of(tmp_path, rows, columns={"value": "obs", "cv": None}).cv).all()


@pytest.mark.parametrize("seed", range(12))
def test_plain_tables_keep_every_index(tmp_path, seed):
    """Whatever their sizes, their noise and their gaps."""
    random = rng(seed)
    names = sorted(random.choice(["a", "BTS", "Fleet 2", "Осень", "JPN_LL", "Q1", "kg/tow", "N Sea"], 4, False))
    values = TRAWL * random.lognormal(0, 1, (4, 1)) * random.lognormal(0, random.uniform(0.03, 0.3), (4, 16))
    values[0, : seed % 8] = np.nan
    rows = down(*(part for pair in zip(names, values.round(3), strict=True) for part in pair))
    assert_same(found(indices_of(tmp_path, rows)), dict(zip(names, values.round(3), strict=True)))


@pytest.mark.parametrize("names", [("a", "b", "BTS", "I2", "JPN_LL"), ("Japan", "Leba", "Solea", "Spain", "trawl")])
def test_chance_seldom_casts_doubt_on_noisy_indices(tmp_path, names):
    """Of any length and scale, about a stock that falls or does not."""
    warned = 0
    for random in map(rng, range(60)):
        years = YEARS[random.integers(9) :]
        trend = np.exp(np.linspace(0, -random.uniform(0, 1.2), years.size))
        scales, noise = 10 ** random.uniform(0, 4, (5, 1)), random.uniform(0.08, 0.45, (5, 1))
        values = (scales * trend * random.lognormal(0, noise, (5, years.size))).round(2)
        own = {names[i]: values[i] for i in random.permutation(5)[: random.integers(2, 6)]}
        data = indices_of(tmp_path, down(*(part for pair in own.items() for part in pair), years=years))
        assert sorted(found(data)) == sorted(own)
        warned += bool(warnings(data))
    assert warned <= 3


@pytest.mark.parametrize("names", [("commercial", "recreational"), ("large vessels", "small vessels")])
def test_fleets_name_indices(tmp_path, names):
    data = indices_of(tmp_path, down(names[0], TRAWL, names[1], ECHO))
    assert_same(found(data), dict(zip(names, (TRAWL, ECHO), strict=True)))


def test_indices_side_by_side_must_share_their_years(tmp_path):
    assert_same(found(indices_of(tmp_path, down("a", TRAWL, "year", YEARS, "b", ECHO))), {"a": TRAWL, "b": ECHO})
    assert "hold different years" in refusal(indices_of, tmp_path, down("a", TRAWL, "year.1", YEARS - 3, "b", ECHO))


@pytest.mark.parametrize(
    ("rows", "timing"),
    [
        (down("value", TRAWL, "month", 11), 10.5 / 12),
        (down("value", TRAWL, "Месяц", "октябрь"), 9.5 / 12),
        (down("value", TRAWL, "month", "Sep-Oct"), 0.75),
        (down("value", TRAWL, "quarter", 3), 0.625),
        (down("value", TRAWL, years=YEARS + 0.75), 0.75),
        (down("value", TRAWL, years=YEARS + 0.25, year="time"), 0.25),
        (down("value", TRAWL, years=[f"{y} Q1" for y in YEARS]), 0.125),
        (down("value", TRAWL, years=[f"15.10.{y}" for y in YEARS], year="date"), 0.788),
        (down("value", TRAWL, "date", [f"{y}-04-01" for y in YEARS]), 0.248),
        (down("value", TRAWL, years=[f"{y}-01-01" for y in YEARS], year="date"), None),
        (down("value", TRAWL, "month", 11, "timing", 0.3), 0.3),
    ],
)
def test_the_time_of_year(tmp_path, rows, timing):
    data = indices_of(tmp_path, rows)
    assert_same(found(data), {"index": TRAWL})
    assert data.series[1].timing == (timing and pytest.approx(timing, abs=0.001))


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        (down("Age 1", TRAWL), ["index, age 1"]),
        (down("IBTS_age1", TRAWL, "cpue", ECHO), ["IBTS, age 1", "cpue"]),
        (down("0-group", TRAWL), ["index, age 0"]),
        (
            down("1", TRAWL, "2", ECHO, "+gp", CATCH, "Total", TRAWL + ECHO + CATCH),
            ["index, age 1", "index, age 2", "index, age 3+"],
        ),
        (down("survey", "BTS", "a1", TRAWL, "a2", ECHO), ["BTS, age 1", "BTS, age 2"]),
        (
            [["year", "BTS", "", "SNS", ""], ["", 1, 2, 1, 2], *down(0, TRAWL, 0, ECHO, 0, NORTH, 0, SE)[1:]],
            ["BTS, age 1", "BTS, age 2", "SNS, age 1", "SNS, age 2"],
        ),
        (stacked("index", "value", {"BTS age 2": TRAWL}), ["BTS age 2, age 2"]),
        (down("Biomass age 3+", TRAWL), ["Biomass age 3+"]),
    ],
)
def test_an_age_in_a_header(tmp_path, rows, labels):
    values = found(indices_of(tmp_path, rows))
    assert list(values) == labels
    assert values[labels[0]] == pytest.approx(TRAWL)


def test_recruits_need_an_age_and_ssb_is_ssb(tmp_path):
    rows = down("recruits", ECHO, "SSB", TRAWL)
    assert "`indices: {recruits: {age: 1}}`" in refusal(indices_of, tmp_path, rows)
    tables = {
        "indices": "i.csv",
        "catch_at_age": save(tmp_path, "n.csv", down("1", CATCH, "2", ECHO)),
        "biology": save(tmp_path, "b.csv", "age,weight,maturity,m\n1,1,0,0.2\n2,2,1,0.2\n"),
    }
    data = read(tmp_path, data=tables, indices={"recruits": {"age": 1}})
    assert [(one.label, one.measure) for one in data.series[1:3]] == [("SSB", "ssb"), ("recruits, age 1", "numbers")]


@pytest.mark.parametrize("names", [("NW", "SE"), ("Lower bay", "Main"), ("1", "2"), ("CPUE std", "survey")])
def test_rows_that_are_named_as_indices_keep_their_names(tmp_path, names):
    expected = dict(zip(names, (TRAWL, ECHO), strict=True))
    assert_same(found(indices_of(tmp_path, stacked("index", "value", expected))), expected)
    rows = across(down(names[0], TRAWL, names[1], ECHO, year="survey"))
    assert_same(found(cured(indices_of, tmp_path, rows, 1) if "SE" in names else indices_of(tmp_path, rows)), expected)


def test_a_long_table_may_hold_more_than_indices(tmp_path):
    rows = stacked("name", "value", {"biomass": TRAWL, "stations": STATIONS})
    assert "`indices: {stations: {use: false}}`" in refusal(indices_of, tmp_path, rows)
    assert list(found(indices_of(tmp_path, rows, {"indices": {"stations": {"use": False}}}))) == ["biomass"]


def test_two_surveys_a_year_are_never_summed_or_dropped(tmp_path):
    rows = stacked("quarter", "cpue", {1: TRAWL, 3: ECHO})
    data = cured(indices_of, tmp_path, rows)
    assert_same(found(data), {"1": TRAWL, "3": ECHO})
    assert [one.timing for one in data.series[1:]] == [0.125, 0.625]


def test_flags_are_noted_and_a_column_of_bad_cells_is_not_passed_over(tmp_path):
    data = indices_of(
        tmp_path,
        down("a", TRAWL, "b", [f"{x}{flag}" for x, flag in zip(ECHO, ["*", " (p)", "a", "†"] * 4, strict=True)]),
    )
    assert_same(found(data), {"a": TRAWL, "b": ECHO})
    assert "16 flagged values of b" in notes(data)
    assert "row 2: b `<" in refusal(indices_of, tmp_path, down("a", TRAWL, "b", [f"<{x}" for x in ECHO]))
