from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import SYNTHESIS, assessed, refusal, rng, trial_of

from tacflow.config.fishery import Mixed
from tacflow.data.observed import Reading
from tacflow.examples.cases import POLLOCK, POLLOCK_SELECTIVITY, cohort_case
from tacflow.examples.dynamics import logistic
from tacflow.manage.advice.results import Advice
from tacflow.mixed.analysis import analyse
from tacflow.mixed.linked import link

FILES = {name: f"{name}.csv" for name in ("effort", "catch", "stocks", "targets")}
NEPHROPS = [f"nep.fu.{unit}" for unit in (16, 17, 19, 2021, 22)]


def run(folder, linked=None, **settings):
    return analyse(Reading(folder), Mixed(**(FILES | settings)), linked or {})


def celtic(shared, **settings):
    folder = shared / "field" / "fcube_celtic_sea"
    return folder, run(folder, targets="targets_2021.csv", **settings)


def gaps(ours, path, keys):
    both = pd.DataFrame(ours).merge(pd.read_csv(path), on=keys, how="outer", validate="1:1")
    return (
        both.assign(gap=(both.effort_x - both.effort_y).abs() / both.effort_y.clip(1e-9))
        .groupby(keys[-1])
        .gap.max(skipna=False)
    )


def test_celtic_sea_effort_by_stock_from_the_raw_files(shared):
    folder, analysis = celtic(shared, catch_without_effort="keep", years_without_effort="zero")
    gap = gaps(analysis.effort_by_stock, folder / "ref_effort_by_stock_2021.csv", ["fleet", "stock"])
    assert gap["mon.27.78abd"] < 1e-6
    assert gap[["had.27.7b-k", "meg.27.7b-k8abd", "sol.27.7fg"]].max() < 1e-3
    assert gap["whg.27.7b-ce-k"] < 0.024


def test_celtic_sea_from_the_stored_conditioning(shared):
    cod = {"name": "cod_fmsy", "rule": "cod.27.7e-k", "targets": {"cod.27.7e-k": 0.14715}}
    scenarios = ["min", "max", "val", "sq_E", "had.27.7b-k", "whg.27.7b-ce-k", cod]
    folder, analysis = celtic(
        shared, catch_without_effort="keep", catchabilities="ref_conditioning_2021.csv", scenarios=scenarios
    )
    assert (gaps(analysis.effort_by_stock, folder / "ref_effort_by_stock_2021.csv", ["fleet", "stock"]) < 1e-6).all()
    assert (
        gaps(analysis.scenario_effort, folder / "ref_effort_by_scenario_2021.csv", ["fleet", "scenario"]) < 1e-6
    ).all()


def test_each_celtic_sea_irregularity_is_reported(shared):
    analysis = celtic(shared, quota_on_landings=NEPHROPS)[1]
    said = "\n".join(map(str, analysis.notes))
    for words in (
        "target for cod.27.7e-k is zero",
        "go to the fleet OTH",
        "43 prices are negative",
        "599 prices are missing",
        "nep.out.7 has no F",
        "118% in 2019",
    ):
        assert words in said
    assert "OTH" in {row.fleet for row in analysis.scenario_effort}
    assert next(row for row in analysis.scenario_stocks if (row.scenario, row.stock) == ("sq_E", "nep.out.7")).catch > 0


def write(folder, effort, catch, stocks, targets):
    for name, rows, columns in (
        ("effort", effort, "year fleet metier effort"),
        ("catch", catch, "year fleet metier stock landings discards price"),
        ("stocks", stocks, "year stock fbar catch"),
        ("targets", targets, "stock target_f"),
    ):
        pd.DataFrame(rows, columns=columns.split()).to_csv(folder / f"{name}.csv", index=False)


def random_fishery(folder, seed, count):
    random, years, stocks = rng(seed), (2000, 2001, 2002), [f"s{k}" for k in range(count)]
    effort = [
        (y, f"f{f}", f"m{m}", random.uniform(1, 9) * (random.random() > 0.1))
        for y in years
        for f in range(4)
        for m in range(2)
    ]
    catch = [
        (*row[:3], s, *random.uniform(0.1, 9, 3))
        for row in effort
        for s in stocks
        if random.random() > 0.4 or row[1] == "f0"
    ]
    write(
        folder,
        effort,
        catch,
        [(y, s, random.uniform(0.1, 0.6), None) for y in years for s in stocks],
        [(s, random.uniform(0.1, 0.5)) for s in stocks],
    )


