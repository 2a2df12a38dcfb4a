"""What each rule's jobs depend on. A job is shown nothing else, so nothing else can change its results or rerun it."""

from dataclasses import dataclass

MANAGEMENT = ("seed", "preset", "reference_points", "rules", "mse", "advice")
EVERYTHING = ("",)


@dataclass(frozen=True)
class Step:
    """`uses` are keys of the settings, or of `Subject.derived`. The files named under a key count as part of it."""

    stage: str
    uses: tuple[str, ...] = ()
    load: str = ""  # what its memory and time grow with; see `sizes`
    opens: tuple[str, ...] | None = None  # of those keys, the ones whose files it opens; default: all
    work: float = 1.0  # about how long it takes, against the others


STEPS = {
    "standardize_cpue": Step("data", ("data.logbooks", "years"), "logbooks"),
    "fit_mixture": Step("data", ("data.lengths",)),
    "assemble_data": Step("data", ("data", "years", "indices", "biology", "weight_units")),
    "fit_model": Step("fit", ("models.{model}",), "fit"),
    "tabulate_estimates": Step("fit", ("candidates",)),
    "bootstrap_model": Step("diagnose", ("seed", "bootstrap"), "bootstrap", work=2),
    "diagnose_model": Step(
        "diagnose", ("seed", "diagnostics", "bootstrap.shards", "advice.lead"), "diagnostics", work=5
    ),
    "tabulate_diagnostics": Step("diagnose", ("candidates",)),
    "select_model": Step("select", ("selection", "candidates", "advice.ensemble")),
    "refit_scenario": Step("advice", ("seed", "mse.scenarios.{scenario}"), "scenario"),
    "refit_alternatives": Step("advice", (), "diagnostics", work=2),
    "design_trial": Step("advice", (*MANAGEMENT, "candidates", "refits"), "replicates"),
    "sample_refits": Step("advice", MANAGEMENT, "futures", work=15),
    "search_rules": Step("advice", MANAGEMENT, "futures", work=6),
    "refine_search": Step("advice", MANAGEMENT, "futures", work=10),
    "shortlist_rules": Step("advice", MANAGEMENT, "replicates"),
    "confirm_rules": Step("advice", MANAGEMENT, "futures", work=20),
    "step_back": Step("advice", MANAGEMENT, "futures", work=5),
    "give_advice": Step("advice", (*MANAGEMENT, "units.weight", "simulated", "forecast", "last_year"), "replicates"),
    "compare_years": Step("advice", ("last_year", "rules", "advice.index"), "fit"),
    "write_advice": Step("advice", ("report.language",)),
    "write_dossier": Step("dossier", EVERYTHING, opens=("report.texts", "last_year"), work=10),
    "write_report": Step("dossier", EVERYTHING, opens=("report", "last_year"), work=8),
    "write_workbook": Step(
        "dossier", ("title", "simulated", "report.language", "update", "candidates", "compared", "has_logbooks"), work=2
    ),
    "export_lowestoft": Step("dossier", ("title", "simulated")),
    "analyse_fishery": Step("advice", ("mixed", "linked")),
    "write_fishery_dossier": Step("dossier", EVERYTHING, opens=("report",), work=8),
    "write_fishery_workbook": Step("dossier", ("title", "simulated", "report.language")),
}
