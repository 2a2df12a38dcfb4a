"""Settings of the candidate models."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tacflow.config.base import Ages, Bounds, NotNegative, Positive, Settings, Share, Year, setting

Recruitment = Literal["beverton_holt", "ricker", "hockey_stick", "mean", "general"]


class Prior(Settings):
    """A lognormal prior."""

    median: Positive = setting(..., "Its median.")
    sd: Positive = setting(..., "The s.d. of the log.")


class Candidate(Settings):
    """Keys that every candidate has."""

    type: str  # each kind of candidate names its own
    objective: Literal["log_squares", "squares", "median", "trimmed", "winsorized"] = setting(
        "log_squares", "What is minimized. The last three work on log residuals; `median` is for production models."
    )
    tail: float = setting(0.05, "The share of each tail that is trimmed or winsorized.", gt=0, le=0.25)
    indices: list[str] | None = setting(None, "The indices to fit; default: all that the model can use.")
    fixed: dict[str, Positive] = setting(dict, "Parameters held at a value; `q.NAME` is one index's catchability.")
    bounds: dict[str, Bounds] = setting(dict, "`[lower, upper]` of a parameter; `null` leaves an end as it is.")
    priors: dict[str, Prior] = setting(dict, "Lognormal priors.")
    weights: dict[str, NotNegative] = setting(
        dict,
        "Relative weights by source, in place of estimated ones; an unlisted source has that of `observation`, or 1.",
    )
    sd: dict[str, Positive] = setting(dict, "Residual s.d.s that are known, by source.")
    sd_floor: Positive | None = setting(None, "The least that an estimated s.d. may be; default 0.03, or 0.01 by age.")
    cv: Literal["relative", "absolute", "ignore"] = setting(
        "relative", "Given CVs weigh points within a series and are a floor to its s.d.; or are taken as they are."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.objective == "median" and (self.type != "production" or self.priors):
            raise ValueError("the `median` objective is for production models without priors; try `trimmed`")
        if twice := sorted(set(self.fixed) & {*self.bounds, *self.priors}):
            raise ValueError(f"`{twice[0]}` is fixed, so it cannot also have bounds or a prior")
        if self.weights and self.sd:
            raise ValueError("give `weights` or `sd`, not both")
        return self


class Production(Candidate):
    """A surplus-production model. Parameters: `r`, `K`, `shape`, `initial_depletion`, `q`."""

    type: Literal["production"] = "production"
    curve: Literal["schaefer", "fox", "pella_tomlinson"] = setting("schaefer", "The production curve.")
    dynamics: Literal["discrete", "continuous", "babayan_kizner"] = setting("discrete", "How biomass steps forward.")
    initial_depletion: Positive | Literal["estimate"] = setting(1.0, "B/K in the first year.")


class Selectivity(Settings):
    """Selectivity at age, in blocks of years."""

    form: Literal["free", "logistic", "exponential_logistic"] = setting("free", "Its form.")
    blocks: list[Year] = setting(list, "Years in which a new block starts.", max_length=20)
    full_ages: Ages | None = setting(
        None, "Ages at which free selectivity is 1; default: the middle Fbar age, with the two oldest ages alike."
    )

    @model_validator(mode="before")
    @classmethod
    def _form_alone(cls, value: Any) -> Any:
        return {"form": value} if isinstance(value, str) else value


class Season(Settings):
    """The fishing season."""

    start: Share = setting(0.0, "α, as a share of the year.")
    length: Share = setting(1.0, "δ, as a share of the year.", gt=0)

    @model_validator(mode="after")
    def _within_the_year(self) -> Self:
        if self.start + self.length > 1 + 1e-9:
            raise ValueError("the season must end within the year")
        return self


class Cohort(Candidate):
    """The Synthesis cohort model."""

    type: Literal["cohort"] = "cohort"
    selectivity: Selectivity = setting(Selectivity, "Selectivity.")
    season: Season = setting(Season, "The fishing season.")
    recruitment: Recruitment = setting("beverton_holt", "The stock–recruitment curve.")
    natural_mortality: Literal["given", "constant", "hyperbolas", "weight", "parabolas"] = setting(
        "given", "M as the data give it, or the form in which it is estimated."
    )
    life_span: tuple[float, float] | None = setting(
        None, "t0 and t_max of `hyperbolas`; default: one age before the first, two after the last."
    )
    process_error: bool = setting(False, "Survival has noise, so numbers at every age are states.")
    effort: bool | None = setting(None, "Fit f = qE; default: where an `effort` table is given.")

    @model_validator(mode="after")
    def _process_weights(self) -> Self:
        shares = {"survival", "recruitment", "observation"}
        if set(self.weights) == shares and abs(sum(self.weights.values()) - 1) > 1e-6:
            raise ValueError("the weights of survival, recruitment and observation must sum to 1")
        return self


class CatchSurvey(Candidate):
    """Catch-survey analysis."""

    type: Literal["catch_survey"] = "catch_survey"
    form: Literal["three_group", "two_stage"] | None = setting(None, "Default: `two_stage` if indices have stages.")
    m: Positive | None = setting(None, "Natural mortality; default: the stock's.")
    catch_timing: Share = setting(0.5, "Two-stage: the time of year at which the catch is taken.")
    recruit_catchability: Positive = setting(1.0, "Two-stage: the survey's q of recruits over that of post-recruits.")
    recruitment: Recruitment = setting("mean", "Three-group: the stock–recruitment curve. Two-stage uses the mean.")
    recruitment_lag: int = setting(2, "Three-group: years from spawning to recruitment.", ge=1, le=10)


class External(Candidate):
    """An assessment made elsewhere, from the `numbers` table: numbers on 1 January after the last catch year."""

    type: Literal["external"] = "external"
    recruitment: Recruitment = setting("mean", "The curve; give its parameters under `fixed` or `priors`.")
    recruitment_sd: NotNegative = setting(0.5, "The s.d. of log recruitment about the curve.")
    f: NotNegative = setting(0.0, "Mean F in the last catch year; it matters only where SSB is counted after fishing.")
    season: Season = setting(Season, "The fishing season.")


def _usual_type(value: Any) -> Any:
    if isinstance(value, dict) and "type" not in value:
        raise ValueError("a model needs a `type`: production, cohort, catch_survey or external")
    return value


AnyCandidate = Annotated[
    Production | Cohort | CatchSurvey | External, Field(discriminator="type"), BeforeValidator(_usual_type)
]