def by_scenario(rows, name):
    return pd.DataFrame(rows).groupby("scenario")[name].apply(np.array)


@pytest.mark.parametrize("seed", range(12))
def test_min_exceeds_no_target_max_leaves_no_quota_and_optimum_is_closest(tmp_path, seed):
    random_fishery(tmp_path, seed, 2 + seed % 4)
    analysis = run(tmp_path, quota_on_landings=["s1"])
    uptake, effort = by_scenario(analysis.scenario_stocks, "uptake"), by_scenario(analysis.scenario_effort, "effort")
    assert (uptake["min"] <= 1 + 1e-12).all()
    assert (uptake["max"] >= 1 - 1e-12).all()
    assert ((effort["min"] <= effort["val"] + 1e-12) & (effort["val"] <= effort["max"] + 1e-12)).all()
    assert all(((uptake["optimum"] - 1) ** 2).sum() <= ((other - 1) ** 2).sum() + 1e-3 for other in uptake)


@pytest.mark.parametrize("seed", range(3))
def test_with_one_stock_min_and_max_agree(tmp_path, seed):
    random_fishery(tmp_path, seed, 1)
    analysis = run(tmp_path)
    effort = by_scenario(analysis.scenario_effort, "effort")
    assert effort["min"] == pytest.approx(effort["max"])
    assert by_scenario(analysis.scenario_stocks, "uptake")["min"] == pytest.approx(1)


def small(folder):
    """Fleet A has two métiers, and B discards half of its cod. Dab has no assessment."""
    effort = [(2000, "A", "x", 6), (2000, "A", "y", 4), (2000, "B", "x", 5)]
    catch = [
        (2000, "A", "x", "cod", 60, 0, 1),
        (2000, "A", "y", "sole", 10, 0, 9),
        (2000, "B", "x", "cod", 20, 20, 1),
        (2000, "B", "x", "dab", 8, 0, 1),
    ]
    write(folder, effort, catch, [(2000, "cod", 0.5, 100), (2000, "sole", 0.2, 10)], [("cod", 0.25), ("sole", 0.3)])


def test_every_scenario_on_a_case_worked_by_hand(tmp_path):
    small(tmp_path)
    scenarios = [
        "min",
        "max",
        "val",
        "sq_E",
        "sole",
        {"name": "mix", "rule": "min", "by_fleet": {"A": "max"}},
        {"name": "Ef_Mgt", "cuts": {"x": 0.5}},
    ]
    analysis = run(tmp_path, scenarios=scenarios, relatives={"dab": ["cod"]})
    expected = {
        "min": [6.25, 1.5625],
        "max": [15, 5],
        "val": [11.5, (20 * 1.5625 + 8 * 5) / 28],
        "sq_E": [10, 5],
        "sole": [15, 5],
        "mix": [15, 1.5625],
        "Ef_Mgt": [7, 2.5],
    }
    for name, effort in by_scenario(analysis.scenario_effort, "effort").items():
        assert effort == pytest.approx(expected[name]), name
    cut = {row.stock: row for row in analysis.scenario_stocks if row.scenario == "Ef_Mgt"}
    assert (cut["cod"].f, cut["sole"].f, cut["dab"].catch) == pytest.approx((0.25, 0.2, 8))
    assert [row.effort for row in analysis.metier_effort if row.scenario == "Ef_Mgt"] == pytest.approx([3, 4, 2.5])
    assert [(row.fleet, row.stock) for row in analysis.effort_by_stock if row.choke] == [("A", "cod"), ("B", "cod")]


def test_given_shares_and_a_quota_on_landings(tmp_path):
    small(tmp_path)
    (tmp_path / "shares.csv").write_text("fleet,stock,share\nA,cod,0.6\nB,cod,0.4\n")
    analysis = run(tmp_path, quota_shares="shares.csv", quota_on_landings=["cod"], scenarios=["cod"])
    assert [row.effort for row in analysis.scenario_effort] == pytest.approx([5, 5])


