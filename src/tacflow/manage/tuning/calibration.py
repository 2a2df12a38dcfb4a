"""Fits the shortcut to real refits on each operating model, made under a plain rule."""

import copy
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tacflow.config.management import RuleSettings
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.trial import FEWEST, Batch, Calibration, Stage, Trial
from tacflow.manage.world.estimators import Estimator
from tacflow.manage.world.loop import run_loop
from tacflow.manage.world.shortcut import Errors, Sampled, Shortcut
from tacflow.numerics.arrays import Floats

PILOT = Rule("pilot", "", RuleSettings(type="logistic"), alpha=1.0)
FUTURES_PER_REFIT = 20  # in a refined search
WITHOUT_REFITS = 250  # futures whose first errors stand in for a sample


def sampling(trial: Trial) -> Stage:
    mse = trial.settings.mse
    wanted = mse.shortcut_errors == "refits" and trial.design.estimator == "shortcut" and bool(trial.plans)
    count = min(mse.confirm_replicates, mse.replicates) if wanted else 0
    return Stage("calibration", "refit", count)


def sample(trial: Trial, batch: Batch, name: str = "calibration") -> Floats:
    """The errors by (future, assessor, year, 2); NaN where there was no refit."""
    futures = trial.futures(replace(sampling(trial), name=name), batch)
    can_refit = trial.refits_on(trial.models[batch.model])
    errors = np.full((len(futures), len(can_refit), trial.years, 2), np.nan)
    if any(can_refit):
        gauges = [trial.gauge(futures, k) for k in range(len(can_refit))]
        sampled = {k: Sampled(gauge) for k, gauge in enumerate(gauges) if can_refit[k]}
        estimators: list[Estimator] = [
            sampled.get(k) or Shortcut(gauge, _of_replicates(trial, batch.model, k)) for k, gauge in enumerate(gauges)
        ]
        run_loop(futures, trial.procedure.following(PILOT), estimators)
        for k, estimator in sampled.items():
            errors[:, k] = estimator.sample
    return errors


def calibration(trial: Trial, samples: Iterable[Floats]) -> Calibration:
    """From the sample of each batch."""
    by_model: dict[int, list[Floats]] = {}
    for batch, errors in zip(trial.batches(sampling(trial)), samples, strict=True):
        by_model.setdefault(batch.model, []).append(errors)

    return {model.name: _errors(trial, m, by_model.get(m, [])) for m, model in enumerate(trial.models)}


def recalibrated(trial: Trial, batch: Batch) -> Trial:
    """For one batch of a refined search, with a sample of its own, so that the samples' errors average out too."""
    if not (most_futures := sampling(trial).count):
        return trial
    count = min(max(len(batch.numbers) // FUTURES_PER_REFIT, FEWEST), most_futures)
    first = batch.numbers.start // FUTURES_PER_REFIT
    errors = sample(trial, Batch(batch.model, range(first, first + count)), "recalibration")
    refitted = copy.copy(trial)
    refitted.calibration = {trial.models[batch.model].name: _errors(trial, batch.model, [errors])}
    return refitted


def _errors(trial: Trial, model: int, samples: list[Floats]) -> list[Errors]:
    """For each assessor."""
    errors = []
    rho = trial.settings.mse.error_autocorrelation
    for k in range(len(trial.plans)):
        fitted = Errors.of_refits(np.concatenate(samples)[:, k], rho) if samples else None
        errors.append(fitted or _of_replicates(trial, model, k))
    return errors


def _of_replicates(trial: Trial, model: int, assessor: int) -> Errors:
    futures = trial.futures(sampling(trial), Batch(model, range(WITHOUT_REFITS)))
    return Errors.of_replicates(trial.gauge(futures, assessor).first_errors(), trial.settings.mse.error_autocorrelation)
