import numpy as np
import pytest
from helpers import SYNTHESIS, assessed, fitted, history, rng

from tacflow.assess.bootstrap import replicate_arrays
from tacflow.assess.intervals import intervals
from tacflow.assess.reference_points import Recipe, buffer
from tacflow.config.assessment import ReferencePoints
from tacflow.config.models import CatchSurvey, Production
from tacflow.data.store import joined
from tacflow.examples import cases
from tacflow.models.inference.resampling import block_length, bootstrap
from tacflow.numerics.streams import Stream, autocorrelated, shard_of


@pytest.mark.parametrize(
    ("make", "settings"),
    [(cases.production_case, Production(objective=objective)) for objective in ("log_squares", "median", "winsorized")]
    + [(cases.cohort_case, SYNTHESIS), (cases.size_group_case, CatchSurvey()), (cases.two_stage_case, CatchSurvey())],
)
def test_one_shard_and_five_give_the_same_replicates(make, settings):
    model, fit = fitted(make(rng()).data, settings)
    one, five = (
        joined([replicate_arrays(model, fit, Stream((1,), shard_of(12, k, n))) for k in range(n)]) for n in (1, 5)
    )
    for name, values in one.items():
        assert five[name] == pytest.approx(values, rel=1e-9, nan_ok=True), name


@pytest.mark.parametrize("method", ["residuals", "parametric"])
def test_intervals_cover_a_simulated_truth(method):
    """A quick guard on 150 data sets, whose standard error is 2.4 points. The full study is in benchmarks/."""
    covered = []
    for seed in range(150):
        model, fit = fitted(cases.production_case(rng(seed)).data, Production())
        low, high = np.quantile(
            np.exp(bootstrap(model, fit, Stream((seed,), range(200)), parametric=method == "parametric").theta[:, 0]),
            [0.05, 0.95],
        )
        covered.append(low < 0.4 < high)
    assert 0.83 <= np.mean(covered) <= 0.97


def test_a_prior_that_the_data_cannot_narrow_keeps_its_spread():
    case = cases.production_case(rng(), sd=0.3, trip=np.full(24, 1e-3))
    one = assessed(
        case.data, Production(priors={"r": {"median": 0.3, "sd": 0.25}, "K": {"median": 100, "sd": 0.3}}), 1000
    )
    assert one.replicates[:, :2].std(axis=0) == pytest.approx([0.25, 0.3], rel=0.1)


def test_blocks_are_used_only_for_autocorrelated_residuals():
    noise = rng().normal(size=(200, 40, 1))
    assert np.mean([block_length(one) > 1 for one in noise]) < 0.1
    assert np.mean([block_length(one) >= 4 for one in autocorrelated(noise, 0.8)]) > 0.9


def test_intervals_summarize_the_replicates():
    model, fit = fitted(cases.production_case(rng()).data, Production())
    arrays = replicate_arrays(model, fit, Stream((1,), range(200)))
    row = next(row for row in intervals(model, fit, arrays) if (row.quantity, row.level) == ("MSY", 0.9))
    msy = np.exp(arrays["theta"][:, :2].sum(axis=1)) / 4
    assert [row.lower, row.median, row.upper, row.mean, row.sd] == pytest.approx(
        [*np.quantile(msy, [0.05, 0.5, 0.95]), msy.mean(), msy.std(ddof=1)]
    )


def test_the_published_buffers():
    assert 0.465 * buffer(0.465, 0.267, -1.645) == pytest.approx(0.300, abs=5e-4)
    assert 5.8 * buffer(5.8, 0.197, 1.645) == pytest.approx(8.02, abs=5e-3)
    assert 0.3 * buffer(0.3, 0.05, -2, linear=True) == pytest.approx(0.2)


def points_of(one, **settings):
    recipe = Recipe.of(one.model, one.fit.theta, one.replicates, ReferencePoints(**settings))
    return {
        name: x[0] for name, x in vars(recipe.points(one.model, one.fit.theta[None], one.model.observed)).items()
    }, recipe


def test_reference_points_of_a_production_model():
    one = assessed(cases.production_case(rng()).data, Production(), 200)
    (r, k, q), (sd_r, sd_k, _) = np.exp(one.fit.theta), one.replicates.std(axis=0)
    f_target, past = r / 2 * np.exp(-1.645 * sd_r), history(one.model, one.fit)
    for settings, expected in [
        (
            {},
            {
                "f_lim": r / 2,
                "f_target": f_target,
                "b_lim": k / 4,
                "b_target": min(k / 2 * np.exp(1.645 * sd_k), k * (1 - f_target / r)),
            },
        ),
        ({"b_target": "equilibrium", "f_target": 0.1}, {"b_target": k * (1 - 0.1 / r)}),
        ({"b_lim": 300.0, "b_target": 700.0, "f_lim": 0.25}, {"b_lim": 300, "b_target": 700, "f_lim": 0.25}),
        ({"b_lim": "quarter_virgin"}, {"b_lim": k / 4}),
        ({"b_lim": "b_loss", "z": 0}, {"b_lim": past["biomass"].min()}),
        (
            {"b_lim": "survey_quartile", "b_target": "survey_quartile"},
            dict(
                zip(("b_lim", "b_target"), np.nanquantile(one.model.data.values[:, 1], [0.25, 0.75]) / q, strict=True)
            ),
        ),
        (
            {"basis": "stable_period", "stable_period": (1995, 1998)},
            {"f_lim": past["harvest_rate"][20:24].mean(), "b_basis": past["biomass"][20:24].mean()},
        ),
    ]:
        found = points_of(one, **settings)[0]
        assert {name: found[name] for name in expected} == pytest.approx(expected), settings
    assert points_of(one, basis="f0.1")[1].basis == "msy"


def test_reference_points_of_structured_models():
    case = cases.cohort_case(rng(), sd=0, recruitment_sd=0)
    one = assessed(case.data, SYNTHESIS, 20)
    found = points_of(one)[0]
    assert (found["f_lim"], found["b_lim"]) == pytest.approx(
        (case.f_msy, min(found["b_basis"] / 2, case.biomass[:-1].min())), rel=5e-3
    )
    by_rate = points_of(one, pressure="harvest_rate", b_target="equilibrium", z=0)[0]
    assert (by_rate["f_lim"] * by_rate["b_basis"], by_rate["b_target"]) == pytest.approx(
        (case.plane[0] * case.plane[1], found["b_basis"]), rel=5e-3
    )
    replacing = one.estimate().equilibrium(np.array([points_of(one, basis="fmed")[0]["f_lim"]])).spawners_per_recruit
    assert replacing == pytest.approx(np.median(case.biomass[:-3] / case.history.numbers[2:-1, 0]), rel=5e-3)
    assert points_of(assessed(cases.size_group_case(rng()).data, CatchSurvey(), 20))[1].basis_name == "F40%"


def test_a_basis_that_would_crash_the_stock_gives_way_to_msy():
    one = assessed(cases.cohort_case(rng(), sd=0, recruitment_sd=0).data, SYNTHESIS, 10)
    found, recipe = points_of(one, basis="fmax")
    assert (recipe.basis, found) == ("msy", points_of(one)[0])


def test_a_given_f_lim_keeps_its_buffer():
    found, recipe = points_of(assessed(cases.production_case(rng()).data, Production()), f_lim=0.1)
    assert found["f_target"] == pytest.approx(0.1 * recipe.f_buffer)