YEARS = (2000, 2001, 2002)


def cod_fishery(folder, effort, catch):
    """Each year's effort and catch by fleet. F is 0.4 in every year."""
    write(
        folder,
        [(y, fleet, "x", e) for fleet, own in effort.items() for y, e in zip(YEARS, own, strict=True)],
        [(y, fleet, "x", "cod", c, 0, 1) for fleet, own in catch.items() for y, c in zip(YEARS, own, strict=True)],
        [(y, "cod", 0.4, 100) for y in YEARS],
        [("cod", 0.3)],
    )


def test_a_fleet_that_is_new_in_the_last_year_keeps_its_catchability(tmp_path):
    cod_fishery(tmp_path, {"A": (10, 10, 2.5), "B": (0, 0, 5)}, {"A": (100, 100, 25), "B": (0, 0, 75)})
    assert run(tmp_path, scenarios=["sq_E"]).scenario_stocks[0].f == pytest.approx(0.4)
    as_at_ices = run(tmp_path, scenarios=["sq_E"], years_without_effort="zero")
    assert as_at_ices.scenario_stocks[0].f == pytest.approx(0.1 + 0.3 / 3)


@pytest.mark.parametrize("effort", [(None, 5, 5), (5, 0, 5), (5, 5, None)])
def test_a_year_of_catch_without_effort_is_neither_lost_nor_counted_twice(tmp_path, effort):
    cod_fishery(tmp_path, {"A": (10, 10, 10), "B": effort}, {"A": (25, 25, 25), "B": (75, 75, 75)})
    assert run(tmp_path, scenarios=["sq_E"]).scenario_stocks[0].f == pytest.approx(0.4)


def test_bad_tables_and_names_are_refused(tmp_path):
    small(tmp_path)
    assert "Did you mean `sole`" in refusal(run, tmp_path, scenarios=["sol"])
    (tmp_path / "effort.csv").write_text("year,fleet,metier,effort\n2000,A,x,1\n2000,A,x,-2\n")
    assert "row 3: 2000, A, x is a duplicate of row 2" in refusal(run, tmp_path)


@pytest.fixture(scope="module")
def pollock():
    one = assessed(cohort_case(rng()).data, SYNTHESIS, 100)
    return trial_of(one), Advice(1, 2009, 200.0, "model", "rule", "accepted", [])


def linked_fishery(folder, pollock, **settings):
    years, catch = (2005, 2006, 2007), pollock[0].base.model.data.catch[-3:]
    effort = [(y, fleet, "x", 10) for y in years for fleet in "AB"]
    rows = [
        (y, fleet, "x", stock, c / 2, 0, 1)
        for y, c in zip(years, catch, strict=True)
        for fleet in "AB"
        for stock in ("pollock", "cod")
    ]
    write(folder, effort, rows, [(y, "cod", 0.3, None) for y in years], [("cod", settings.pop("cod", 3.0))])
    return run(folder, link({"pollock": pollock}), assessed={"pollock": "p.yaml"}, **settings)


def test_an_assessed_stock_brings_its_target_its_forecast_and_its_risk(tmp_path, pollock):
    analysis = linked_fishery(tmp_path, pollock, scenarios=["min", "max"])
    least, most = (row for row in analysis.scenario_stocks if row.stock == "pollock")
    assert (least.catch, least.advice, least.unused) == pytest.approx((200, 200, 0), abs=1e-6)
    assert (most.overshoot > 100, most.next_biomass < least.next_biomass, most.p_f_above_f_lim) == (True, True, 1)
    effort = next(row.effort for row in analysis.effort_by_stock if row.stock == "pollock")
    close = linked_fishery(tmp_path, pollock, cod=0.03 * effort).effort_by_stock
    assert 0.3 < close[0].p_choke < 0.7
    assert close[0].p_choke + close[1].p_choke == pytest.approx(1)
    assert "different years" in refusal(
        run, tmp_path, link({"pollock": pollock, "cod": (pollock[0], replace(pollock[1], year=2010))})
    )


