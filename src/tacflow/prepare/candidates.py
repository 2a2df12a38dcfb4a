"""Which model classes the data support, and the candidates of a stock file that names none."""

from collections.abc import Iterable
from dataclasses import dataclass

from tacflow.config.inputs import Inputs
from tacflow.config.models import AnyCandidate, CatchSurvey, Cohort, External, Prior, Production, StateSpace, Ties
from tacflow.data.stock import Series
from tacflow.words import Words, finding

STEADY_SURVIVAL_SD = 0.05


@dataclass(frozen=True)
class Support:
    model_class: str
    supported: bool
    reason: Words


def supported_classes(inputs: Inputs, indices: Iterable[Series]) -> list[Support]:
    """`indices` are those of the table of indices. The other files are judged by being named."""
    data = inputs.data
    used = [one for one in indices if one.name not in inputs.indices or inputs.indices[one.name].use is not False]
    total = bool(data.logbooks) or any(one.is_total_index for one in used)
    stages, keyed = {one.stage for one in used} - {None}, bool(data.lengths and data.lengths.key)
    sized = bool(data.lengths and data.catch and (data.length_weight or inputs.biology.length_weight))
    aged = bool(data.catch_at_age or data.lowestoft or keyed or (sized and (inputs.biology.m or data.biology)))
    grouped = bool(data.catch_by_group or (sized and inputs.biology.size_groups))
    tuned = total or bool(data.lowestoft or data.effort) or any(one.age is not None for one in used)
    met = {
        "production": total and bool(data.catch or aged),
        "cohort": aged and tuned,
        "state_space": aged and tuned,
        "catch_survey": (stages == {1, 2} and bool(data.catch)) or (grouped and (total or 3 in stages)),
        "external": bool(data.numbers),
    }
    return [Support(name, has, _reason(name, has)) for name, has in met.items()]


def _reason(model_class: str, has: bool) -> str:
    needs, met = {
        "production": (finding("production_needs"), finding("production_has")),
        "cohort": (finding("cohort_needs"), finding("cohort_has")),
        "state_space": (finding("state_space_needs"), finding("state_space_has")),
        "catch_survey": (finding("catch_survey_needs"), finding("catch_survey_has")),
        "external": (finding("external_needs"), finding("external_has")),
    }[model_class]
    return met if has else needs


def default_candidates(support: list[Support]) -> dict[str, AnyCandidate]:
    classes = {one.model_class for one in support if one.supported}
    found: dict[str, AnyCandidate] = {}
    if "production" in classes:
        found |= {"schaefer": Production(), "fox": Production(curve="fox")}
        # Its shape spans those two curves, so that neither wins by assuming it.
        found["pella_tomlinson_process"] = Production(curve="pella_tomlinson", process_error=True)
    if classes == {"production"}:
        found["pella_tomlinson"] = Production(curve="pella_tomlinson", priors={"shape": Prior(median=1.5, sd=0.5)})
        depleted = {"initial_depletion": Prior(median=0.6, sd=0.4)}
        found["schaefer_depleted"] = Production(initial_depletion="estimate", priors=depleted)
    if "cohort" in classes:
        found |= {"synthesis": Cohort(), "synthesis_process": Cohort(process_error=True)}
    if "state_space" in classes:
        found |= {
            "state_space": StateSpace(),
            "state_space_domed": StateSpace(old_ages="domed"),
            "state_space_correlated": StateSpace(correlated_ages=True, sd_by_prediction=True),
            # Free noise in survival can lose the stock's scale.
            "state_space_steady": StateSpace(fixed={"survival_sd": STEADY_SURVIVAL_SD}),
            "state_space_catch_by_age": StateSpace(ties=Ties(catch_sd=[]), total_catch=True),
        }
    if "catch_survey" in classes:
        found["csa"] = CatchSurvey()
    if "external" in classes:
        found["external"] = External()
    return found
