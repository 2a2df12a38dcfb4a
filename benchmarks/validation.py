"""Are the procedure's probabilities true? Many data sets are simulated from a known truth, and each is assessed in
full. The advice is judged in `blind.py`.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from common import SYNTHESIS, machine, print_table

from tacflow.assess.bootstrap import bootstrap_stream, replicate_arrays
from tacflow.assess.diagnosis import Diagnosis, diagnose
from tacflow.assess.quantities import needs_proxy, quantities
from tacflow.assess.residuals import FINDINGS
from tacflow.assess.selection import select
from tacflow.config.assessment import Diagnostics, SelectionSettings
from tacflow.config.models import Candidate, CatchSurvey, Cohort, Production, StateSpace
from tacflow.errors import FitError
from tacflow.examples import cases
from tacflow.examples.dynamics import one_way_trip
from tacflow.models.registry import build_model
from tacflow.numerics.isolines import Density
from tacflow.prepare.candidates import Support, default_candidates

SEED, REPLICATES = 2026, 300
PRODUCTION = default_candidates([Support("production", True, "")])
BY_AGE = default_candidates([Support("cohort", True, ""), Support("state_space", True, "")])
WITH_PROCESS = {"pella_tomlinson_process": PRODUCTION["pella_tomlinson_process"]}


def wrong_m(rng: np.random.Generator) -> cases.Case:
    """The analyst's M is 40% too high."""
    case = cases.cohort_case(rng)
    case.data.biology.schedules.m[:] *= 1.4
    return case


# The first candidate is the one whose estimates are judged.
STUDIES: dict[str, tuple[Callable[[np.random.Generator], cases.Case], dict[str, Candidate]]] = {
    "State-space by age": (cases.surveyed_case, {"state_space": StateSpace()} | BY_AGE),
    "Drifting selectivity": (
        partial(cases.surveyed_case, f_sd=0.0, survival_sd=0.0, shift=1.5),
        {"synthesis": Cohort()} | BY_AGE,
    ),
    "Production, process s.d. 0.1": (partial(cases.production_case, process_sd=0.1), WITH_PROCESS | PRODUCTION),
    "Production": (cases.production_case, PRODUCTION),
    "Babayan–Kizner": (
        partial(cases.production_case, sd=0.1, timing=0.5),
        {"paper": Production(dynamics="babayan_kizner")},
    ),
    "One-way trip (production)": (partial(cases.production_case, trip=one_way_trip(24)), PRODUCTION),
    "Cohort": (cases.cohort_case, {"synthesis": SYNTHESIS, "schaefer": Production()} | WITH_PROCESS),
    "Cohort with process error": (
        partial(cases.cohort_case, survival_sd=0.12, survey_ages=4),
        {"process": SYNTHESIS.but(process_error=True), "synthesis": SYNTHESIS},
    ),
    "Catch-survey, three groups": (
        cases.size_group_case,
        {"csa": CatchSurvey(), "schaefer": Production()} | WITH_PROCESS,
    ),
    "Catch-survey, two stages": (cases.two_stage_case, {"csa": CatchSurvey()}),
    "Misspecified: M 40% too high (cohort)": (wrong_m, {"synthesis": SYNTHESIS}),
}


@dataclass(frozen=True)
class Outcome:
    errors: tuple[float, float]  # estimate / truth − 1, of the last biomass and of F_MSY
    covered: tuple[bool, bool, bool]  # by their 90% intervals, and by the 95% isoline
    alarms: dict[str, float]  # the share of series in which each test, taken alone, has p < 0.05
    any_alarm: bool
    holds_biomass: dict[str, bool]  # each candidate's 90% interval, if it is of the true kind of biomass
    base: str | None = None