def discarding_fishery(folder, pollock, discarded, target=None, **settings):
    """Fleets A and B each catch half of the pollock, and discard their own share of it."""
    years, catch = (2005, 2006, 2007), pollock[0].base.model.data.catch[-3:]
    rows = [
        (y, fleet, "x", "pollock", c / 2 * (1 - share), c / 2 * share, 1)
        for y, c in zip(years, catch, strict=True)
        for fleet, share in zip("AB", discarded, strict=True)
    ]
    write(folder, [(y, fleet, "x", 10) for y in years for fleet in "AB"], rows, [], [("pollock", target)])
    return run(folder, link({"pollock": pollock}), stocks=None, assessed={"pollock": "p.yaml"}, **settings)


@pytest.mark.parametrize("discarded", [(0.3, 0.3), (0.1, 0.6)])
def test_a_quota_on_landings_leaves_room_in_an_assessed_tac_for_the_discards(tmp_path, pollock, discarded):
    settings = {"quota_on_landings": ["pollock"], "scenarios": ["min", "optimum", "sq_E"]}
    least, best, usual = discarding_fishery(tmp_path, pollock, discarded, **settings).scenario_stocks
    assert (least.catch, least.advice, least.uptake) == pytest.approx((200, 200, 1))
    assert best.catch == pytest.approx(200, rel=0.01)
    assert least.target_f == pytest.approx(link({"pollock": pollock})["pollock"].target()[0] * (1 - np.mean(discarded)))
    on_catch = discarding_fishery(tmp_path, pollock, discarded, scenarios=["sq_E"]).scenario_stocks[0]
    assert (usual.catch, usual.overshoot, usual.unused) == pytest.approx(
        (on_catch.catch, max(on_catch.catch - 200, 0), max(200 - on_catch.catch, 0))
    )


def test_a_fleet_that_discards_everything_has_its_room_in_the_tac_too(tmp_path, pollock):
    analysis = discarding_fishery(tmp_path, pollock, (0, 1), quota_on_landings=["pollock"], scenarios=["min"])
    whole = link({"pollock": pollock})["pollock"].target()[0]
    assert analysis.scenario_stocks[0].f == pytest.approx(whole / 2)


def test_a_tabled_target_for_landed_f_is_the_same_advice_as_its_whole_f(tmp_path, pollock):
    landed = discarding_fishery(tmp_path, pollock, (0.3, 0.3), 0.21, quota_on_landings=["pollock"], scenarios=["min"])
    whole = discarding_fishery(tmp_path, pollock, (0.3, 0.3), 0.3, scenarios=["min"]).scenario_stocks[0]
    assert (landed.scenario_stocks[0].catch, landed.scenario_stocks[0].advice) == pytest.approx((whole.catch,) * 2)


def assert_catch_adds_up(analysis):
    stocks = pd.DataFrame(analysis.scenario_stocks).set_index(["scenario", "stock"]).sort_index()
    assert np.isfinite(stocks.catch).all()
    for rows in (analysis.fleet_catch, analysis.fleet_totals):
        table, names = pd.DataFrame(rows), ["landings", "discards", "catch", "quota"]
        assert table.catch.to_numpy() == pytest.approx((table.landings + table.discards).to_numpy())
        sums = table.groupby(["scenario", "stock"])[names].sum(min_count=1)
        pd.testing.assert_frame_equal(sums, stocks[names], rtol=1e-10)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("settings", [{}, {"catch_without_effort": "keep"}, {"partial_f_from": "landings"}])
def test_catch_by_fleet_adds_up_to_each_stocks(tmp_path, seed, settings):
    random_fishery(tmp_path, seed, 4)
    pd.read_csv(tmp_path / "stocks.csv").query("stock != 's3'").to_csv(tmp_path / "stocks.csv", index=False)
    scenarios = ["min", "max", "optimum", {"name": "Ef_Mgt", "cuts": {"m0": 1}}]
    analysis = run(tmp_path, quota_on_landings=["s1"], scenarios=scenarios, **settings)
    assert_catch_adds_up(analysis)
    assert {row.catch for row in analysis.fleet_catch if (row.scenario, row.metier) == ("Ef_Mgt", "m0")} == {0}
    assert {row.basis for row in analysis.scenario_stocks} == {"F", "relatives"}


