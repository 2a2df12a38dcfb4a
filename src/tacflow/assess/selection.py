"""The choice of base model by probability isolines, and the weights of the operating models."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.hindcast import CLEARLY_WORSE, relative_scores, weights_of
from tacflow.config.assessment import SelectionSettings
from tacflow.numerics.arrays import NAN, Floats, Real
from tacflow.numerics.isolines import Density
from tacflow.words import Words, finding, joined

Status = Literal["accepted", "provisional", "model_free"]
PROBABILITIES = (0.5, 0.8, 0.95)
FEWEST_REPLICATES = 9
ALIKE = 1.5  # an area is itself an estimate, so two within this factor of each other are not told apart
SAME_SCORE = 0.25  # and a score is made from random draws
BOUND_CHECKS = ("bounds", "refits_on_bound")
LEAST_OVERLAP = 0.05
LEAST_WEIGHT = 0.1  # a rival view with no more weight than this earns no warning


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


@dataclass(frozen=True)
class Selection:
    standings: list[Standing]  # best first
    status: Status
    warnings: list[Words]
    weights_from: Words

    @property
    def base(self) -> str | None:
        return next((standing.model for standing in self.standings if standing.base), None)

    @property
    def weights(self) -> dict[str, float]:
        """Of the operating models: the admissible candidates and the base model."""
        return {s.model: s.weight for s in self.standings if s.admissible or s.base}


def select(diagnoses: list[Diagnosis], settings: SelectionSettings) -> Selection:
    by_name = {diagnosis.model: diagnosis for diagnosis in sorted(diagnoses, key=lambda d: d.model)}
    clouds = {n: d.cloud for n, d in by_name.items() if d.cloud is not None and len(d.cloud) >= FEWEST_REPLICATES}
    densities = {name: Density.of(cloud) for name, cloud in clouds.items()}
    widening = {n: d.widening(np.nan_to_num(d.centre - np.asarray(by_name[n].point))) for n, d in densities.items()}
    areas = {name: density.area(0.95) * widening[name] for name, density in densities.items()}
    admissible = [name for name in densities if not by_name[name].exclusions]
    chosen = settings.base if settings.base in densities else None
    operating = sorted({*admissible, *([chosen] if chosen else [])})

    scores = relative_scores({name: by_name[name].predictions for name in operating})
    rivals = [by_name[name] for name in admissible]
    found = {name: _doubts(by_name[name], clouds[name], scores[name], rivals) for name in operating}
    doubts = {name: list(filter(None, own)) for name, own in found.items()}
    tier = {name: [bool(doubt) for doubt in found[name]] for name in admissible}
    ranked = _ranked(tier, areas, scores)
    base = chosen or next(iter(ranked), None)
    given = {name: settings.weights.get(name, 0.0) for name in operating}
    weights = given if sum(given.values()) else weights_of(scores)

    def reason(name: str) -> str:
        faults = joined(by_name[name].exclusions)
        if name == chosen:
            return joined([finding("named_as_base"), faults])
        if name not in admissible:
            return faults or finding("no_isoline")
        if name == base:
            if len(ranked) == 1:
                text = finding("only_admissible")
            elif any(areas[other] < areas[name] and tier[other] == tier[name] for other in ranked):
                text = finding("best_hindcast")
            elif any(areas[other] < areas[name] for other in ranked):
                text = finding("least_in_doubt")
            else:
                text = finding("smallest_isoline")
            return (
                finding("base_in_doubt", why=text, doubts=doubts[name])
                if doubts[name]
                else finding("base_because", why=text)
            )
        if chosen:
            return finding("another_named")
        if tier[name] > tier[ranked[0]]:
            return finding("ranked_lower", doubts=doubts[name])
        if areas[name] <= areas[ranked[0]]:
            return finding("poorer_hindcast")
        return finding("larger_isoline")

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
            {other: float(d.holds(clouds[name], 0.95).mean()) for other, d in densities.items() if name in clouds},
            scores.get(name, NAN),
        )
        for name in dict.fromkeys([*([base] if base else []), *ranked, *by_name])
    ]
    serious = [check.finding for check in by_name[base].checks if check.verdict == "fail"] if base else []
    if settings.base and not chosen:
        serious.insert(0, finding("named_base_failed", model=settings.base))
    patterned = (
        {c.subject for c in by_name[base].checks if c.check.startswith("residual") and c.verdict == "warn"}
        if base
        else set()
    )
    lesser = [finding("residual_patterns", n=len(patterned))] * bool(patterned)
    source = (
        finding("weights_from_analyst")
        if weights is given
        else finding("weights_from_hindcast")
        if np.isfinite(list(scores.values())).any()
        else finding("weights_equal")
    )
    status: Status = "model_free" if base is None else "provisional" if serious else "accepted"
    return Selection(standings, status, serious + lesser + (_disagreements(standings) if base else []), source)


def _ranked(tier: dict[str, list[bool]], areas: dict[str, float], scores: dict[str, float]) -> list[str]:
    """By doubts, and then by the smallest isoline. Among isolines alike in size, the better hindcast goes first."""
    left, ranked = sorted(tier, key=lambda name: (tier[name], areas[name], name)), []
    while left:
        alike = [name for name in left if tier[name] == tier[left[0]] and areas[name] <= ALIKE * areas[left[0]]]
        best = max(np.nan_to_num(scores[name]) for name in alike)
        ranked.append(next(name for name in alike if not scores[name] < best - SAME_SCORE))
        left.remove(ranked[-1])
    return ranked


def _root_mean_square(errors: list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(errors)))) if errors else NAN


def _doubts(diagnosis: Diagnosis, cloud: Floats, score: float, candidates: list[Diagnosis]) -> list[str]:
    """Reasons why a narrow isoline is no proof, the gravest first; each is empty where it does not apply.

    A model that fits fewer series has fewer checks to fail. So a failure, or a proxy, counts only against a rival that
    fits the same series without it.
    """
    peers = [other for other in candidates if set(other.series) >= set(diagnosis.series)]
    spreads = np.linalg.svd(cloud - cloud.mean(axis=0), compute_uv=False)
    on_bound = any(check.verdict == "fail" and check.check in BOUND_CHECKS for check in diagnosis.checks)
    fixed = spreads[1] <= 1e-3 * spreads[0] and not diagnosis.uses_proxy
    untested = np.isnan(score) and any(other.predictions for other in candidates)
    fails_more = any(_failures(other) < _failures(diagnosis) for other in peers)
    needs_proxy = diagnosis.uses_proxy and not all(other.uses_proxy for other in peers)
    return [
        finding("doubt_process_error") if diagnosis.lacks_process_error else "",
        finding("doubt_bound") if on_bound else finding("doubt_fixed") if fixed else "",
        finding("doubt_hindcast") if score < CLEARLY_WORSE else finding("doubt_untested") if untested else "",
        finding("doubt_check") if fails_more else "",
        finding("doubt_proxy") if needs_proxy else "",
    ]


def _failures(diagnosis: Diagnosis) -> set[str]:
    return {check.check for check in diagnosis.checks if check.verdict == "fail"} - {*BOUND_CHECKS, "process_error"}


def _disagreements(standings: list[Standing]) -> list[str]:
    base = standings[0]
    apart = [
        s.model
        for s in standings[1:]
        if s.admissible
        and s.weight > LEAST_WEIGHT
        and max(s.overlap[base.model], base.overlap[s.model]) < LEAST_OVERLAP
    ]
    if not apart:
        return []
    return [finding("isolines_apart", models=apart)]
