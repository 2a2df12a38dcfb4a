"""Loads all that a stock's dossier shows."""

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.intervals import Interval
from tacflow.assess.selection import Selection
from tacflow.config.stock import StockSettings
from tacflow.data.store import load
from tacflow.manage.advice.results import Advice, Evidence
from tacflow.manage.tuning.search import Shortlist
from tacflow.pipeline.digests import software
from tacflow.pipeline.files import Files
from tacflow.pipeline.fits import load_data, load_fit
from tacflow.prepare.cpue.result import Standardized
from tacflow.prepare.first_look import FirstLook
from tacflow.report.results import Candidate, Results
from tacflow.report.style import colours


def load_results(files: Files, settings: StockSettings, digests: dict[str, str]) -> Results:
    selection, colour, candidates = load(files.work("selection"), Selection), colours(settings.models), []
    for standing in selection.standings:
        name, stored = standing.model, load_fit(files, standing.model)
        diagnosis, intervals = (
            load(files.of_model(name, "diagnosis"), Diagnosis),
            load(files.of_model(name, "intervals"), list[Interval]),
        )
        candidates.append(
            Candidate(name, colour[name], stored.settings, stored.portrait, intervals, diagnosis, standing)
        )
    return Results(
        settings,
        load_data(files),
        load(files.work("first_look"), FirstLook),
        load(files.work("cpue"), Standardized) if settings.data.logbooks else None,
        candidates,
        selection,
        load(files.work("shortlist"), Shortlist),
        load(files.work("evidence"), Evidence),
        load(files.advice, Advice),
        digests,
        software(),
    )
