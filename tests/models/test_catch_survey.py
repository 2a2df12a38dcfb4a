import baselines
import numpy as np
import pandas as pd
import pytest
from helpers import derivative_error, fitted, history, read, rng, value

from tacflow.assess.equilibrium_points import f_msy_or_proxy
from tacflow.config.models import CatchSurvey
from tacflow.errors import FitError
from tacflow.examples.cases import size_group_case, two_stage_case

FORMS = [(size_group_case, baselines.three_group_rows), (two_stage_case, baselines.two_stage_rows)]


def test_gulf_of_maine_shrimp(shared, tmp_path):
    folder = shared / "field" / "csa_northern_shrimp"
    series, theirs = pd.read_csv(folder / "series.csv"), pd.read_csv(folder / "ref_converged.csv")
    long = series.drop(columns="catch").melt("year", var_name="stage").assign(index="survey")
    long.assign(stage=long.stage.str.removesuffix("_index")).to_csv(tmp_path / "i.csv", index=False)
    data = read(tmp_path, data={"catch": str(folder / "series.csv"), "indices": "i.csv"}, biology={"m": 0.25})
    model, fit = fitted(data, CatchSurvey(recruit_catchability=0.9))
    assert value(model, fit, "q.survey") == pytest.approx(0.683229, abs=2e-6)
    assert round((fit.residuals**2).sum(), 6) <= 4.748125
    assert history(model, fit)["biomass"][:22] == pytest.approx(theirs.total[:22].to_numpy(), rel=1e-4)
    assert history(model, fit)["fbar"][:22] == pytest.approx(theirs.F[:22].to_numpy(), rel=1e-4)


@pytest.mark.parametrize(("make", "rows"), FORMS)
def test_the_objective_and_its_derivatives_equal_independent_ones(make, rows):
    model, fit = fitted(make(rng()).data, CatchSurvey())
    assert fit.fitted == pytest.approx(rows(model)(fit.theta), abs=1e-10)
    assert derivative_error(model, fit.theta - 0.01) < 1e-6


def test_an_index_for_each_of_three_stages_gives_back_the_truth():
    case = size_group_case(rng(), sd=0, by_stage=True)
    model, fit = fitted(case.data, CatchSurvey())
    assert model.at_age(fit.theta).numbers[:-1] == pytest.approx(case.history.numbers[:-1], rel=2e-3)
    assert [value(model, fit, f"q.survey, stage {k}") for k in (1, 2, 3)] == pytest.approx([0.2, 0.4, 0.5], rel=2e-3)
    assert derivative_error(model, fit.theta - 0.01) < 1e-6
    with pytest.raises(FitError, match="needs `form: three_group`"):
        fitted(case.data, CatchSurvey(form="two_stage"))


def test_derivatives_hold_with_a_recruitment_curve_and_with_a_stock_too_small_for_its_catch():
    model, fit = fitted(size_group_case(rng()).data, CatchSurvey(recruitment="ricker"))
    assert derivative_error(model, fit.theta - 0.01) < 1e-6
    model, fit = fitted(two_stage_case(rng()).data, CatchSurvey())
    assert model.impossibilities(fit.theta - 1.5)
    assert derivative_error(model, fit.theta - 1.5) < 1e-6


@pytest.mark.parametrize("make", [size_group_case, two_stage_case])
def test_noise_free_data_give_back_the_truth_and_its_reference_point(make):
    case = make(rng(), sd=0)
    model, fit = fitted(case.data, CatchSurvey(equilibrium="median"))
    assert history(model, fit)[model.quantity][:-1] == pytest.approx(case.biomass[:-1], rel=2e-3)
    stock = model.population(fit.theta[None], model.observed)
    f = f_msy_or_proxy(stock)
    assert f == pytest.approx(case.f_msy, rel=2e-3)
    for _ in range(200):
        stock = stock.step(f)
    assert (stock.catch(f) / stock.exploitable())[0] == pytest.approx(case.plane[0], rel=2e-3)
    assert np.r_[stock.biomass(), stock.catch(f)] == pytest.approx(
        np.r_[stock.equilibrium(f).biomass, stock.equilibrium(f).catch]
    )
