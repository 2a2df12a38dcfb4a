"""Settings of the control rules, their testing and the advice."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tacflow.config.base import Name, NotNegative, Positive, Settings, Share, Year, as_list, setting
from tacflow.words import say

Estimator = Literal["perfect", "shortcut", "refit"]
MODEL_FREE = ("index_ratio", "index_slope", "rb", "rfb", "chr")
ON_F = ("three_zone", "logistic", "constant_f")
Cap = Annotated[float, Field(gt=0, le=1)]
Values = Annotated[list[float], Field(min_length=1, max_length=20), BeforeValidator(as_list)]


class RuleSettings(Settings):
    """A control rule. Where `alpha`, `multiplier` or `max_change` is a list, tuning tries every combination."""

    type: Literal[
        "three_zone",
        "logistic",
        "constant_f",
        "constant_catch",
        "no_fishing",
        "index_ratio",
        "index_slope",
        "rb",
        "rfb",
        "chr",
        "custom",
    ] = setting(..., "The kind of rule.")
    alpha: Values | None = setting(None, "Shape. Default: −0.5, 0 and 0.5 for `three_zone`, 1 and 2 for `logistic`.")
    multiplier: Values | None = setting(
        None, "Scales F_tr, or a constant catch. Default, for rules on biomass: searched until a limit binds."
    )
    f0: NotNegative = setting(0.0, "`three_zone`: F below B_lim, for research fishing.")
    close_below_limit: bool = setting(False, "A rule on biomass: no fishing while the stock is below B_lim.")
    catch: NotNegative | None = setting(None, "`constant_catch`: the catch; default: the mean of the last three years.")
    falling: Positive = setting(2.0, "`index_slope`: λ when the index falls.")
    predict_index: bool = setting(
        False, "`index_slope`: a step for the year between too, whose index is predicted from its TAC, as in Okhotsk."
    )
    max_change: Cap | Annotated[list[Cap | None], Field(min_length=1, max_length=10)] | None = setting(
        None, "The greatest yearly change in TAC, as a share; lifted below B_lim. `null` in a list is no cap."
    )
    safeguard: bool = setting(
        True, "`index_ratio`, `index_slope`: no rise while the index is low, and a cut if it collapses."
    )
    lc: Positive | None = setting(None, "`rfb`, `chr`: the length at first capture.")
    l_inf: Positive | None = setting(None, "`rfb`, `chr`: the asymptotic length.")
    k: Positive | None = setting(None, "`rfb`: von Bertalanffy's growth rate.")
    mean_lengths: dict[Year, Positive] = setting(
        dict, "`rfb`, `chr`: the catch's mean above `lc`; default: from `lengths`."
    )
    function: str | None = setting(None, "`custom`: `FILE.py:NAME`, a Python function that is run as it is.")
    parameters: dict[str, Any] = setting(dict, "`custom`: keyword arguments for the function.")
    files: list[str] = setting(list, "`custom`: other files that it reads or imports, so that an edit reruns it.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.type == "three_zone" and any(abs(alpha) >= 1 for alpha in self.alpha or []):
            raise ValueError(say("`alpha` of a three-zone rule must lie strictly between −1 and 1"))
        if self.type == "logistic" and any(alpha <= 0 for alpha in self.alpha or []):
            raise ValueError(say("`alpha` of a logistic rule must be positive"))
        if self.alpha and self.type not in ("three_zone", "logistic"):
            raise ValueError(say("a rule of type `{type}` has no `alpha`", type=self.type))
        if self.multiplier and self.type in ("no_fishing", *MODEL_FREE):
            raise ValueError(say("a rule of type `{type}` has no `multiplier`", type=self.type))
        if self.close_below_limit and self.type not in ON_F:
            raise ValueError(say("a rule of type `{type}` has no `close_below_limit`", type=self.type))
        if any(multiplier <= 0 for multiplier in self.multiplier or []):
            raise ValueError(say("`multiplier` must be positive"))
        if (self.type == "custom") != (".py:" in (self.function or "")):
            raise ValueError(say("`type: custom` and `function: FILE.py:NAME` go together"))
        if self.type in ("rfb", "chr") and not (self.lc and self.l_inf and self.lc < self.l_inf):
            raise ValueError(say("`{type}` needs `lc`, and a greater `l_inf`", type=self.type))
        if self.type == "rfb" and not self.k:
            raise ValueError(say("`rfb` needs the growth rate `k`"))
        return self

    @property
    def caps(self) -> list[float | None]:
        return list(dict.fromkeys(self.max_change)) if isinstance(self.max_change, list) else [self.max_change]


class Noise(Settings):
    """Random variation in forecasts and operating models, as s.d.s of logs."""

    production: NotNegative | None = setting(
        None, "Of next year's biomass in a production model; default: as fitted, or else 0.1.", le=1
    )
    recruitment: NotNegative | None = setting(None, "Of recruitment; default: as fitted.", le=3)
    recruitment_autocorrelation: Share | None = setting(None, "Default: as fitted.", lt=1)
    survival: NotNegative | None = setting(
        None, "Of a year's survival, common to all ages; default: as fitted at each age, or else 0.05.", le=1
    )
    selectivity: NotNegative = setting(1.0, "A multiplier on the fitted drift of selectivity.", le=5)
    growth: NotNegative = setting(0.05, "Of a year's weights, common to all ages.", le=1)
    implementation: NotNegative = setting(0.05, "Of the catch about the TAC.", le=1)
    observation: NotNegative = setting(1.0, "A multiplier on the fitted s.d.s of simulated data.", le=5)


class Scenario(Settings):
    """A robustness test: the base model, changed without the manager's knowledge."""

    recruitment: Positive = setting(1.0, "Multiplies recruitment, or a production model's r.")
    natural_mortality: Positive = setting(1.0, "Multiplies M, or divides a production model's r.")
    catchability_creep: float = setting(
        0.0, "Yearly growth in the q of every index from now on, as a share.", gt=-0.5, lt=0.5
    )
    cpue_creep: float = setting(
        0.0, "The same for CPUE and effort alone, which `refit` also puts in the past.", gt=-0.5, lt=0.5
    )
    unreported_catch: NotNegative = setting(0.0, "Catch taken but not reported, as a share of the reported.")
    refit: bool = setting(
        True, "M, unreported catch and `cpue_creep` hold in the past too, so the model is refitted under them."
    )
    weight: Share = setting(0.0, "Its weight in tuning; at 0 it is only shown.")

    @property
    def is_of_the_past(self) -> bool:
        """Whether what it changes could always have been so."""
        return self.natural_mortality != 1 or self.unreported_catch > 0 or self.cpue_creep != 0


