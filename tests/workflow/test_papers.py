"""The papers' own recipes give their printed figures."""

import json

import pytest
from helpers import HOME, table, tacflow

pytestmark = pytest.mark.xdist_group("papers")


@pytest.fixture(scope="module")
def papers(tmp_path_factory):
    out = tmp_path_factory.mktemp("papers")
    tacflow("run", *sorted((HOME / "config" / "papers").glob("*.yaml")), "--out", out, "--until", "advice")
    return out


@pytest.mark.parametrize(("name", "year", "printed"), [("okhotsk_2014", 2012, 661), ("kamchatka_2007", 2009, 148.6)])
def test_the_tac_is_within_a_tenth_of_the_printed_one(papers, name, year, printed):
    advice = json.loads((papers / name / "advice.json").read_bytes())
    assert (advice["year"], advice["tac"]) == (year, pytest.approx(printed, rel=0.1))
    own = table(papers / name, "forecast").query(f"quantity == 'catch' and year == {year}")
    assert own.estimate.item() == pytest.approx(advice["tac"])


def test_okhotsks_model_free_forecast_and_long_run(papers):
    """The paper prints 762.9 for the second step; its printed index and effort give 762.8."""
    steps = table(papers / "okhotsk_2014", "index_forecast")
    assert (steps.slope.round(3).tolist(), round(steps.tac[0], 1)) == ([0.029, 0.024], 744.9)
    assert steps.tac[1] == pytest.approx(steps.tac[0] * (1 + steps.slope[1]))
    assert steps.tac[1] == pytest.approx(762.9, abs=0.15)
    last = table(papers / "okhotsk_2014", "forecast").query("year == 2030").set_index("quantity").estimate
    assert (last["biomass"], last["catch"]) == pytest.approx((1702, 500), rel=0.003)


def test_okhotsks_effort_at_msy_is_r_over_2q(papers):
    found = table(papers / "okhotsk_2014", "estimates").set_index("quantity").value
    assert table(papers / "okhotsk_2014", "effort").effort_at_msy.item() == pytest.approx(
        found.r / 2 / found.q, rel=0.01
    )


def test_kamchatkas_table_of_percentiles(papers):
    """The mean and s.d. of its SSB went into the reconstructed numbers, so only those of the TAC are a check."""
    own = table(papers / "kamchatka_2007", "forecast").query("quantity == 'catch' and year == 2009").iloc[0]
    printed = {
        "mean": 137.5,
        "sd": 57.1,
        "p5": 40.3,
        "p10": 58.2,
        "p15": 71.7,
        "p50": 140.8,
        "p85": 199.2,
        "p95": 214.9,
    }
    assert {key: own[key] for key in printed} == pytest.approx(printed, rel=0.1)
    at_age = table(papers / "kamchatka_2007", "at_age")
    assert at_age.query("quantity == 'f' and age == 14").set_index("year").value.to_dict() == pytest.approx(
        {2008: 0.194}, abs=5e-4
    )
