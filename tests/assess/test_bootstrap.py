import numpy as np
import pytest
from helpers import SYNTHESIS, assessed, fitted, rng

from tacflow.assess.bootstrap import replicate_arrays
from tacflow.assess.intervals import intervals
from tacflow.config.models import CatchSurvey, Production
from tacflow.data.arrays import joined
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
