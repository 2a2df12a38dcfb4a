"""A user's own model: the manual's, against an age-structured simulation, and Schaefer's against the built-in one."""

import numpy as np
import pytest
from helpers import DELAY_DIFFERENCE, assessed, custom, derivative_error, fitted, history, refusal, rng, value

from tacflow.assess.quantities import quantities
from tacflow.config.management import Noise, Scenario
from tacflow.config.models import Production
from tacflow.data.stock import Series
from tacflow.examples.cases import production_case, stock_data
from tacflow.models.custom.equations import REPORTED
from tacflow.models.registry import build_model
from tacflow.numerics.streams import Stream

SCHAEFER = """
import numpy as np

class Model:
    def parameters(self, catch):
        return {"K": (catch.max(), 100 * catch.max()), "r": (0.02, 1.5)}

    def start(self, p):
        return {"biomass": p.K}

    def step(self, state, f, p):
        return {"biomass": state.biomass * (1 + p.r * (1 - state.biomass / p.K) - f)}

    def catch(self, state, f, p):
        return f * state.biomass

    def observe(self, state, f, p, index):
        return state.biomass
"""


def by_age(f, m=0.25, compensation=6.0, unfished_recruits=200.0):
    """The biomass and the catch of a simulated stock of 120 ages, with the manual's growth."""
    weight = 1.75 + (0.4 - 1.75) * 0.8 ** np.arange(120)
    numbers = unfished_recruits * np.exp(-m * np.arange(120))
    unfished, biomass = numbers @ weight, []
    for rate in f:
        biomass.append(numbers @ weight)
        recruits = unfished_recruits * compensation / (unfished / biomass[-1] + compensation - 1)
        numbers = np.r_[recruits, numbers[:-1] * np.exp(-m - rate)]
    return np.array(biomass), biomass * f / (f + m) * -np.expm1(-f - m)


def test_the_manuals_model_gives_back_a_stock_that_was_simulated_by_age():
    f = np.r_[np.linspace(0.02, 0.6, 15), np.linspace(0.5, 0.1, 15)]
    biomass, catch = by_age(f)
    data = stock_data(catch, {Series("index", "survey", timing=0.5): 0.01 * biomass * np.exp(-(f + 0.25) / 2)})
    model, fit = fitted(data, custom(DELAY_DIFFERENCE, "DelayDifference"))
    assert len(DELAY_DIFFERENCE.splitlines()) < 55
    assert derivative_error(model, fit.theta + 0.1) < 1e-6
    assert [value(model, fit, name) for name in ("compensation", "M", "q.survey")] == pytest.approx(
        [6, 0.25, 0.01], 1e-4
    )
    assert history(model, fit)["biomass"][:-1] == pytest.approx(biomass, rel=1e-4)
    assert history(model, fit)["fbar"][:-1] == pytest.approx(f, rel=1e-4)
    stock = model.population(fit.theta[None], model.observed)
    (f_msy,) = stock.f_msy()
    lower, best, higher = (by_age(np.full(600, f_msy * factor))[1][-1] for factor in (0.99, 1, 1.01))
    assert lower < best > higher
    assert stock.equilibrium(stock.f_msy()).catch == pytest.approx(best, rel=1e-4)
    assert stock.equilibrium(np.array([3.0])).biomass == 0


def test_schaefers_model_as_a_users_own_is_the_built_in_one():
    data = production_case(rng(), sd=0.1).data
    ours, theirs = (assessed(data, settings, 20) for settings in (Production(), custom(SCHAEFER)))
    assert theirs.fit.theta[[1, 0, 2]] == pytest.approx(ours.fit.theta, abs=1e-5)
    assert theirs.replicates[:, [1, 0, 2]] == pytest.approx(ours.replicates, abs=1e-3)
    stocks = [one.model.population(one.fit.theta[None], one.model.observed) for one in (ours, theirs)]
    shocks, f = stocks[0].shocks(Stream((1,), range(1)), 1, Noise())[0], np.array([0.1])
    built_in, users = (
        [
            stock.f_msy(),
            stock.equilibrium(f).catch,
            stock.f_for(np.array([50.0]), 2.0),
            *stock.step(f, shocks).observe(f).T,
        ]
        for stock in stocks
    )
    assert np.ravel(users) == pytest.approx(np.ravel(built_in), rel=1e-4)
    poor = [stock.altered(Scenario(recruitment=0.7)) for stock in stocks]
    assert poor[1].step(0 * f).biomass() == pytest.approx(poor[0].step(0 * f).biomass(), rel=1e-4)
    assert poor[1].equilibrium(poor[1].f_msy()).catch == pytest.approx(poor[0].equilibrium(poor[0].f_msy()).catch, 1e-4)


