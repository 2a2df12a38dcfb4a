"""Natural mortality as an estimated curve over the ages."""

from dataclasses import dataclass

import numpy as np

from tacflow.models.parameters import Parameter
from tacflow.numerics.arrays import Floats, Ints
from tacflow.words import later

EQUATIONS = {
    "given": later("M is given"),
    "constant": later("M = m"),
    "hyperbolas": later("M[a] = m1/(a − t0) + m2/(t_max − a)"),
    "weight": later("M[a] = m1·(w[a]/w̄)^(−m2), with w̄ the geometric mean weight"),
    "parabolas": later("M[a] = m1 + m2·(a − a50)² before the age of 50% maturity, and m1 + m3·(a − a50)² after"),
}


@dataclass(frozen=True)
class MortalityCurve:
    """M is a sum of parameters times the fixed `basis` (ages, k); or, by weight, a power of its one column."""

    form: str
    basis: Floats

    @classmethod
    def of(cls, form: str, ages: Ints, weight: Floats, a50: float, life_span: tuple[float, float]) -> "MortalityCurve":
        columns = {
            "given": np.empty((0, ages.size)),
            "constant": [np.ones(ages.size)],
            "hyperbolas": [1 / (ages - life_span[0]), 1 / (life_span[1] - ages)],
            "weight": [np.log(weight) - np.log(weight).mean()],
            "parabolas": [np.ones(ages.size), np.minimum(ages - a50, 0) ** 2, np.maximum(ages - a50, 0) ** 2],
        }
        return cls(form, np.array(columns[form]).T)

    def parameters(self, usual: float) -> list[tuple[Parameter, float]]:
        """Each with a start that gives about the `usual` M."""
        if self.form == "weight":
            return [(Parameter("m1", 0.01, 3.0), usual), (Parameter("m2", 1e-3, 2.0, minor=True), 0.3)]
        count = self.basis.shape[1]
        starts = usual / max(count, 1) / np.maximum(self.basis.mean(axis=0), 0.01)
        names = ["m"] if count == 1 else [f"m{k + 1}" for k in range(count)]
        return [
            (Parameter(name, start / (20 if k == 0 else 1e4), start * 20, minor=count > 1), start)
            for k, (name, start) in enumerate(zip(names, starts.tolist(), strict=True))
        ]

    def at(self, parameters: Floats) -> Floats:
        """By age; 0 where M is given."""
        if self.form == "weight":
            return parameters[..., :1] * np.exp(-parameters[..., 1:] * self.basis[:, 0])
        return (parameters[..., None, :] * self.basis).sum(axis=-1)