class Mse(Settings):
    """Management strategy evaluation."""

    replicates: int = setting(
        1000,
        "Futures for each rule: in each operating model when fresh, and shared by weight in the search.",
        ge=2,
        le=1_000_000,
    )
    years: int = setting(20, "Managed years in each future.", ge=2, le=200)
    shards: int = setting(2, "Jobs among which the futures are divided.", ge=1, le=1000)
    estimator: Estimator | None = setting(
        None,
        "What the manager sees while rules are tuned; default: `refit` if that fits the `budget`, or else `shortcut`,"
        " as also where you change a setting of the `shortcut` or of its confirmation.",
    )
    budget: Positive = setting(60.0, "Processor seconds for tuning on refits, as reckoned from the base model's size.")
    confirm: bool | None = setting(None, "Confirm the finalists with `refit`; default: if the estimator is `shortcut`.")
    confirm_replicates: int = setting(
        250,
        "Futures with refits, shared by weight, for that and for fitting the `shortcut`; at most `replicates`.",
        ge=2,
    )
    finalists: int = setting(4, "Rules that go on to fresh futures.", ge=1, le=10)
    risk: Literal["prob1", "prob2", "prob3", "below_past_minimum", "below_past_minimum_in_a_year"] = setting(
        "prob3", "The biological risk. Prob1 to Prob3 are taken over the second half of the horizon."
    )
    max_risk: Share = setting(0.15, "The greatest biological risk allowed.")
    max_overfishing: Share = setting(0.25, "The greatest chance of F above F_lim: in the first year, and on average.")
    margin: Share | None = setting(
        0.05, "The further yield by which another shape, or a cap, must beat the straight line. `null` prefers no rule."
    )
    fallback: Share | None = setting(
        0.4,
        "Where even a closure breaks `max_risk`: the rule's F, as a share of F_lim. `null` takes the safest rule.",
        gt=0,
    )
    max_catch_risk: Share = setting(0.25, "The greatest P(C) allowed.")
    max_f: Positive = setting(2.0, "The fleet's greatest instantaneous F; as a harvest rate, 1 − e^(−F).", le=5)
    shortcut_errors: Literal["refits", "replicates"] = setting(
        "refits", "The `shortcut`'s errors are fitted to a sample of refits, or stay as large as the replicates show."
    )
    error_autocorrelation: Share | None = setting(None, "Of the `shortcut`'s errors; default: as fitted, or 0.7.", lt=1)
    noise: Noise = setting(Noise, "Random variation.")
    default_scenarios: bool = setting(
        True, "Add M lower and higher, creep in CPUE, poor recruitment, and any missing process error."
    )
    scenarios: dict[Name, Scenario] = setting(dict, "Robustness scenarios, by name.")

    def tuned_with(self, refit_seconds: float) -> Estimator:
        """`refit_seconds` is the cost of one year of one future, under all the rules of the search."""
        own = ("confirm", "confirm_replicates", "shortcut_errors", "error_autocorrelation")
        is_open = all(getattr(self, name) == Mse.model_fields[name].default for name in own)
        fits = refit_seconds * self.replicates * (self.years - 1) <= self.budget
        return self.estimator or ("refit" if is_open and fits else "shortcut")

    def confirmations(self, estimator: str) -> int:
        """How many futures confirm the finalists with `refit`, after tuning with this estimator."""
        wanted = estimator == "shortcut" if self.confirm is None else self.confirm and estimator != "refit"
        return min(self.confirm_replicates, self.replicates) if wanted else 0

    @model_validator(mode="after")
    def _room_for_the_models(self) -> Self:
        if sum(scenario.weight for scenario in self.scenarios.values()) >= 1:
            raise ValueError(say("the scenarios' weights must sum to less than 1; the fitted models take the rest"))
        return self


