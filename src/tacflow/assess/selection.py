"""The choice of base model by probability isolines, and the weights of the operating models."""

from dataclasses import dataclass, field

import numpy as np

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.findings import Finding
from tacflow.assess.hindcast import relative_scores, weights_of
from tacflow.config import thresholds
from tacflow.config.assessment import SelectionSettings
from tacflow.numerics.arrays import NAN, Floats, Real
from tacflow.numerics.isolines import Density
from tacflow.words import Words, finding, joined

PROBABILITIES = (0.5, 0.8, 0.95)
FEWEST_REPLICATES = 9
NOTED = ("process_error", "jitter", "priors")  # the checks whose warnings the advice repeats


@dataclass(frozen=True)
class Standing:
    """One candidate's place. Areas are of the 95% isoline, in natural logs on both axes."""

    model: str
    admissible: bool
    base: bool
    weight: float
    isoline_area: Real  # widened for bias
    bias_factor: Real
    hindcast_error: Real  # root mean square, on its withheld points
    reason: Words
    isolines: dict[str, list[Floats]] = field(default_factory=dict)  # by probability, in logs
    overlap: dict[str, float] = field(default_factory=dict)  # the share of its replicates inside another's isoline
    hindcast_score: Real = NAN  # its log predictive density, less the best's
    cross_check: bool = False  # it ignores compositions that an admissible candidate fits
    well_supported: bool = False  # the data give no clear reason to prefer the base model to it


@dataclass(frozen=True)
class Selection:
    standings: list[Standing]  # best first
    findings: list[Finding]
    weights_from: Words
    is_named: bool = False  # the analyst has chosen the base model

    @property
    def base(self) -> str | None:
        return next((standing.model for standing in self.standings if standing.base), None)

    @property
    def weights(self) -> dict[str, float]:
        """Of the operating models: the admissible candidates and the base model."""
        return {s.model: s.weight for s in self.standings if s.admissible or s.base}