def test_the_celtic_seas_catch_adds_up_with_oth_and_a_stock_without_f(shared):
    analysis = celtic(shared, quota_on_landings=NEPHROPS)[1]
    assert_catch_adds_up(analysis)
    assert any(row.catch > 0 for row in analysis.fleet_catch if row.fleet == "OTH")
    assert any(row.catch > 0 for row in analysis.fleet_catch if row.stock == "nep.out.7")


def test_the_celtic_seas_landings_are_those_of_ices_where_f_is_a_harvest_rate_without_discards(shared, tmp_path):
    folder = shared / "field" / "fcube_celtic_sea"
    ices = pd.read_csv(folder / "ref_stock_results_2021.csv").query("stock == 'nep.fu.16'").set_index("scenario")
    targets = pd.read_csv(folder / "targets_2021.csv")
    targets.loc[targets.stock == "nep.fu.16", "tac"] = ices.landings["single_stock_advice"]
    targets.to_csv(tmp_path / "targets.csv", index=False)
    settings = {"catch_without_effort": "keep", "catchabilities": "ref_conditioning_2021.csv"}
    rows = run(
        folder, targets=str(tmp_path / "targets.csv"), scenarios=["max", "val", "sq_E"], **settings
    ).scenario_stocks
    ours = {row.scenario: row.landings for row in rows if row.stock == "nep.fu.16"}
    assert ours == pytest.approx(ices.landings[["max", "val", "sq_E"]].to_dict(), rel=1e-3)  # the advice is rounded
    assert {row.basis for row in rows if row.stock == "nep.out.7"} == {"relatives"}  # though its q is given, as zero


def test_catch_and_quota_by_metier_on_a_case_worked_by_hand(tmp_path):
    """Cod gives 200 for each unit of F, so its quota is 50. C has no effort, and so becomes OTH."""
    effort = [(2000, "A", "x", 6), (2000, "A", "y", 4), (2000, "B", "x", 5)]
    catch = [
        (2000, "A", "x", "cod", 45, 0, 1),
        (2000, "A", "y", "cod", 15, 5, 1),
        (2000, "B", "x", "cod", 10, 15, 1),
        (2000, "C", "x", "cod", 10, 0, 1),
        (2000, "A", "y", "dab", 6, 0, 1),
        (2000, "B", "x", "dab", 2, 4, 1),
    ]
    write(tmp_path, effort, catch, [(2000, "cod", 0.5, 100)], [("cod", 0.25)])
    scenarios = ["sq_E", "min", {"name": "Ef_Mgt", "cuts": {"y": 0.5}}]
    analysis = run(tmp_path, scenarios=scenarios, quota_on_landings=["cod"])
    table = pd.DataFrame(analysis.fleet_catch).set_index(["scenario", "stock", "fleet", "metier"]).sort_index()
    cod = np.array([[45, 0], [15, 5], [10, 15], [10, 0]])
    assert table.loc["sq_E", "cod"].index.tolist() == [("A", "x"), ("A", "y"), ("B", "x"), ("OTH", "OTH")]
    assert table.loc["sq_E", "cod"][["landings", "discards"]].to_numpy() == pytest.approx(cod)
    assert table.loc["min", "cod"][["landings", "discards"]].to_numpy() == pytest.approx(cod * 50 / 80)
    assert table.loc["Ef_Mgt", "cod"].quota.to_numpy() == pytest.approx(cod[:, 0] * 50 / 80)
    assert table.loc["Ef_Mgt", "cod"].uptake.to_numpy() == pytest.approx([1.6, 0.8, 1.6, 1.6])
    # Dab follows cod, whose landings are 72.5 against 50. Its landings are shared as 3 to 2, since y is halved.
    dab = table.loc["Ef_Mgt", "dab"]
    assert dab[["landings", "discards"]].to_numpy() == pytest.approx(1.45 * np.array([[8 * 0.6, 0], [8 * 0.4, 4]]))
    assert dab.quota.isna().all()