class AdviceSettings(Settings):
    """The advice."""

    lead: Literal[1, 2] = setting(2, "Years from the last catch to the year of the advice.")
    interim_tac: NotNegative | None = setting(
        None, "The TAC already set for the year between; default: the last catch."
    )
    interim_f: NotNegative | Literal["last"] | None = setting(
        None,
        "The F expected in that year, or `last` for that of the last catch year. Its catch is then the one assumed.",
    )
    max_change: Cap | None = setting(
        None, "Your policy on the greatest yearly change in TAC, as a share, for every rule that has none of its own."
    )
    recent_tacs: list[NotNegative] = setting(list, "TACs up to the last catch year, oldest first.")
    statistic: Literal["estimate", "median", "mean"] | Annotated[float, Field(gt=0, lt=100)] = setting(
        "estimate", "The TAC at the point estimate, or a statistic of its distribution; a number is a percentile."
    )
    ensemble: bool = setting(
        False, "Advise the weighted mean of the admissible candidates' TACs, not the base model's."
    )
    model_free_rule: Literal["index_slope", "index_ratio", "rb", "rfb", "chr"] = setting(
        "index_slope", "Used if no model is admissible, with the settings of a rule of that type under `rules`."
    )
    start_from: Literal["last_tac", "mean_tac", "last_catch", "mean_catch"] = setting(
        "last_tac", "What a model-free rule scales; means are of three years. Without a TAC, the catch stands in."
    )
    index: str | Annotated[list[str], Field(min_length=1)] | None = setting(
        None, "The index that model-free rules follow, or several to combine; default: all that overlap a current one."
    )

    @model_validator(mode="after")
    def _has_a_year_between(self) -> Self:
        if self.interim_f is not None and self.lead == 1:
            raise ValueError(say("`interim_f` is for the year between, so it needs `lead: 2`"))
        return self