def select(diagnoses: list[Diagnosis], settings: SelectionSettings, *, ensemble: bool = False) -> Selection:
    """A base model that the analyst names has all the weight, unless the advice is that of an `ensemble`."""
    by_name = {diagnosis.model: diagnosis for diagnosis in sorted(diagnoses, key=lambda d: d.model)}
    clouds = {
        name: diagnosis.cloud
        for name, diagnosis in by_name.items()
        if diagnosis.cloud is not None and len(diagnosis.cloud) >= FEWEST_REPLICATES
    }
    densities = {name: Density.of(cloud) for name, cloud in clouds.items()}
    widening = {}
    for name, density in densities.items():
        bias = np.nan_to_num(density.centre - np.asarray(by_name[name].point))
        widening[name] = density.widening(bias)
    areas = {name: density.area(0.95) * widening[name] for name, density in densities.items()}
    admissible = [name for name in densities if not by_name[name].exclusions]
    chosen = settings.base if settings.base in densities else None
    operating = sorted({*admissible, chosen} if chosen else admissible)

    cross_checks = cross_checks_among([by_name[name] for name in admissible]) - {chosen}
    contenders = [name for name in operating if name not in cross_checks]

    scores = relative_scores({name: by_name[name].predictions for name in contenders})
    rivals = [by_name[name] for name in contenders if name in admissible]
    doubts = {}
    doubt_flags = {}
    for rival in rivals:
        gravest_first = _doubts(rival, clouds[rival.model], scores[rival.model], rivals)
        doubts[rival.model] = [doubt for doubt in gravest_first if doubt]
        doubt_flags[rival.model] = [bool(doubt) for doubt in gravest_first]
    ranked = _ranked(doubt_flags, areas, scores)
    base = chosen or next(iter(ranked), None)
    weights, source = _weights(
        [by_name[name] for name in operating], cross_checks, settings, None if ensemble else chosen
    )

    def is_well_supported(name: str) -> bool:
        if name not in ranked or not base:
            return False
        lacks_more = by_name[name].lacks_process_error and not by_name[base].lacks_process_error
        predicts_worse = scores[name] < scores[base] + np.log(thresholds.WELL_SUPPORTED)
        return not lacks_more and not predicts_worse

    def reason(name: str) -> str:
        faults = joined(by_name[name].exclusions)
        if name == chosen:
            return joined([finding("named_as_base"), faults])
        if name not in admissible:
            return faults or finding("no_isoline")
        if name in cross_checks:
            return finding("cross_check")
        if name == base:
            if len(ranked) == 1:
                text = finding("only_admissible")
            elif any(areas[other] < areas[name] and doubt_flags[other] == doubt_flags[name] for other in ranked):
                text = finding("best_hindcast")
            elif any(areas[other] < areas[name] for other in ranked):
                text = finding("least_in_doubt")
            else:
                text = finding("smallest_isoline")
            if doubts[name]:
                return finding("base_in_doubt", why=text, doubts=doubts[name])
            return finding("base_because", why=text)
        if chosen:
            return finding("another_named")
        if doubt_flags[name] > doubt_flags[ranked[0]]:
            return finding("ranked_lower", doubts=doubts[name])
        if areas[name] <= areas[ranked[0]]:
            return finding("poorer_hindcast")
        return finding("larger_isoline")

    def overlaps(name: str) -> dict[str, float]:
        if name not in clouds:
            return {}
        return {other: float(density.holds(clouds[name], 0.95).mean()) for other, density in densities.items()}

    best_first = [base, *ranked, *by_name] if base else [*ranked, *by_name]
    standings = [
        Standing(
            name,
            name in admissible,
            name == base,
            weights.get(name, 0.0) / (sum(weights.values()) or 1.0),
            areas.get(name, NAN),
            widening.get(name, NAN),
            _root_mean_square([prediction.error for prediction in by_name[name].predictions]),
            reason(name),
            {str(p): densities[name].isoline(p) for p in PROBABILITIES if name in densities},
            overlaps(name),
            scores.get(name, NAN),
            name in cross_checks,
            is_well_supported(name),
        )
        for name in dict.fromkeys(best_first)
    ]
    findings = _findings(by_name[base], list(by_name.values()), is_named=bool(chosen)) if base else []
    if settings.base and not chosen:
        findings.insert(0, Finding(finding("named_base_failed", model=settings.base), serious=True))
    return Selection(standings, findings, source, bool(chosen))


def cross_checks_among(admissible: list[Diagnosis]) -> set[str]:
    """Those that ignore compositions which another fits. A few index values cannot speak for them against it."""
    if not any(diagnosis.has_compositions for diagnosis in admissible):
        return set()
    return {diagnosis.model for diagnosis in admissible if not diagnosis.has_compositions}


def model_weights(diagnoses: list[Diagnosis]) -> dict[str, float]:
    """By the hindcast. Its few years can favour models that lack process error, whose risks are too small, so those
    leave at least `PROCESS_WEIGHT` to the others."""
    weights = weights_of(relative_scores({diagnosis.model: diagnosis.predictions for diagnosis in diagnoses}))
    lacking = {diagnosis.model for diagnosis in diagnoses if diagnosis.lacks_process_error}
    lacking_weight = sum(weights[name] for name in sorted(lacking))
    cap = 1 - thresholds.PROCESS_WEIGHT
    if lacking_weight <= cap or len(lacking) == len(weights):
        return weights
    other_weight = sum(weight for name, weight in weights.items() if name not in lacking)
    return {
        name: weight * (cap / lacking_weight if name in lacking else (1 - cap) / other_weight)
        for name, weight in weights.items()
    }


