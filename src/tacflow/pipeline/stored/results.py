"""Loads all that a stock's reports show."""

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.intervals import Interval
from tacflow.assess.selection import Selection
from tacflow.config.stock import StockSettings
from tacflow.data.paragraphs import read_paragraphs
from tacflow.data.store import load
from tacflow.manage.advice.change import Part
from tacflow.manage.advice.results import Advice, Evidence
from tacflow.manage.tuning.search import Shortlist
from tacflow.pipeline.job import Job
from tacflow.pipeline.project import software
from tacflow.pipeline.stored.fits import load_data, load_fit
from tacflow.pipeline.stored.last_year import read_adopted
from tacflow.prepare.cpue.result import Standardized
from tacflow.prepare.first_look import FirstLook
from tacflow.report.results import Candidate, Results
from tacflow.report.style import colours


def load_results(job: Job) -> Results:
    """Findings are worded as they are loaded, in the language that is being spoken."""
    files, settings = job.files, job.section(StockSettings)
    selection, colour, candidates = load(files.work("selection"), Selection), colours(settings.models), []
    for standing in selection.standings:
        name, stored = standing.model, load_fit(files, standing.model)
        diagnosis = load(files.of_model(name, "diagnosis"), Diagnosis)
        intervals = load(files.of_model(name, "intervals"), list[Interval])
        candidates.append(
            Candidate(name, colour[name], stored.settings, stored.portrait, intervals, diagnosis, standing)
        )
    last = settings.last_year
    return Results(
        settings,
        load_data(files),
        load(files.work("first_look"), FirstLook),
        load(files.work("cpue"), Standardized) if settings.data.logbooks else None,
        candidates,
        selection,
        Shortlist() if last and last.update else load(files.work("shortlist"), Shortlist),
        load(files.work("evidence"), Evidence),
        load(files.work("advice"), Advice),
        job.digests,
        software(),
        {part: read_paragraphs(job.path(file)) for part, file in settings.report.texts.items()},
        read_adopted(job.path(last.results)) if last else None,
        load(files.work("tac_change"), list[Part]) if last else [],
    )