def test_a_forecast_is_divided_among_the_fleets(tmp_path, pollock):
    analysis = discarding_fishery(tmp_path, pollock, (0.1, 0.6), quota_on_landings=["pollock"])
    assert_catch_adds_up(analysis)
    least = [(row.landings, row.discards, row.quota) for row in analysis.fleet_catch if row.scenario == "min"]
    assert np.array(least) == pytest.approx(np.array([[90, 10, 90], [40, 60, 40]]))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("stock,target_f,tac\ncod,0.25,40.5\nsole,0.3,\ndab,,6\n", "utf-8"),
        ("Advice\r\n\r\nStock;Target;TAC (t)\r\ncod;0,25;40,5\r\nsole;0,3;NA\r\ndab;;6\r\n", "utf-16"),
    ],
)
def test_a_tabled_tac_sets_the_quota_and_the_catch_for_each_unit_of_f(tmp_path, text, encoding):
    small(tmp_path)
    (tmp_path / "targets.csv").write_bytes(text.encode(encoding))
    cod, dab, sole = run(tmp_path, scenarios=["sq_E"], relatives={"dab": ["cod"]}).scenario_stocks
    assert (cod.quota, cod.catch, cod.overshoot) == pytest.approx((40.5, 81, 40.5))
    assert (dab.quota, dab.catch, dab.overshoot) == pytest.approx((6, 16, 10))
    assert (sole.quota, sole.catch, sole.unused) == pytest.approx((15, 10, 5))


@pytest.mark.parametrize(
    "row", ["cod,0.25,50000", "cod,0.25,0.05", "cod,0,50", "cod,0.25,0", "dab,,8000", "cod,0.25,-5"]
)
def test_a_tac_in_another_unit_or_against_its_target_is_refused(tmp_path, row):
    small(tmp_path)
    (tmp_path / "targets.csv").write_text(f"stock,target_f,tac\n{row}\n")
    assert "targets.csv, row 2" in refusal(run, tmp_path)


def test_the_equilibrium_of_two_fleets_equals_a_direct_calculation(tmp_path):
    write(
        tmp_path,
        [(2000, f, "x", e) for f, e in (("A", 3), ("B", 1))],
        [(2000, f, "x", "p", 5, 0, 2) for f in "AB"],
        [(2000, "p", 0.4, 10)],
        [("p", 0.3)],
    )
    life, patterns = (
        replace(POLLOCK, advance=np.r_[np.ones(12), 0], sr_a=1000, sr_b=0),
        {"A": POLLOCK_SELECTIVITY, "B": logistic(POLLOCK.ages, 2, 3)},
    )
    columns = {
        "stock": "p",
        "age": life.ages,
        "stock_weight": life.weight,
        "maturity": life.maturity,
        "m": life.m,
        "selectivity": 1.0,
        "recruits": 1000,
    }
    pd.DataFrame(columns).to_csv(tmp_path / "biology.csv", index=False)
    young = 1.0 * (life.ages < 4)
    pd.concat(
        pd.DataFrame({"fleet": f, "stock": "p", "age": life.ages, "selectivity": s, "discarded": young * (f == "B")})
        for f, s in patterns.items()
    ).to_csv(tmp_path / "s.csv", index=False)
    row = next(
        r
        for r in run(tmp_path, biology="biology.csv", selectivity="s.csv").equilibrium
        if (r.change, r.level) == ("B", 0.5)
    )
    a, b = (f * patterns[fleet] / patterns[fleet].mean() for fleet, f in (("A", 0.2 * 2 / 3), ("B", 0.2 * 2)))
    numbers = life.steady(a + b)
    caught, spawning = life.caught(numbers, a + b) * life.weight / (a + b), life.weight * life.maturity
    expected = (
        caught @ (a + b * (1 - young)),
        caught @ (b * young),
        2 * row.landings,
        numbers @ spawning / (life.steady(0 * a) @ spawning),
    )
    assert (row.landings, row.discards, row.value, row.spawners_per_recruit) == pytest.approx(expected)
