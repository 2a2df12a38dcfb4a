"""All diagnostics of one candidate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tacflow.assess import hindcast, priors, retrospective, soundness, surfaces
from tacflow.assess.bootstrap import bootstrap_stream, most_kept
from tacflow.assess.checks import Check
from tacflow.assess.densities import Histogram, histograms
from tacflow.assess.misfit import misfit_checks
from tacflow.assess.quantities import ANSWER, needs_proxy, plane, quantities
from tacflow.assess.residuals import residual_checks
from tacflow.assess.twin import twin_checks
from tacflow.config.assessment import Diagnostics
from tacflow.data.arrays import first_of
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats
from tacflow.numerics.isolines import MOST_POINTS
from tacflow.numerics.streams import Stream
from tacflow.words import finding


@dataclass(frozen=True)
class Diagnosis:
    model: str
    checks: list[Check]
    point: Floats | None = None  # the estimate on the plane of isolines
    cloud: Floats | None = None  # and those of its replicates that have a sustainable yield
    peels: list[retrospective.Peel] = field(default_factory=list)
    predictions: list[hindcast.Prediction] = field(default_factory=list)
    profiles: list[surfaces.Profile] = field(default_factory=list)
    error_surfaces: list[surfaces.Surface] = field(default_factory=list)
    uses_proxy: bool = False
    prior_uses: list[priors.PriorUse] = field(default_factory=list)
    series: list[int] = field(default_factory=list)  # the columns of the data that it fits
    densities: list[Histogram] = field(default_factory=list)
    has_compositions: bool = False

    @classmethod
    def of_failure(cls, model: str, reason: str) -> "Diagnosis":
        return cls(model, [Check("fit", "", NAN, "fail", finding("not_fitted", reason=reason), excludes=True)])

    @property
    def lacks_process_error(self) -> bool:
        return any(check.check == "process_error" and check.verdict == "warn" for check in self.checks)

    @property
    def exclusions(self) -> list[str]:
        return [check.finding for check in self.checks if check.excludes]


def diagnose(
    model: Model,
    fit: Fit,
    replicates: Mapping[str, Any],
    settings: Diagnostics,
    seed: int,
    *,
    lead: int = 2,
    with_surface: bool = True,
) -> Diagnosis:
    """`replicates` holds the bootstrap's arrays. The error surface is only drawn, so a study can do without it."""
    usable_of_all = replicates["usable"]
    replicates = first_of(replicates, most_kept(model))
    theta = replicates["theta"]
    usable = replicates["usable"]
    proxy = needs_proxy(model, fit.theta)
    estimates = quantities(model, fit.theta[None], proxy=proxy)
    peel_count = settings.peels if len(model.rows) else 0
    peels, predictions = retrospective.peel_back(model, peel_count, lead)
    profiles, error_surfaces = surfaces.profiles_and_surfaces(model, fit, theta[usable], with_surfaces=with_surface)
    prior_uses = priors.prior_uses(model, theta[usable], replicates[ANSWER][usable])
    checks = [
        soundness.convergence_check(fit),
        *soundness.bound_checks(model, fit),
        soundness.plausibility_check(model, fit),
        *soundness.chain_checks(model, bootstrap_stream(model, seed)),
        soundness.refit_check(usable_of_all),
        surfaces.jitter_check(model, fit, Stream((seed, "jitter", model.name), range(settings.jitters))),
        *surfaces.profile_checks(model, profiles),
        soundness.uncertainty_check(model, replicates[model.quantity][usable, -1]),
        *soundness.recent_data_checks(model),
        *priors.prior_checks(model, prior_uses),
        *twin_checks(model, fit),
        *misfit_checks(model, fit, estimates),
        *residual_checks(model, fit, settings.significance),
        *retrospective.retrospective_checks(model, fit, peels, peel_count, short_lived=settings.short_lived, lead=lead),
        *hindcast.hindcast_checks(predictions),
    ]
    cloud = plane(replicates)[usable]
    cloud = cloud[np.isfinite(cloud).all(axis=1)][:MOST_POINTS]
    return Diagnosis(
        model.name,
        checks,
        plane(estimates)[0],
        cloud,
        peels,
        predictions,
        profiles,
        error_surfaces,
        proxy,
        prior_uses,
        model.rows.columns,
        histograms(model, estimates, replicates, usable),
        model.has_compositions,
    )
