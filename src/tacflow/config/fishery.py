"""A mixed-fishery file."""

from typing import Any, Literal, Self

from pydantic import model_validator

from tacflow.config.base import NotNegative, Positive, Settings, Share, setting
from tacflow.config.inputs import TableFile, Units
from tacflow.config.reporting import FisheryReport
from tacflow.config.stock import Heading
from tacflow.words import say

RULES = ("min", "max", "sq_E", "Ef_Mgt", "val", "optimum")


class EffortScenario(Settings):
    """How the fleets behave. Give a rule's name alone, or these keys."""

    name: str = setting(..., "Its name in the results.")
    rule: str | None = setting(None, "min, max, sq_E, Ef_Mgt, val, optimum or a stock; default: the name.")
    by_fleet: dict[str, str] = setting(dict, "Fleets that follow another rule.")
    cuts: dict[str, Share] = setting(dict, "`Ef_Mgt`: the share by which each métier's effort is cut.")
    weights: dict[str, NotNegative] = setting(dict, "`optimum`: the weight of each stock's target; default 1.")
    keep_both_species: bool = setting(True, "`optimum`: stay where both species of `pair` persist.")
    targets: dict[str, NotNegative] = setting(dict, "Target Fs that differ in this scenario.")

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str | int) else value


class Pair(TableFile):
    """Two interacting species: year, species, index, and catch, or landings and discards, or effort."""

    species: tuple[str, str] | None = setting(None, "The two to use, if the table has more.")
    smoothing: int = setting(3, "Years in the moving average.", ge=1, le=9)
    q: dict[str, Positive] = setting(dict, "Known catchabilities, by species; others are estimated.")
    floor: float = setting(0.1, "`optimum` keeps each species' equilibrium above this share of its mean.", gt=0, le=1)


class Mixed(Settings):
    """The fleets, their catches, and the stocks."""

    effort: TableFile | None = setting(None, "year, fleet, metier, effort")
    catch: TableFile | None = setting(None, "year, fleet, metier, stock, landings [, discards, price]")
    stocks: TableFile | None = setting(None, "year, stock, fbar, catch (or landings and discards)")
    targets: TableFile | None = setting(None, "stock, target_f [, tac]")
    assessed: dict[str, str] = setting(dict, "Stock files, by the stock's name in `catch`. They give Fbar and targets.")
    scenarios: list[EffortScenario] = setting(list, "Default: min, max, sq_E, val and optimum.")
    years: int = setting(3, "The last years over which catchability and shares are averaged.", ge=1)
    partial_f_from: Literal["catch", "landings"] = setting("catch", "What divides a stock's F among the métiers.")
    catch_without_effort: Literal["oth", "keep"] = setting("oth", "It goes to the fleet OTH, or stays and adds no F.")
    years_without_effort: Literal["skip", "zero"] = setting(
        "skip", "A métier's mean catchability leaves them out, or counts them as q = 0, as ICES does."
    )
    quota_on_landings: list[str] = setting(list, "Stocks whose target counts only the landed part of F.")
    quota_shares: TableFile | None = setting(None, "fleet, stock, share: in place of shares of landings.")
    catchabilities: TableFile | None = setting(None, "fleet, metier, stock, q [, effort_share, landings_fraction]")
    relatives: dict[str, list[str]] = setting(
        dict, "The stocks that each one without F follows; default: those that share its name up to a dot, or all."
    )
    selectivity: TableFile | None = setting(None, "fleet, stock, age, selectivity [, discarded]: for the equilibrium.")
    biology: TableFile | None = setting(
        None, "stock, age, stock_weight, maturity, m, selectivity, recruits: for the equilibrium of tabled stocks."
    )
    pair: Pair | None = setting(None, "The two-species model.")

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if bool(self.effort) != bool(self.catch) or not (self.catch or self.pair):
            raise ValueError(say("give both `effort` and `catch`, or `pair`"))
        if self.catch and not (self.assessed or (self.stocks and self.targets)):
            raise ValueError(say("F and its targets must come from `stocks` and `targets`, or from `assessed`"))
        if len({scenario.name for scenario in self.scenarios}) < len(self.scenarios):
            raise ValueError(say("two scenarios have the same name"))
        return self

    @property
    def chosen_scenarios(self) -> list[EffortScenario]:
        return self.scenarios or [EffortScenario(name=rule) for rule in RULES if rule != "Ef_Mgt"]


class FisherySettings(Heading):
    """One mixed fishery."""

    mixed: Mixed = setting(..., "The fishery's files and scenarios.")
    units: Units = setting(Units, "Units.")
    report: FisheryReport = setting(FisheryReport, "Language and layout.")
