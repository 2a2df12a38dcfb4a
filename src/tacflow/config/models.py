"""Settings of the candidate models."""

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, create_model, model_validator
from pydantic.json_schema import SkipJsonSchema

from tacflow.config.base import Ages, Bounds, NotNegative, Positive, Settings, Share, Year, Years, setting
from tacflow.words import say, term

Recruitment = Literal["beverton_holt", "ricker", "hockey_stick", "mean", "general"]
Equilibrium = Annotated[
    Literal["mean", "median"], Field(description="The recruitment on which MSY and other long-run values rest.")
]
UsesCovariate = Annotated[
    bool | None, Field(description="Recruitment follows the `environment` too; default: where that table is given.")
]


class Prior(Settings):
    """A lognormal prior."""

    median: Positive = setting(..., "Its median.")
    sd: Positive = setting(..., "The s.d. of the log.")


class Candidate(Settings):
    """Keys that every candidate has."""

    type: str  # each kind of candidate names its own
    objective: Literal["log_squares", "squares", "median", "trimmed", "winsorized"] = setting(
        "log_squares",
        "What is minimized. The last three work on log residuals; `median` is for production and cohort models.",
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
    sd_floor: Positive | None = setting(
        None, "The least estimated s.d.; default 0.03 in a production model without process error, or 0.01."
    )
    cv: Literal["relative", "absolute", "ignore"] = setting(
        "relative", "Given CVs weigh points within a series and are a floor to its s.d.; or are taken as they are."
    )

    HAS_CLASSES: ClassVar[bool] = True  # of age or size, and with them a natural mortality

    @property
    def states_per_age(self) -> int:
        """How many states it has for each year and age."""
        return 0

    @property
    def named_years(self) -> list[tuple[str, int]]:
        """Years that must be among the stock's, each with its key."""
        return []

    @property
    def user_code(self) -> dict[str, str]:
        """The text of any files of the user's that it runs, by their paths from the stock file."""
        return {}

    def with_user_code(self, read: Callable[[str], str]) -> Self:
        return self

    def traits(self) -> list[str]:
        """A few words that tell it from others of its type."""
        return [] if self.objective == "log_squares" else [term(f"form_{self.objective}")]

    @property
    def one_median(self) -> bool:
        """Whether the objective is the median of all residuals. A cohort model has a median for each series."""
        return self.objective == "median" and self.type == "production"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.objective == "median" and self.type != "cohort" and (self.type != "production" or self.priors):
            raise ValueError(
                say("the `median` objective is for cohort models, and production models without priors; try `trimmed`")
            )
        if twice := sorted(set(self.fixed) & {*self.bounds, *self.priors}):
            raise ValueError(say("`{twice}` is fixed, so it cannot also have bounds or a prior", twice=twice[0]))
        if self.weights and self.sd:
            raise ValueError(say("give `weights` or `sd`, not both"))
        return self


def _need_likelihood(candidate: Candidate) -> None:
    if candidate.objective != "log_squares" or candidate.weights:
        raise ValueError(
            say("a state-space model maximizes a likelihood, so it takes no `objective` or `weights`; use `sd`")
        )


class LifeHistory(Settings):
    """One of these, from which F_MSY is expected to be 0.87·M."""

    m: Positive | None = setting(None, "Natural mortality.", le=3)
    max_age: Positive | None = setting(None, "The greatest age seen, in years.", ge=1)

    @model_validator(mode="after")
    def _just_one(self) -> Self:
        if bool(self.m) == bool(self.max_age):
            raise ValueError(say("give either `m` or `max_age`"))
        return self


class Production(Candidate):
    """A surplus-production model. Parameters: `r`, `K`, `shape`, `initial_depletion`, `q`."""

    type: Literal["production"] = "production"
    curve: Literal["schaefer", "fox", "pella_tomlinson"] = setting("schaefer", "The production curve.")
    dynamics: Literal["discrete", "continuous", "babayan_kizner"] = setting("discrete", "How biomass steps forward.")
    initial_depletion: Positive | Literal["estimate"] | None = setting(
        None, "B/K in the first year; default: 1, or estimated with `process_error`."
    )
    process_error: bool = setting(
        False, "Biomass has noise too. This adds `process_sd` and `index_sd`, and weak priors on all but `q`."
    )
    resilience: Literal["very_low", "low", "medium", "high"] | None = setting(
        None, "FishBase's class, as a prior on r."
    )
    life_history: LifeHistory | None = setting(None, "Natural mortality or the greatest age, as a prior on r.")

    HAS_CLASSES = False

    def traits(self) -> list[str]:
        words = [term(f"form_{self.curve}"), term(f"form_{self.dynamics}")]
        if self.first_depletion == "estimate":
            words.append(say("first biomass estimated"))
        if self.process_error:
            words.append(say("process error"))
        return words + super().traits()

    @property
    def first_depletion(self) -> float | Literal["estimate"]:
        return self.initial_depletion or ("estimate" if self.process_error else 1.0)

    @model_validator(mode="after")
    def _one_prior_on_r(self) -> Self:
        if self.process_error:
            _need_likelihood(self)
            if self.dynamics == "babayan_kizner":
                raise ValueError(say("`process_error` is for `discrete` or `continuous` dynamics"))
        if self.resilience or self.life_history:
            if (self.resilience and self.life_history) or "r" in {*self.priors, *self.fixed}:
                raise ValueError(
                    say("give only one of `resilience`, `life_history`, and a prior or fixed value of `r`")
                )
            if self.objective == "median":
                raise ValueError(say("the `median` objective takes no prior on r; try `trimmed`"))
        return self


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
            raise ValueError(say("the season must end within the year"))
        return self


class Cohort(Candidate):
    """The Synthesis cohort model."""

    type: Literal["cohort"] = "cohort"
    selectivity: Selectivity = setting(Selectivity, "Selectivity.")
    season: Season = setting(Season, "The fishing season.")
    recruitment: Recruitment | Literal["averaged"] = setting(
        "averaged",
        "The stock–recruitment curve, or the average of three; with `sr_a` or `sr_b` set, that is `beverton_holt`.",
    )
    equilibrium: Equilibrium = "mean"
    natural_mortality: Literal["given", "constant", "hyperbolas", "weight", "parabolas"] = setting(
        "given", "M as the data give it, or the form in which it is estimated."
    )
    life_span: tuple[float, float] | None = setting(
        None, "t0 and t_max of `hyperbolas`; default: one age before the first, two after the last."
    )
    process_error: bool = setting(False, "Survival has noise, so numbers at every age are states.")
    effort: bool | None = setting(None, "Fit f = qE; default: where an `effort` table is given.")
    covariate: UsesCovariate = None
    cohort_factor: bool | Ages = setting(
        False, "Each year class has a factor on its F: at these ages, or with `true` at all but the plus group."
    )

    @property
    def states_per_age(self) -> int:
        return int(self.process_error)

    def traits(self) -> list[str]:
        words = [term(f"form_{self.selectivity.form}")]
        if self.cohort_factor:
            words.append(say("cohort factors"))
        if self.process_error:
            words.append(say("process error"))
        return words + super().traits()

    @model_validator(mode="after")
    def _process_weights(self) -> Self:
        shares = {"survival", "recruitment", "observation"}
        if set(self.weights) == shares and abs(sum(self.weights.values()) - 1) > 1e-6:
            raise ValueError(say("the weights of survival, recruitment and observation must sum to 1"))
        return self


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, list | tuple) and value and isinstance(value[0], int) else value


