"""A whole stock file."""

from typing import Any, Literal, Self

from pydantic import model_validator

from tacflow.config.assessment import Bootstrap, Diagnostics, ReferencePoints, SelectionSettings
from tacflow.config.base import Name, Settings, setting
from tacflow.config.inputs import Inputs, Units
from tacflow.config.management import AdviceSettings, Mse, RuleSettings
from tacflow.config.models import AnyCandidate
from tacflow.config.presets import PRESETS, beneath
from tacflow.config.reporting import ForecastSettings, LastYear, Report
from tacflow.words import say


class Management(Settings):
    """The part of a stock file that the testing of rules and the advice read."""

    seed: int = setting(1, "Fixes every random draw.", ge=0)
    preset: Literal["papers", "ices_msy", "ices_35"] | None = setting(
        None, "A whole management procedure in one line. Whatever else you set overrides it."
    )
    reference_points: ReferencePoints = setting(ReferencePoints, "Limits and targets.")
    rules: dict[Name, RuleSettings] = setting(
        dict,
        "The rules from which tuning chooses; default: `straight_line`, `three_zone` and `logistic`. Yardsticks are"
        " always added.",
    )
    mse: Mse = setting(Mse, "How the rules are tested and tuned.")
    advice: AdviceSettings = setting(AdviceSettings, "The year, the TACs already set, and what is advised.")

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, value: Any) -> Any:
        chosen = value.get("preset") if isinstance(value, dict) else None
        return beneath(value, PRESETS[chosen]) if isinstance(chosen, str) and chosen in PRESETS else value

    @model_validator(mode="after")
    def _rule_has_its_lengths(self) -> Self:
        if (kind := self.advice.model_free_rule) in ("rfb", "chr") and all(r.type != kind for r in self.rules.values()):
            raise ValueError(
                say("`model_free_rule: {kind}` needs a rule of that type under `rules`, with its lengths", kind=kind)
            )
        if self.advice.lead == 1 and any(rule.predict_index for rule in self.rules.values()):
            raise ValueError(say("`predict_index` bridges the year between, so it needs `lead: 2`"))
        return self


class AdviceInputs(Management):
    """The part that the last step of the advice reads."""

    units: Units = Units()
    simulated: bool = False
    forecast: ForecastSettings = ForecastSettings()


class Heading(Settings):
    title: str = setting("", "The dossier's title; default: the file's name.")
    source: str = setting("", "Credit for the data, shown in the dossier.")
    simulated: bool = setting(False, "The data are simulated, and every result says so.")


class StockSettings(Management, Inputs, Heading):
    """One stock. Only `data` is needed."""

    models: dict[Name, AnyCandidate] = setting(dict, "Candidates by name; default: those that the data support.")
    bootstrap: Bootstrap = setting(Bootstrap, "How uncertainty is estimated.")
    diagnostics: Diagnostics = setting(Diagnostics, "How the fits are checked.")
    selection: SelectionSettings = setting(SelectionSettings, "The choice of base model.")
    forecast: ForecastSettings = setting(ForecastSettings, "The projections and the catch options.")
    last_year: LastYear | None = setting(None, "Last year's results, to compare with or to update.")
    report: Report = setting(Report, "Language, layout and your own paragraphs.")

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        names = [name.casefold() for name in [*self.models, *self.mse.scenarios, "weighted"]]
        if len(set(names)) < len(names):
            raise ValueError(
                say("models and scenarios need names that differ in more than case, and none may be `weighted`")
            )
        return self
