"""Fits the shortcut to real refits on each operating model, made under a plain rule."""

from collections.abc import Iterable

import numpy as np

from tacflow.config.management import RuleSettings
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.trial import Batch, Calibration, Stage, Trial
from tacflow.manage.world.estimators import Estimator
from tacflow.manage.world.loop import run_loop
from tacflow.manage.world.shortcut import Errors, Sampled, Shortcut
from tacflow.numerics.arrays import Floats

PILOT = Rule("pilot", "", RuleSettings(type="logistic"), alpha=1.0)
WITHOUT_REFITS = 250  # futures whose first errors stand in for a sample


def sampling(trial: Trial) -> Stage:
    mse = trial.settings.mse
    wanted = mse.shortcut_errors == "refits" and trial.design.estimator == "shortcut" and bool(trial.plans)
    return Stage("calibration", "refit", min(mse.confirm_replicates, mse.replicates) * wanted)


def sample(trial: Trial, batch: Batch) -> Floats:
    """The errors by (future, assessor, year, 2); NaN where there was no refit."""
    futures, able = trial.futures(sampling(trial), batch), trial.refits_on(trial.models[batch.model])
    found = np.full((len(futures), len(able), trial.years, 2), np.nan)
    if any(able):
        gauges = [trial.gauge(futures, k) for k in range(len(able))]
        sampled = {k: Sampled(gauge) for k, gauge in enumerate(gauges) if able[k]}
        estimators: list[Estimator] = [
            sampled.get(k) or Shortcut(gauge, _of_replicates(trial, batch.model, k)) for k, gauge in enumerate(gauges)
        ]
        run_loop(futures, trial.procedure.following(PILOT), estimators)
        for k, one in sampled.items():
            found[:, k] = one.sample
    return found


def calibration(trial: Trial, samples: Iterable[Floats]) -> Calibration:
    """From the sample of each batch."""
    own: dict[int, list[Floats]] = {}
    for batch, one in zip(trial.batches(sampling(trial)), samples, strict=True):
        own.setdefault(batch.model, []).append(one)

    def errors(m: int, k: int) -> Errors:
        if m not in own or np.isnan(found := np.concatenate(own[m])[:, k]).all():
            return _of_replicates(trial, m, k)
        return Errors.of_refits(found, trial.settings.mse.error_autocorrelation)

    return {model.name: [errors(m, k) for k in range(len(trial.plans))] for m, model in enumerate(trial.models)}


def _of_replicates(trial: Trial, model: int, assessor: int) -> Errors:
    futures = trial.futures(sampling(trial), Batch(model, range(WITHOUT_REFITS)))
    return Errors.of_replicates(trial.gauge(futures, assessor).first_errors(), trial.settings.mse.error_autocorrelation)