def _weights(
    operating: list[Diagnosis], cross_checks: set[str], settings: SelectionSettings, named: str | None
) -> tuple[dict[str, float], str]:
    """With their source. A model that is left out has none."""
    given = {diagnosis.model: settings.given_weights.get(diagnosis.model, 0.0) for diagnosis in operating}
    if sum(given.values()):
        return given, finding("weights_from_analyst")
    if settings.weights != "hindcast":
        if named:
            return {named: 1.0}, finding("weights_from_named_base")
        operating = [diagnosis for diagnosis in operating if diagnosis.model not in cross_checks]
    scores = relative_scores({diagnosis.model: diagnosis.predictions for diagnosis in operating})
    weights = model_weights(operating)
    if weights != weights_of(scores):
        return weights, finding("weights_from_both")
    if np.isfinite(list(scores.values())).any():
        return weights, finding("weights_from_hindcast")
    return weights, finding("weights_equal")


def _findings(base: Diagnosis, candidates: list[Diagnosis], *, is_named: bool) -> list[Finding]:
    findings = [Finding(check.finding, serious=True) for check in base.checks if check.verdict == "fail"]
    if not (is_named or base.has_compositions) and any(diagnosis.has_compositions for diagnosis in candidates):
        findings.append(Finding(finding("compositions_ignored"), serious=True))
    findings += [Finding(check.finding) for check in base.checks if check.verdict == "warn" and check.check in NOTED]
    patterned = {
        check.subject for check in base.checks if check.check.startswith("residual") and check.verdict == "warn"
    }
    if patterned:
        findings.append(Finding(finding("residual_patterns", n=len(patterned))))
    return findings


def _ranked(doubt_flags: dict[str, list[bool]], areas: dict[str, float], scores: dict[str, float]) -> list[str]:
    """By doubts, and then by the smallest isoline. Among isolines alike in size, the better hindcast goes first."""
    unranked = sorted(doubt_flags, key=lambda name: (doubt_flags[name], areas[name], name))
    ranked = []
    while unranked:
        largest_alike = thresholds.ALIKE_AREAS * areas[unranked[0]]
        alike = [
            name for name in unranked if doubt_flags[name] == doubt_flags[unranked[0]] and areas[name] <= largest_alike
        ]
        best = max(np.nan_to_num(scores[name]) for name in alike)
        ranked.append(next(name for name in alike if not scores[name] < best - thresholds.SAME_SCORE))
        unranked.remove(ranked[-1])
    return ranked


def _root_mean_square(errors: list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(errors)))) if errors else NAN


def _doubts(diagnosis: Diagnosis, cloud: Floats, score: float, candidates: list[Diagnosis]) -> list[str]:
    """Reasons why a narrow isoline is no proof, the gravest first; each is empty where it does not apply.

    A model that fits fewer series has fewer checks to fail. So a failure counts only against a rival that fits the same
    series without it.
    """
    spreads = np.linalg.svd(cloud - cloud.mean(axis=0), compute_uv=False)
    restricted = ""
    if any(check.verdict == "fail" and check.check == "bounds" for check in diagnosis.checks):
        restricted = finding("doubt_bound")
    elif spreads[1] <= 1e-3 * spreads[0] and not diagnosis.uses_proxy:
        restricted = finding("doubt_fixed")
    hindcast = ""
    if score < np.log(thresholds.WELL_SUPPORTED):
        hindcast = finding("doubt_hindcast")
    elif np.isnan(score) and any(other.predictions for other in candidates):
        hindcast = finding("doubt_untested")
    peers = [other for other in candidates if set(other.series) >= set(diagnosis.series)]
    fails_more = any(_failures(other) < _failures(diagnosis) for other in peers)
    return [
        finding("doubt_process_error") if diagnosis.lacks_process_error else "",
        restricted,
        hindcast,
        finding("doubt_check") if fails_more else "",
    ]


def _failures(diagnosis: Diagnosis) -> set[str]:
    return {check.check for check in diagnosis.checks if check.verdict == "fail"} - {"bounds"}