def _apart(ranges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    if any(later[0] <= earlier[1] for earlier, later in pairwise(sorted(ranges))):
        raise ValueError(say("the ranges overlap"))
    return ranges


Ranges = Annotated[list[Ages], BeforeValidator(_one_or_more), AfterValidator(_apart)]


class Ties(Settings):
    """Ages that share a value, as ranges such as `[[2, 3], [6, 8]]`. An age in no range has its own; `[]` frees all."""

    f: Ranges | None = setting(None, "Fishing mortality; default: as `old_ages` says.")
    q: Ranges | dict[str, Ranges] | None = setting(
        None, "Catchability, in every survey or by the survey's name; default: as `old_ages` says."
    )
    f_sd: Ranges | None = setting(None, "The s.d. of the yearly step in ln F; default: all ages.")
    survival_sd: Ranges | None = setting(None, "The s.d. of survival to an age; default: all ages.")
    catch_sd: Ranges | None = setting(None, "The s.d. of the catch at age; default: all ages.")
    index_sd: Ranges | dict[str, Ranges] | None = setting(
        None, "The s.d. within each survey, or by the survey's name; default: all ages."
    )


class StateSpace(Candidate):
    """The state-space model by age. Its variances are parameters, such as `survival_sd` and `f_correlation`."""

    type: Literal["state_space"] = "state_space"
    old_ages: Literal["flat", "domed"] = setting(
        "flat",
        "`flat`: F is the same from the oldest surveyed age, and a survey's two oldest ages share q. `domed`: only the"
        " two oldest ages share F, and every age has its own q.",
    )
    ties: Ties = setting(Ties, "Ages that share a value.")
    f_steps: Literal["ar1", "common", "none"] = setting(
        "ar1", "How the yearly steps in ln F are correlated: less between distant ages, alike for all, or not at all."
    )
    f_breaks: list[Year] = setting(list, "Years in which F at every age may jump, as after a change of gear.")
    recruitment: Recruitment | Literal["averaged", "random_walk"] = setting(
        "averaged", "As for a cohort model. With a random walk, the future is on the average of the curves."
    )
    equilibrium: Equilibrium = "mean"
    correlated_ages: bool | list[str] = setting(
        False, "A survey's errors are correlated across ages: all, or those named."
    )
    density_dependence: dict[str, Ranges] = setting(
        dict, "By survey, ranges of ages at which the index follows a power of the numbers; each range has its own."
    )
    sd_by_prediction: bool | list[str] = setting(
        False, "The s.d. grows as the prediction shrinks: in all series by age, or those named, such as `catch_at_age`."
    )
    total_catch: bool = setting(False, "Fit the total catch in every year, and not only in those without ages.")
    catch_multipliers: list[Year | Years] = setting(
        list, "Years whose true catch is an estimated multiple of the reported; `[first, last]` share one."
    )
    season: Season = setting(Season, "The fishing season.")
    effort: bool | None = setting(None, "Fit Fbar = qE; default: where an `effort` table is given.")
    covariate: UsesCovariate = None

    @property
    def states_per_age(self) -> int:
        return 2

    @property
    def named_years(self) -> list[tuple[str, int]]:
        multiplied = [period if isinstance(period, int) else period[0] for period in self.catch_multipliers]
        return [("f_breaks", year) for year in self.f_breaks] + [("catch_multipliers", year) for year in multiplied]

    def traits(self) -> list[str]:
        words = [term(f"form_{self.old_ages}") if self.ties.f is None else say("own ties")]
        if self.correlated_ages:
            words.append(say("survey errors correlated across ages"))
        if self.sd_by_prediction:
            words.append(say("small numbers noisier"))
        return words

    @model_validator(mode="after")
    def _by_likelihood(self) -> Self:
        _need_likelihood(self)
        if self.covariate and self.recruitment == "random_walk":
            raise ValueError(say("a `covariate` acts on a recruitment curve, which `random_walk` does not have"))
        _apart([(one, one) if isinstance(one, int) else one for one in self.catch_multipliers])
        return self


class CatchSurvey(Candidate):
    """Catch-survey analysis."""

    type: Literal["catch_survey"] = "catch_survey"
    form: Literal["three_group", "two_stage"] | None = setting(
        None, "Default: `two_stage` if indices have just two stages."
    )
    m: Positive | None = setting(None, "Natural mortality; default: the stock's.")
    catch_timing: Share = setting(0.5, "Two-stage: the time of year at which the catch is taken.")
    recruit_catchability: Positive = setting(1.0, "Two-stage: the survey's q of recruits over that of post-recruits.")
    recruitment: Recruitment = setting("mean", "Three-group: the stock–recruitment curve. Two-stage uses the mean.")
    equilibrium: Equilibrium = "mean"
    recruitment_lag: int = setting(2, "Three-group: years from spawning to recruitment.", ge=1, le=10)


class External(Candidate):
    """An assessment made elsewhere, from the `numbers` table of numbers on 1 January."""

    type: Literal["external"] = "external"
    recruitment: Recruitment = setting("mean", "The curve; give its parameters under `fixed` or `priors`.")
    equilibrium: Equilibrium = "mean"
    recruitment_sd: NotNegative = setting(0.5, "The s.d. of log recruitment about the curve.")
    year: Year | None = setting(
        None, "That of the numbers; later catches are taken from them. Default: after the last."
    )
    f: NotNegative = setting(
        0.0, "Mean F in the year before the numbers; it matters only where SSB is counted after fishing."
    )
    season: Season = setting(Season, "The fishing season.")


def _file_and_name(reference: str) -> str:
    if ".py:" not in reference:
        raise ValueError(say("name the file and the class in it, as `FILE.py:NAME`"))
    return reference


# A class body cannot have a field named as a keyword of Python.
if TYPE_CHECKING:
    _WithClass = Candidate
else:
    _CLASS = setting(..., "`FILE.py:NAME`; see [your own model](own-model.md).")
    _WithClass = create_model(
        "_WithClass", __base__=Candidate, **{"class": (Annotated[str, AfterValidator(_file_and_name)], _CLASS)}
    )


class Custom(_WithClass):
    """A model of your own."""

    type: Literal["custom"] = "custom"
    code: SkipJsonSchema[str] = ""  # the file's text, so that every job runs what the run saw when it began

    HAS_CLASSES = False

    @property
    def file(self) -> str:
        return str(getattr(self, "class")).rpartition(":")[0]

    @property
    def class_name(self) -> str:
        return str(getattr(self, "class")).rpartition(":")[2]

    @property
    def user_code(self) -> dict[str, str]:
        return {self.file: self.code}

    def with_user_code(self, read: Callable[[str], str]) -> Self:
        return self.but(code=read(self.file))

    def traits(self) -> list[str]:
        return [self.class_name, *super().traits()]


def _usual_type(value: Any) -> Any:
    if isinstance(value, dict) and "type" not in value:
        raise ValueError(
            say("a model needs a `type`: production, cohort, state_space, catch_survey, external or custom")
        )
    return value


AnyCandidate = Annotated[
    Production | Cohort | StateSpace | CatchSurvey | External | Custom,
    Field(discriminator="type"),
    BeforeValidator(_usual_type),
]
