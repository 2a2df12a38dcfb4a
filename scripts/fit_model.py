"""Data → one candidate's fit, or the reason why there is none."""

from tacflow.assess.fit_summary import summarize_fit
from tacflow.assess.quantities import estimates
from tacflow.config.models import AnyCandidate
from tacflow.data.store import save
from tacflow.errors import FitError, refuse
from tacflow.models.parameters import UnknownName
from tacflow.models.registry import build_model
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fits import StoredFit, load_data
from tacflow.words import say


def main(job: Job) -> None:
    settings: AnyCandidate = job.setting(f"models/{job.model}", AnyCandidate)  # type: ignore[arg-type]
    try:
        model = build_model(job.model, settings, load_data(job.files))
        fit = model.fit()
        stored = StoredFit(settings, fit, summarize_fit(model, fit), estimates=estimates(model, fit.theta))
    except FitError as error:
        stored = StoredFit(settings, failure=error.reason)
        job.tell(f"it cannot be fitted: {error}")
    except UnknownName as error:
        _, problem, cure = error.args
        raise refuse(job.file, None, say("in `{name}`, {problem}", name=job.model, problem=problem), cure) from None
    save(job.files.of_model(job.model, "fit"), stored)
