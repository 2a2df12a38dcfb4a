"""The steps of the workflow, each of which is a rule and a script, and what each depends on.

A job is shown nothing else, so nothing else can change its results or rerun it.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Step:
    stage: str
    uses: tuple[str, ...] = ()  # keys of the settings or of `Subject.derived`, with the files that they name
    needs: tuple[str, ...] = ()  # earlier steps, whose files it may read; a candidate's job gets only its own
    each: dict[str, str] = field(default_factory=dict)  # wildcards, and the derived lists that give their values
    only: str = "is_stock"  # the derived value that must be true
    publishes: str = ""  # a group of `files.PUBLIC`
    opens: tuple[str, ...] | None = None  # of `uses`, those whose files it opens; default: all
    load: str = ""  # what its memory and time grow with; see `sizes`
    work: float = 1.0  # about how long it takes, against the others
    is_local: bool = False  # too small to send to a cluster
    draws: bool = False  # figures, which it can do on several cores


EVERYTHING = ("",)
MANAGEMENT = ("seed", "preset", "reference_points", "rules", "mse", "advice")
HEADING = ("title", "simulated", "report.language")
MODELS, SHARDS = {"model": "candidates"}, {"shard": "mse_shards"}
ASSESSMENT = ("assemble_data", "fit_model", "diagnose_model")
TRIAL = (*ASSESSMENT, "refit_scenario", "design_trial")
CALIBRATED = (*TRIAL, "sample_refits")
RESULTS = ("standardize_cpue", *ASSESSMENT, "select_model", "shortlist_rules", "give_advice", "compare_years")

STEPS = {
    "standardize_cpue": Step(
        "data", ("data.logbooks", "years"), only="has_logbooks", publishes="logbooks", load="logbooks"
    ),
    "fit_mixture": Step("data", ("data.lengths",), each={"ages": "age_counts"}),
    "assemble_data": Step(
        "data",
        ("data", "years", "indices", "biology", "weight_units"),
        ("standardize_cpue", "fit_mixture"),
        publishes="data",
        is_local=True,
    ),
    "fit_model": Step("fit", ("models.{model}",), ("assemble_data",), MODELS, load="fit"),
    "tabulate_estimates": Step("fit", ("candidates",), ("fit_model",), publishes="estimates", is_local=True),
    "bootstrap_model": Step(
        "diagnose",
        ("seed", "bootstrap"),
        ("assemble_data", "fit_model"),
        MODELS | {"shard": "bootstrap_shards"},
        load="bootstrap",
        work=2,
    ),
    "diagnose_model": Step(
        "diagnose",
        ("seed", "diagnostics", "bootstrap.shards", "advice.lead"),
        ("assemble_data", "fit_model", "bootstrap_model"),
        MODELS,
        load="diagnostics",
        work=5,
    ),
    "tabulate_diagnostics": Step(
        "diagnose", ("candidates",), ("diagnose_model",), publishes="diagnostics", is_local=True
    ),
    "select_model": Step(
        "select",
        ("selection", "candidates", "advice.ensemble"),
        ("diagnose_model",),
        publishes="selection",
        is_local=True,
    ),
    "refit_scenario": Step(
        "advice",
        ("seed", "mse.scenarios.{scenario}"),
        (*ASSESSMENT, "select_model"),
        {"scenario": "refits"},
        load="scenario",
    ),
    "refit_alternatives": Step(
        "advice", (), ("assemble_data", "fit_model", "select_model"), load="diagnostics", work=2
    ),
    "design_trial": Step(
        "advice",
        (*MANAGEMENT, "candidates", "refits"),
        (*ASSESSMENT, "select_model", "refit_scenario"),
        load="replicates",
    ),
    "sample_refits": Step("advice", MANAGEMENT, TRIAL, SHARDS, "is_tuned", load="futures", work=15),
    "search_rules": Step("advice", MANAGEMENT, CALIBRATED, SHARDS, "is_tuned", load="futures", work=6),
    "refine_search": Step(
        "advice", MANAGEMENT, (*CALIBRATED, "search_rules"), SHARDS, "is_tuned", load="futures", work=10
    ),
    "shortlist_rules": Step(
        "advice",
        MANAGEMENT,
        (*TRIAL, "search_rules", "refine_search"),
        only="is_tuned",
        publishes="tuning",
        load="replicates",
        is_local=True,
    ),
    "confirm_rules": Step(
        "advice", MANAGEMENT, (*CALIBRATED, "shortlist_rules"), SHARDS, "is_tuned", load="futures", work=20
    ),
    "step_back": Step(
        "advice",
        MANAGEMENT,
        (*CALIBRATED, "shortlist_rules", "confirm_rules"),
        SHARDS,
        "is_tuned",
        load="futures",
        work=5,
    ),
    "give_advice": Step(
        "advice",
        (*MANAGEMENT, "units.weight", "simulated", "forecast", "last_year"),
        (*CALIBRATED, "select_model", "refit_alternatives", "shortlist_rules", "confirm_rules", "step_back"),
        publishes="evidence",
        load="replicates",
    ),
    "compare_years": Step(
        "advice",
        ("last_year", "rules", "advice.index"),
        (*ASSESSMENT, "give_advice"),
        only="has_last_year",
        publishes="tac_change",
        load="fit",
    ),
    "write_advice": Step("advice", ("report.language",), ("give_advice",), publishes="advice", is_local=True),
    "write_dossier": Step(
        "dossier", EVERYTHING, RESULTS, publishes="dossier", opens=("report.texts", "last_year"), work=10, draws=True
    ),
    "write_report": Step(
        "dossier", EVERYTHING, RESULTS, publishes="report", opens=("report", "last_year"), work=8, draws=True
    ),
    "write_workbook": Step(
        "dossier",
        (*HEADING, "candidates"),
        (*RESULTS, "tabulate_estimates", "tabulate_diagnostics"),
        publishes="workbook",
        work=2,
        is_local=True,
    ),
    "export_lowestoft": Step(
        "dossier",
        ("title", "simulated"),
        ("assemble_data", "fit_model", "select_model"),
        only="has_ages",
        publishes="lowestoft",
        is_local=True,
    ),
    # A fishery needs these steps of each stock that it draws on.
    "analyse_fishery": Step(
        "advice", ("mixed", "linked"), (*TRIAL, "give_advice"), only="is_fishery", publishes="fishery"
    ),
    "write_fishery_dossier": Step(
        "dossier", EVERYTHING, ("analyse_fishery",), only="is_fishery", publishes="dossier", opens=(), work=4
    ),
    "write_fishery_report": Step(
        "dossier", EVERYTHING, ("analyse_fishery",), only="is_fishery", publishes="report", opens=("report",), work=4
    ),
    "write_fishery_workbook": Step(
        "dossier", HEADING, ("analyse_fishery",), only="is_fishery", publishes="workbook", is_local=True
    ),
}
