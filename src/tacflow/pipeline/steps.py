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
    opens_files: bool = True


STEPS = {
    "standardize_cpue": Step("data", ("data.logbooks", "years"), "logbooks"),
    "fit_mixture": Step("data", ("data.lengths",)),
    "assemble_data": Step("data", ("data", "years", "indices", "biology", "weight_units")),
    "fit_model": Step("fit", ("models.{model}",), "fit"),
    "tabulate_estimates": Step("fit", ("candidates",)),
    "bootstrap_model": Step("diagnose", ("seed", "bootstrap"), "bootstrap"),
    "diagnose_model": Step("diagnose", ("seed", "diagnostics", "bootstrap.shards"), "diagnostics"),
    "tabulate_diagnostics": Step("diagnose", ("candidates",)),
    "select_model": Step("select", ("selection", "candidates")),
    "refit_scenario": Step("advice", ("seed", "mse.scenarios.{scenario}"), "scenario"),
    "move_bounds": Step("advice", (), "diagnostics"),
    "design_trial": Step("advice", (*MANAGEMENT, "candidates", "refits"), "replicates"),
    "sample_refits": Step("advice", MANAGEMENT, "futures"),
    "search_rules": Step("advice", MANAGEMENT, "futures"),
    "shortlist_rules": Step("advice", MANAGEMENT, "replicates"),
    "confirm_rules": Step("advice", MANAGEMENT, "futures"),
    "confirm_fallbacks": Step("advice", MANAGEMENT, "futures"),
    "give_advice": Step("advice", (*MANAGEMENT, "units.weight", "simulated"), "replicates"),
    "write_dossier": Step("dossier", EVERYTHING, opens_files=False),
    "analyse_fishery": Step("advice", ("mixed", "linked")),
    "write_fishery_dossier": Step("dossier", EVERYTHING, opens_files=False),
}
