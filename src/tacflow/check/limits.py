"""Refuses a candidate that is too large to be assessed in reasonable memory and time."""

from tacflow.data.stock import StockData
from tacflow.errors import InputError
from tacflow.pipeline.sizes import MOST_STATES, Size
from tacflow.pipeline.subjects.stock_file import StockFile
from tacflow.words import say


def check_sizes(stock: StockFile, data: StockData) -> None:
    years, ages, faults = len(data.years), data.biology.ages.size if data.biology else 1, []
    for name, candidate in stock.settings.models.items():
        if (states := Size.of(candidate.states_per_age, candidate.HAS_CLASSES, years, ages).states) > MOST_STATES:
            problem = say(
                "`{name}` would have {states:,} states for {years} years and {ages} ages; the limit is {limit:,}",
                name=name,
                states=states,
                years=years - 1,
                ages=ages,
                limit=MOST_STATES,
            )
            cure = say(
                "Assess fewer `years`, join the old ages in a plus group, or name a `cohort` model under `models`"
            )
            faults.append(stock.source.fault(("models", name), problem, cure))
    if faults:
        raise InputError(*faults)