def assess(study: str, number: int) -> Outcome:
    make, candidates = STUDIES[study]
    case, diagnoses, outcome = make(np.random.default_rng([SEED, number])), [], None
    holds, kind = {}, ""
    for name, settings in candidates.items():
        try:
            model = build_model(name, settings, case.data)
            fit = model.fit()
        except FitError as error:
            diagnoses.append(Diagnosis.of_failure(name, str(error)))
            continue
        arrays = replicate_arrays(model, fit, bootstrap_stream(model, number, range(REPLICATES)))
        diagnosis, usable = diagnose(model, fit, arrays, Diagnostics(), number, with_surface=False), arrays["usable"]
        diagnoses.append(diagnosis)
        kind = kind or model.quantity
        low, high = np.nanquantile(arrays[model.quantity][:, -2], [0.05, 0.95])
        holds[name] = model.quantity == kind and bool(low <= case.biomass[-2] <= high)
        if outcome is None:
            point = quantities(model, fit.theta[None], proxy=needs_proxy(model, fit.theta))
            pairs = [
                (point[model.quantity][0, -2], arrays[model.quantity][usable, -2], case.biomass[-2]),
                (point["F_MSY_or_proxy"][0], arrays["F_MSY_or_proxy"][usable], case.f_msy),
            ]
            covered = [np.nanquantile(x, 0.05) <= truth <= np.nanquantile(x, 0.95) for _, x, truth in pairs]
            tests = [check for check in diagnosis.checks if check.check in FINDINGS and check.verdict != "skipped"]
            outcome = Outcome(
                (pairs[0][0] / pairs[0][2] - 1, pairs[1][0] / pairs[1][2] - 1),
                (*covered, Density.of(diagnosis.cloud).holds(np.log([case.plane]), 0.95)[0]),
                {test: np.mean([check.value < 0.05 for check in tests if check.check == test]) for test in FINDINGS},
                any(check.verdict != "pass" for check in tests),
                holds,
            )
    assert outcome, "the first candidate could not be fitted"
    return replace(outcome, base=select(diagnoses, SelectionSettings()).base)


def estimation(study: str, outcomes: list[Outcome]) -> list[str]:
    errors, covered = np.array([one.errors for one in outcomes]), np.mean([one.covered for one in outcomes], axis=0)
    shares = [f"{share:.1%}" for share in covered]
    if np.ptp(errors[:, 1]) < 1e-6:
        shares[1] = "exact"  # the proxy follows from the given M alone
    selected = np.mean([one.holds_biomass[one.base] for one in outcomes if one.base])
    biases = (f"{error:+z.1%}" for error in np.median(errors, axis=0))
    return [study, next(iter(STUDIES[study][1])), *biases, *shares, f"{selected:.1%}"]


def alarms(study: str, outcomes: list[Outcome]) -> list[str]:
    each = (f"{np.mean([one.alarms[test] for one in outcomes]):.1%}" for test in FINDINGS)
    return [study, *each, f"{np.mean([one.any_alarm for one in outcomes]):.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--sets", type=int, default=200, help="simulated data sets in each study")
    parser.add_argument("--study", action="append", choices=STUDIES, help="run only this one; may be repeated")
    options, results = parser.parse_args(), {}
    with ProcessPoolExecutor(options.cores) as pool:
        for study in options.study or STUDIES:
            results[study] = list(pool.map(partial(assess, study), range(options.sets)))
            print(f"{study}: {options.sets} data sets assessed", flush=True)
    header = [
        "Study",
        "First candidate",
        "Bias of last biomass",
        "Bias of F_MSY",
        "90% interval holds biomass",
        "90% interval holds F_MSY",
        "95% isoline holds the truth",
        "Selected model holds biomass",
    ]
    print_table(f"Estimates ({machine()})", header, (estimation(*item) for item in results.items()))
    print_table(
        "Alarms",
        ["Study", *(name.removeprefix("residual_").title() for name in FINDINGS), "Any, adjusted"],
        (alarms(*item) for item in results.items()),
    )


if __name__ == "__main__":
    main()
