"""Where management starts: the TACs already set, and the catches that stand in for those not given."""

import numpy as np

from tacflow.config.management import AdviceSettings
from tacflow.data.stock import StockData


def known_catches(data: StockData) -> np.ndarray:
    return data.catch[np.isfinite(data.catch)]


def recent_catch(data: StockData) -> float:
    return float(known_catches(data)[-3:].mean())


def committed(data: StockData, advice: AdviceSettings) -> list[float]:
    """The catches of the years between the data and the advice."""
    interim = float(known_catches(data)[-1]) if advice.interim_tac is None else advice.interim_tac
    return [interim] * (advice.lead - 1)


def last_tac(data: StockData, advice: AdviceSettings, *, model_free: bool = False) -> float:
    """What a cap on change refers to, or what a model-free rule scales."""
    tacs = advice.recent_tacs + ([] if advice.interim_tac is None else [advice.interim_tac])
    start = advice.start_from if model_free else "last_tac"
    past = tacs if tacs and start.endswith("tac") else known_catches(data).tolist()
    return float(np.mean(past[-3:]) if start.startswith("mean") else past[-1])
