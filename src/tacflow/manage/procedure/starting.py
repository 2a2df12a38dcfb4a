"""Where management starts: the TACs already set, the catches that stand in for those not given, and the index."""

from dataclasses import dataclass

import numpy as np

from tacflow.config.management import AdviceSettings
from tacflow.data.indices import StockIndex
from tacflow.data.stock import StockData
from tacflow.manage.procedure.index_rules import current_index
from tacflow.numerics.arrays import NAN, Real


@dataclass(frozen=True)
class Start:
    lead: int
    committed: list[Real]  # the catches of the years between the data and the advice
    last_tac: Real  # what a cap on change refers to
    model_free: Real  # what a model-free rule scales
    index: StockIndex | None
    interim_is_given: bool = False

    @classmethod
    def of(cls, data: StockData, advice: AdviceSettings, interim_catch: float | None = None) -> "Start":
        """`interim_catch` is that which an interim F takes. It comes before the interim TAC."""
        catches = known_catches(data).tolist() or [NAN]
        tacs = advice.recent_tacs + ([] if advice.interim_tac is None else [advice.interim_tac])
        past = tacs if tacs and advice.start_from.endswith("tac") else catches
        interim = next(catch for catch in (interim_catch, advice.interim_tac, catches[-1]) if catch is not None)
        return cls(
            lead=advice.lead,
            committed=[interim] * (advice.lead - 1),
            last_tac=(tacs or catches)[-1],
            model_free=float(np.mean(past[-3:]) if advice.start_from.startswith("mean") else past[-1]),
            index=current_index(data, advice.index),
            interim_is_given=advice.interim_tac is not None and advice.start_from == "last_tac",
        )


def known_catches(data: StockData) -> np.ndarray:
    return data.catch[np.isfinite(data.catch)]


def recent_catch(data: StockData) -> float:
    return float(known_catches(data)[-3:].mean())
