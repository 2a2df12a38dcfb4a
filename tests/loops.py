"""Simulated stocks of every model class, and short closed loops on them."""

import functools
from dataclasses import replace

import numpy as np
from helpers import DELAY_DIFFERENCE, SYNTHESIS, assessed, custom, rng

from tacflow.config.management import RuleSettings
from tacflow.config.models import CatchSurvey, Production, StateSpace
from tacflow.examples import cases
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.rulebook import rule_of
from tacflow.manage.tuning.trial import Batch, Stage
from tacflow.manage.world.loop import run_loop

EXACT = {  # these can fit data without noise exactly
    "production": (cases.production_case, Production()),
    "cohort": (cases.cohort_case, SYNTHESIS),
    "process": (cases.cohort_case, SYNTHESIS.but(process_error=True)),
    "three_group": (cases.size_group_case, CatchSurvey()),
    "two_stage": (cases.two_stage_case, CatchSurvey()),
}
CLASSES = EXACT | {
    "cohort_factor": (
        functools.partial(cases.cohort_case, years=20, factors={1982: 1.8, 1989: 1.8}, covariate_effect=0.1),
        SYNTHESIS.but(cohort_factor=True),
    ),
    "custom": (
        functools.partial(cases.production_case, sd=0.1),
        custom(DELAY_DIFFERENCE, "DelayDifference", fixed={"M": 0.25}),
    ),
    "state_space": (functools.partial(cases.surveyed_case, years=20), StateSpace()),
    "production_process": (functools.partial(cases.production_case, process_sd=0.1), Production(process_error=True)),
}
THREE_ZONE, CONSTANT_F = (Rule(kind, kind, RuleSettings(type=kind)) for kind in ("three_zone", "constant_f"))


@functools.cache
def stock(name, exact=False):
    make, settings = CLASSES[name]
    options = ({"sd": 0} if name == "production" else {"sd": 0, "recruitment_sd": 0}) if exact else {}
    return assessed(make(rng(), **options).data, settings, 30, name)


def at_estimate(one, copies=10):
    return replace(one, replicates=np.tile(one.fit.theta, (copies, 1)))


def rule_in(trial, **settings):
    return rule_of(settings["type"], RuleSettings(**settings), trial.base.model.data, trial.procedure.start)


def futures_of(trial, count, operating=None):
    model = [one.name for one in trial.models].index(operating) if operating else 0
    return trial.futures(Stage("test", "perfect", count), Batch(model, range(count)))


def trace_of(trial, estimator, rule=THREE_ZONE, count=6, operating=None, change=None):
    futures = futures_of(trial, count, operating)
    if change:
        change(futures)
    return run_loop(futures, trial.following(rule), trial.estimators(futures, estimator))
