import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import refusal, rng
from pydantic import TypeAdapter

from tacflow.config.inputs import Logbooks
from tacflow.data.gate import limits
from tacflow.data.observed import Reading
from tacflow.data.read_logbooks import read_logbooks
from tacflow.examples.sampling import logbook
from tacflow.prepare.cpue.result import Standardized
from tacflow.prepare.cpue.standardize import standardize

YEARS = np.arange(2000, 2012)
FALLING = np.geomspace(1, 0.5, YEARS.size)
FACTORS = ["month", "vessel", "area"]
REFERENCE = {
    "cpue_lingcod_survey": {
        "file": "hauls.csv",
        "catch": "catch_kg",
        "effort": "swept_ha",
        "factors": ["month", "vessel", "area", "depth_zone"],
    },
    "cpue_sps_simulated": {"file": "shots.csv", "factors": ["month", "vessel", "zone", "daynight"]},
}


def run(folder, frame=None, **settings):
    if frame is not None:
        frame.to_csv(folder / "log.csv", index=False)
    source, reading = Logbooks(**({"file": "log.csv"} | settings)), Reading(folder)
    return standardize(read_logbooks(reading, source), source, reading)


def simulated(records=3000, **options):
    return pd.DataFrame(logbook(YEARS, FALLING, records, 10, rng(), **options))


def said(result):
    return "\n".join(map(str, result.notes))


@pytest.mark.parametrize("family", ["gamma_log", "lognormal", "gamma_inverse"])
@pytest.mark.parametrize("name", REFERENCE)
def test_deviance_aic_index_and_standard_error_equal_rs(shared, name, family):
    folder = shared / "field" / name
    result = run(folder, **REFERENCE[name], family=family, zeros="drop")
    fit, index = (
        pd.read_csv(folder / f"ref_glm_{part}.csv").query(f"model == {family!r}") for part in ("fits", "index")
    )
    assert (result.tried[0].deviance, result.tried[0].aic) == pytest.approx(
        (fit.deviance.item(), fit.aic_cpue_scale.item()), rel=1e-5
    )
    assert sum(row.deviance for row in result.deviance) == pytest.approx(
        fit.null_deviance.item() - fit.deviance.item(), rel=1e-5
    )
    assert result.index == pytest.approx(index["index"].to_numpy(), rel=1e-5)
    assert result.index * result.cv == pytest.approx(index.index_se.to_numpy(), rel=1e-5)


def test_the_delta_index_is_rs_presence_times_rs_positive_index(shared):
    folder = shared / "field" / "cpue_lingcod_survey"
    result, index = run(folder, **REFERENCE[folder.name], family="gamma_log"), pd.read_csv(folder / "ref_glm_index.csv")
    parts = [
        index[index.model == model][["index", "index_se"]].to_numpy().T for model in ("gamma_log", "binomial_logit")
    ]
    assert result.index == pytest.approx(parts[0][0] * parts[1][0], rel=1e-5)
    assert result.cv == pytest.approx(np.hypot(*(error / value for value, error in parts)), rel=1e-5)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.DomainWarning")
@pytest.mark.parametrize("errors", ["gamma", "inverse_gaussian"])
@pytest.mark.parametrize("link", ["log", "identity", "inverse"])
def test_every_family_with_a_covariate_matches_statsmodels_dense_fit(tmp_path, errors, link):
    frame = simulated(1200, zeros=0).assign(depth=rng(1).integers(50, 300, 1200))
    result = run(tmp_path, frame, factors=["area"], covariates=["depth"], family=f"{errors}_{link}")
    x = pd.concat(
        [
            pd.get_dummies(frame.year),
            pd.get_dummies(frame.area).drop(columns="A"),
            (frame.depth - frame.depth.median()) / 100,
        ],
        axis=1,
    ).astype(float)
    links = {
        "log": sm.families.links.Log,
        "identity": sm.families.links.Identity,
        "inverse": sm.families.links.InversePower,
    }
    family = (sm.families.Gamma if errors == "gamma" else sm.families.InverseGaussian)(links[link]())
    y = frame.catch / frame.effort
    dense = sm.GLM(y.to_numpy(), x.to_numpy(), family).fit(
        np.r_[np.full(12, family.link(y.mean())), np.zeros(5)], tol=1e-13
    )
    predicted = dense.get_prediction(np.eye(12, 17))
    assert result.tried[0].deviance == pytest.approx(dense.deviance, rel=1e-8)
    assert result.tried[0].aic == pytest.approx(
        -2 * family.loglike(y, dense.mu, scale=dense.deviance / 1200) + 2 * 18, rel=1e-8
    )
    assert (result.index, result.index * result.cv) == (
        pytest.approx(predicted.predicted_mean, rel=1e-5),
        pytest.approx(predicted.se_mean, rel=1e-5),
    )


def test_a_fleet_that_grows_stronger_hides_a_fall_that_standardization_finds(tmp_path):
    result = run(tmp_path, simulated(8000).assign(moon=rng(2).integers(0, 20, 8000)), factors=[*FACTORS, "moon"])
    true, found, raw = (np.polyfit(YEARS, np.log(x), 1)[0] for x in (FALLING, result.index, result.raw))
    assert found == pytest.approx(true, abs=0.01)
    assert raw > true / 3
    assert "gamma log model of year + month + vessel + area," in result.method


