"""The choice of base model by probability isolines, and the weights of the operating models."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tacflow.assess.diagnosis import Diagnosis
from tacflow.config.assessment import SelectionSettings
from tacflow.numerics.arrays import NAN, Floats, Real
from tacflow.numerics.isolines import Density

Status = Literal["accepted", "provisional", "model_free"]
PROBABILITIES = (0.5, 0.8, 0.95)
CLEARLY_WORSE = 0.147  # of the best likelihood of the withheld data: the usual 3.84 in −2 ln L
FEWEST_REPLICATES = 9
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
    hindcast_error: Real  # root mean square, on the withheld points that the admissible candidates share
    reason: str
    isolines: dict[str, list[Floats]] = field(default_factory=dict)  # by probability, in logs
    overlap: dict[str, float] = field(default_factory=dict)  # the share of its replicates inside another's isoline


@dataclass(frozen=True)
class Selection:
    standings: list[Standing]  # best first
    status: Status
    warnings: list[str]
    weights_from: str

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

    errors, likelihood = hindcast_likelihood([by_name[name] for name in operating])
    doubts = {name: _doubts(by_name[name], clouds[name], likelihood[name]) for name in operating}
    blind = _blind_to_recruitment([by_name[name] for name in admissible], likelihood)
    for name in blind:
        doubts[name].append("its isoline leaves out the changes in recruitment that another candidate measures")
    tier = {name: (len(doubts[name]), name in blind) for name in admissible}
    ranked = sorted(admissible, key=lambda name: (tier[name], areas[name], name))
    base = chosen or next(iter(ranked), None)
    given = {name: settings.weights.get(name, 0.0) for name in operating}
    weights = given if sum(given.values()) else likelihood

    def reason(name: str) -> str:
        faults = " ".join(by_name[name].exclusions)
        if name == chosen:
            return f"Named as the base model by the analyst. {faults}".strip()
        if name not in admissible:
            return faults or "Too few refits converged to draw an isoline."
        doubt = " and ".join(doubts[name])
        if name == base:
            if len(ranked) == 1:
                text = "The only admissible candidate"
            elif any(areas[other] < areas[name] for other in ranked):
                text = "Every admissible candidate with a smaller isoline is more in doubt"
            else:
                text = "The smallest isoline of the admissible candidates"
            return f"{text}, although {doubt}." if doubt else f"{text}."
        if chosen:
            return "Admissible; the analyst named another."
        return (
            f"Ranked lower because {doubt}." if tier[name] > tier[ranked[0]] else "Admissible, with a larger isoline."
        )

    standings = [
        Standing(
            name,
            name in admissible,
            name == base,
            weights.get(name, 0.0) / (sum(weights.values()) or 1.0),
            areas.get(name, NAN),
            widening.get(name, NAN),
            errors.get(name, NAN),
            reason(name),
            {str(p): densities[name].isoline(p) for p in PROBABILITIES if name in densities},
            {other: float(d.holds(clouds[name], 0.95).mean()) for other, d in densities.items() if name in clouds},
        )
        for name in dict.fromkeys([*([base] if base else []), *ranked, *by_name])
    ]
    serious = [check.finding for check in by_name[base].checks if check.verdict == "fail"] if base else []
    if settings.base and not chosen:
        serious.insert(0, f"The base model that you named, {settings.base}, could not be fitted and bootstrapped.")
    patterned = (
        {c.subject for c in by_name[base].checks if c.check.startswith("residual") and c.verdict == "warn"}
        if base
        else set()
    )
    lesser = [
        f"The base model leaves patterns in {len(patterned)} series of residuals, so its intervals may be too narrow."
    ] * bool(patterned)
    source = (
        "the analyst"
        if weights is given
        else "the hindcast"
        if errors
        else "equal shares, for want of shared withheld points"
    )
    status: Status = "model_free" if base is None else "provisional" if serious else "accepted"
    return Selection(standings, status, serious + lesser + (_disagreements(standings) if base else []), source)


def hindcast_likelihood(diagnoses: list[Diagnosis]) -> tuple[dict[str, float], dict[str, float]]:
    """Each candidate's error on the shared withheld points, and error^−n relative to the best.

    That is the normal likelihood at its best variance. n counts years, not points, since a year's errors go together.
    """
    errors = {d.model: {(p.series, p.year): p.error for p in d.predictions} for d in diagnoses}
    shared = sorted(set.intersection(*map(set, errors.values()))) if errors else []
    if not shared:
        return {}, dict.fromkeys(errors, 1.0)
    rms = {name: max(float(np.sqrt(np.mean([own[key] ** 2 for key in shared]))), 0.01) for name, own in errors.items()}
    years = len({year for _, year in shared})
    return rms, {name: (min(rms.values()) / error) ** years for name, error in rms.items()}


def _doubts(diagnosis: Diagnosis, cloud: Floats, likelihood: float) -> list[str]:
    """Reasons why a narrow isoline is no proof."""
    doubts = []
    if any(check.verdict == "fail" and check.check in ("bounds", "refits_on_bound") for check in diagnosis.checks):
        doubts.append("its cloud is flattened against a bound")
    elif diagnosis.uses_proxy:
        doubts.append("its isoline is of a proxy, which assumes the stock's productivity")
    elif (spreads := np.linalg.svd(cloud - cloud.mean(axis=0), compute_uv=False))[1] < 1e-3 * spreads[0]:
        doubts.append("its cloud is flattened by a fixed parameter")
    if any(check.verdict == "fail" and check.check not in ("bounds", "refits_on_bound") for check in diagnosis.checks):
        doubts.append("it fails a serious check")
    if likelihood < CLEARLY_WORSE:
        doubts.append("it predicts withheld data clearly worse than another")
    return doubts


def _blind_to_recruitment(admissible: list[Diagnosis], likelihood: dict[str, float]) -> list[str]:
    """The candidates without year classes, where one with them is sound.

    Their bootstrap takes strong and weak year classes for observation error, so their isolines are far too narrow.
    """
    any_sound = any(
        one.follows_recruitment
        and likelihood[one.model] >= CLEARLY_WORSE
        and all(check.verdict != "fail" for check in one.checks)
        for one in admissible
    )
    return [one.model for one in admissible if any_sound and not one.follows_recruitment]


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
    return [
        f"The isolines of {', '.join(apart)} and of the base model barely overlap, so no one model's interval holds all"
        " the doubt."
    ]