def test_states_may_be_arrays_such_as_numbers_at_age():
    code = (
        DELAY_DIFFERENCE
        + """
    def start(self, p):
        numbers = self.unfished_numbers(p) * (1 - np.exp(-p.M)) * np.exp(-p.M * np.arange(120))
        return {"biomass": p.B0, "numbers": numbers}

    def step(self, state, f, p):
        numbers = np.concatenate([self.recruits(state.biomass, p)[None], state.numbers[:-1] * np.exp(-p.M - f)])
        return {"biomass": numbers @ (1.75 - 1.35 * RHO ** np.arange(120)), "numbers": numbers}
"""
    )
    data = production_case(rng()).data
    lumped, aged = (build_model("m", custom(one, "DelayDifference"), data) for one in (DELAY_DIFFERENCE, code))
    theta = np.log([[20 * data.catch.max(), 6.0, 0.3, 1.0]])
    assert aged.fitted(theta) == pytest.approx(lumped.fitted(theta), rel=1e-9)


def test_what_a_class_notes_of_the_catch_belongs_to_that_stock_alone():
    code = SCHAEFER.replace('return {"K"', 'self.unit = catch.max()\n        return {"K"')
    code = code.replace("(catch.max(), 100 * catch.max())", "(1, 100)").replace("p.K", "(p.K * self.unit)")
    data = production_case(rng(), sd=0.1).data
    found = [fitted(data.with_catch(unit), custom(code)) for unit in (1, 1000)]
    small, large = (quantities(model, fit.theta[None]) for model, fit in found)
    assert large["MSY"] == pytest.approx(1000 * small["MSY"], rel=1e-4)
    assert {key for key in small if "|" not in key} - REPORTED == {"K", "r"}


def test_a_harvest_rate_cannot_take_more_than_the_stock_has():
    model, fit = fitted(production_case(rng(), sd=0.1).data, custom(SCHAEFER))
    stock = model.population(fit.theta[None], model.observed)
    f = stock.f_for(10 * stock.biomass(), 3.0)
    assert stock.catch(f) == pytest.approx(0.95 * stock.step(0 * f).biomass())


def test_a_model_that_never_comes_to_rest_is_not_credible():
    chaotic = SCHAEFER.replace("(0.02, 1.5)", "(2.7, 2.8)").replace('{"biomass": p.K}', '{"biomass": p.K / 2}')
    model = build_model("model", custom(chaotic), production_case(rng()).data)
    assert "come to rest" in " ".join(model.impossibilities(model.starts()[0]))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("class Model:", "class Model", "mine.py, row 4: the model fails with SyntaxError"),
        ("class Model:", "class Other:", "no class `Model`"),
        ("def catch(", "def landings(", "lacks the method `catch`"),
        (
            "f * state.biomass",
            "min(f, 1) * state.biomass",
            "row 15: the model fails with TypeError: an equation cannot branch",
        ),
        ("f * state.biomass", "__import__('math').exp(f)", "use NumPy's functions"),
        ("f * state.biomass", "None", "`catch` gives no single number"),
        ("f * state.biomass", "f * np.ones(3)", "`catch` gives no single number"),
        ("f * state.biomass", "0.3 * state.biomass", "must rise with `f`"),
        ("f * state.biomass", "state.biomass / (2 + f)", "must rise with `f`"),
        ('"r":', '"idle": (1, 2), "r":', "do not use the parameter `idle`"),
        (
            "return f * state.biomass",
            "return f * state.biomass * vars(self).setdefault('r', p.r)",
            "keep none on `self`",
        ),
        ("return f * state.biomass", "n = np.zeros(2); n[0] = f", "np.stack"),
        ('"r":', '"MSY":', "cannot be called `MSY`"),
        ("p.r *", "p.rate *", "row 12: the model fails with AttributeError"),
        ('{"biomass": p.K}', '{"stock": p.K}', "`start` must return a dictionary of biomass"),
        ('{"biomass": p.K}', '{"biomass": p.K, "old": p.K}', "`step` must return a dictionary of biomass, old"),
        ("(0.02, 1.5)", "(0, 1.5)", "bounds of `r` must be positive"),
        ("(0.02, 1.5)", "0.3", "`parameters` must return"),
        ('"r":', '"q":', "cannot be called `q`"),
    ],
)
def test_a_fault_in_the_file_is_bad_input(old, new, said):
    assert said in refusal(build_model, "model", custom(SCHAEFER.replace(old, new)), production_case(rng()).data)