def test_zeros_count_unless_they_are_dropped(tmp_path):
    frame = simulated(zeros=0)
    frame.loc[(frame.year == 2011) & (frame.index % 2 == 0), "catch"] = 0
    delta, dropped = (run(tmp_path, frame, family="gamma_log", zeros=zeros) for zeros in ("delta", "drop"))
    assert delta.index / dropped.index == pytest.approx([1] * 11 + [0.5], rel=1e-5)
    assert "125 records, zero catch" in said(dropped)


def test_gullands_method_on_a_case_worked_by_hand(tmp_path):
    frame = pd.DataFrame(
        {
            "year": [2000, 2000, 2001, 2001, 2002],
            "fleet": list("ababb"),
            "effort": [10, 5, 10, 10, 4],
            "catch": [20, 20, 10, 20, 4],
        }
    )
    assert run(
        tmp_path, frame, factors=["fleet"], method="gulland", standard_levels={"fleet": "a"}
    ).index == pytest.approx([2, 1, 0.5])


def test_standard_levels_scale_the_index(tmp_path):
    frame = pd.DataFrame(
        {"year": [2000] * 3 + [2001] * 3, "gear": list("aabaab"), "effort": 1, "catch": [2, 2, 10, 1, 1, 5]}
    )
    for settings, first in (({}, 2), ({"standard": "largest_catch"}, 10), ({"standard_levels": {"gear": "b"}}, 10)):
        assert run(tmp_path, frame, factors=["gear"], family="lognormal", **settings).index == pytest.approx(
            [first, first / 2]
        )


def test_filters_bins_and_combined_factors(tmp_path):
    frame = simulated().assign(
        power=lambda f: f.index % 3 * 100, all=lambda f: f.catch * np.where(f.index % 5, 1.1, 9) + 1e-9
    )
    frame.loc[7, "effort"] = np.nan
    result = run(
        tmp_path,
        frame,
        family="gamma_log",
        factors=["class"],
        combine={"class": ["area", "power"]},
        bins={"power": [100]},
        filters={"area": ["A", "B"], "month": {"min": 2, "max": 11}},
        target_share={"total": "all", "min": 0.5},
    )
    kept = frame[
        frame.area.isin(["A", "B"])
        & frame.month.between(2, 11)
        & (frame.index % 5 > 0)
        & (frame.catch > 0)
        & frame.effort.notna()
    ]
    assert result.records.sum() == len(kept)
    assert result.standards == {"class": "A × 100 or more"}
    assert result.tried[0].coefficients == 12 + 3
    assert sum(note.text.values["n"] for note in result.notes if note.text.code == "records_left_out") == len(
        frame
    ) - len(kept)


def test_effort_can_be_filtered_and_subtotals_and_undated_records_are_left_out(tmp_path):
    frame = simulated().astype({"year": float})
    frame.loc[0, "year"], frame.loc[1, "vessel"], frame.loc[:1, "effort"] = np.nan, "Итого", 9
    result = run(tmp_path, frame, factors=["vessel"], filters={"effort": {"min": 5}}, family="gamma_log")
    assert result.records.sum() == (frame.effort >= 5).sum() - 2


def test_a_factor_confounded_with_year_and_years_without_records_are_named(tmp_path):
    frame = simulated().assign(net=lambda f: np.where(f.year < 2006, "old", "new"), copy=lambda f: f.area)
    frame.loc[frame.year == 2003, "effort"] = 0
    frame.loc[frame.year == 2008, "catch"] = 0
    result = run(tmp_path, frame, factors=["net", "area", "copy"], family="gamma_log")
    assert [note.text.split(",")[0] for note in result.notes if note.kind == "serious"] == [
        "net is confounded with year"
    ]
    for words in ("no usable record in 2003", "no record has a catch in 2008", "the term copy"):
        assert words in said(result)
    assert result.index[result.years == 2008] == 0


def test_a_column_name_is_only_a_name_and_vessels_stay_unnamed(tmp_path):
    name = "__import__('os').abort() + C(year):x"
    result = run(tmp_path, simulated().rename(columns={"area": name}), factors=[name, "vessel"], family="gamma_log")
    assert result.index == pytest.approx(
        run(tmp_path, simulated(), factors=["area", "vessel"], family="gamma_log").index
    )
    assert b"vessel-" not in TypeAdapter(Standardized).dump_json(result)


def test_bad_logbooks_are_refused(tmp_path, monkeypatch):
    frame = simulated(100)
    assert "Did you mean `vessel`" in refusal(run, tmp_path, frame, factors=["vesel"])
    assert "the filter keeps area `Z`" in refusal(run, tmp_path, frame, filters={"area": ["Z"]})
    assert "log.csv, row 2: effort `-1` is negative" in refusal(run, tmp_path, frame.assign(effort=-1))
    dates = frame.drop(columns=["year", "month"]).assign(date="01/02/2000")
    assert "may have the day or the month first" in refusal(run, tmp_path, dates, factors=["month"])
    monkeypatch.setattr(limits, "FACTOR_LEVELS", 11)
    assert "has 12 levels, over the limit" in refusal(run, tmp_path, frame, factors=["month"])
