import numpy as np
import pandas as pd
import pytest
from helpers import read, refusal, rng

from tacflow.config.inputs import Lengths, LengthWeight
from tacflow.data.observed import Reading
from tacflow.data.read_lengths import read_lengths
from tacflow.examples.sampling import length_counts, length_shares
from tacflow.prepare.lengths import derived
from tacflow.prepare.lengths.choice import choose_ages, overdispersion
from tacflow.prepare.lengths.mixture import fit_mixture, growth_means, linear_sds

EDGES = np.arange(20.0, 150, 2)


def aged(folder, **settings):
    source, reading = Lengths(**({"file": "lengths.csv"} | settings)), Reading(folder)
    samples = read_lengths(reading, source)
    return choose_ages(samples, [fit_mixture(samples, source, ages) for ages in source.age_counts], 1, reading)


def simulate(folder, means, sds, *, years=range(2000, 2005), animals=1500, seed=0, append=False):
    random = rng(seed)
    shares = random.dirichlet(np.full(len(means), 6.0), len(years))
    counts = length_counts(shares, length_shares(EDGES, np.array(means), np.array(sds)), animals, random)
    frame = pd.DataFrame(
        [
            (y, low, low + 2, n)
            for y, row in zip(years, counts, strict=True)
            for low, n in zip(EDGES, row, strict=False)
        ],
        columns=["year", "lower", "upper", "count"],
    )
    frame.to_csv(folder / "lengths.csv", index=False, mode="a" if append else "w", header=not append)
    return shares


def test_the_published_shrimp_ages():
    means = growth_means(146.1, 0.257, -1.11, np.arange(1, 8))
    sds = linear_sds(means, 3.8, 5.3)
    assert means == pytest.approx([61.22, 80.46, 95.34, 106.84, 115.74, 122.62, 127.94], abs=0.1)
    assert derived.mean_weight(LengthWeight(a=2e-6, b=3.3477), means, sds) == pytest.approx(
        [1.95, 4.84, 8.53, 12.48, 16.30, 19.77, 22.78], abs=0.03
    )
    assert derived.share_above(90, means, sds) == pytest.approx([0, 0.01, 0.88, 1, 1, 1, 1], abs=0.005)


def test_pike_match_mixdist(shared):
    folder = shared / "field" / "lf_pike"
    (fit,) = aged(folder, file="length_frequency.csv", sd="constant_cv", ages=5).mixture.periods
    theirs = pd.read_csv(folder / "ref_mixdist.csv").query("means == 'growth_curve' and sds == 'constant_cv'")
    assert round(fit.deviance, 3) <= 14.360
    assert fit.mean == pytest.approx(theirs["mean"].to_numpy(), rel=1e-3)
    assert fit.proportion[0] == pytest.approx(theirs.proportion.to_numpy(), abs=1e-3)
    assert fit.mean_se[:3] == pytest.approx(theirs.mean_se.to_numpy()[:3], rel=0.2)


def test_single_pike_give_the_scale_age_means_of_their_two_distinct_modes(shared):
    folder = shared / "field" / "lf_pike"
    (fit,) = aged(folder, file="fish.csv", sd="constant_cv", ages=5).mixture.periods
    assert fit.mean[:2] == pytest.approx(pd.read_csv(folder / "ref_true_ages.csv")["mean"][:2].to_numpy(), rel=0.04)


def test_real_pandalus_fits_without_spikes_and_finds_its_main_mode(shared):
    folder = shared / "field" / "lf_pandalus"
    assert "are not counts" in refusal(aged, folder, file="length_frequency.csv")
    groups = aged(folder, file="length_frequency.csv", sample_size=200, ages=(3, 6))
    (fit,) = groups.mixture.periods
    assert fit.converged
    assert fit.sd.min() > 0.7
    assert not fit.growth, "its modes are evenly spaced, so they hold no asymptote"
    assert fit.mean[fit.proportion.mean(axis=0).argmax()] == pytest.approx(16.5, abs=0.5)


@pytest.mark.parametrize(("ages", "seed"), [(3, 1), (4, 2), (5, 3), (4, 4)])
def test_bic_finds_the_true_number_of_separable_ages(tmp_path, ages, seed):
    means = growth_means(170, 0.22, -0.4, np.arange(1, ages + 1))
    shares = simulate(tmp_path, means, linear_sds(means, 3.5, 4.5), seed=seed)
    mixture = aged(tmp_path, ages=(2, 7)).mixture
    (fit,) = mixture.periods
    assert mixture.ages == ages
    assert fit.mean == pytest.approx(means, rel=0.02)
    assert np.abs((fit.proportion - shares) / fit.proportion_se).max() < 4
    assert overdispersion(mixture) == pytest.approx(1, abs=0.3)


def test_each_period_has_its_own_growth(tmp_path):
    simulate(tmp_path, [50, 80, 100], [4] * 3)
    simulate(tmp_path, [60, 88, 106], [4] * 3, years=[2006, 2008], append=True)
    first, second = aged(tmp_path, ages=3, periods=[2006]).mixture.periods
    assert (first.period, second.period) == ("2000–2004", "2006–2008")
    assert np.r_[first.mean, second.mean] == pytest.approx([50, 80, 100, 60, 88, 106], rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_single_mode_even_a_skewed_one_is_refused(tmp_path, seed):
    pd.DataFrame({"length": np.round(rng(seed).lognormal(4, 0.1 + 0.1 * seed, 4000))}).to_csv(
        tmp_path / "lengths.csv", index=False
    )
    assert "single mode" in refusal(aged, tmp_path, ages=(2, 5))


def test_too_few_animals_are_refused(tmp_path):
    simulate(tmp_path, [50, 80, 100], [4] * 3, animals=20)
    assert "too few to tell ages" in refusal(aged, tmp_path)


def test_the_length_weight_relation_is_recovered():
    lengths = rng().uniform(40, 140, 3000)
    relation = derived.fit_length_weight(lengths, 2e-6 * lengths**3.3 * rng(1).lognormal(-0.02, 0.2, 3000))
    assert (relation.a * 90**relation.b, relation.b) == pytest.approx((2e-6 * 90**3.3, 3.3), rel=0.01)


def test_lengths_give_catch_at_age_and_by_group_and_a_year_may_lack_samples(tmp_path):
    shares = simulate(tmp_path, [50, 80, 110], [3] * 3, years=[2000, 2001, 2003], animals=20000)
    (tmp_path / "catch.csv").write_text("year,catch\n2000,10\n2001,20\n2002,30\n2003,40\n")
    biology = {"m": 0.3, "length_weight": {"a": 1e-5, "b": 3}, "commercial_size": 95, "size_groups": [65, 95]}
    data = read(tmp_path, data={"catch": "catch.csv", "lengths": {"file": "lengths.csv", "ages": 3}}, biology=biology)
    weight = 1e-5 * np.array([50, 80, 110]) * (np.array([50, 80, 110]) ** 2 + 27)
    expected = shares * (np.array([10, 20, 40]) / (shares @ weight))[:, None]
    for kind in ("catch_at_age", "catch_by_group"):
        assert data.values[[0, 1, 3]][:, data.columns(kind)] == pytest.approx(expected, rel=0.06)
        assert np.isnan(data.values[2, data.columns(kind)]).all()
    assert data.group_weights == pytest.approx(weight, rel=0.01)
    assert data.biology.advice_biomass == "commercial"
    assert data.biology.recent.commercial == pytest.approx([0, 0, 1], abs=1e-4)
