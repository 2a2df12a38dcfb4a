"""Settings of the bootstrap, the diagnostics, the choice of base model and the reference points."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from tacflow.config.base import Name, NotNegative, Positive, Settings, Years, setting
from tacflow.words import say


class Bootstrap(Settings):
    """The bootstrap."""

    replicates: int = setting(1000, "Refits of each candidate.", ge=10, le=1_000_000)
    shards: int = setting(2, "Jobs among which they are divided.", ge=1, le=1000)
    method: Literal["residuals", "parametric"] = setting(
        "residuals", "Resample residuals, or draw normal ones. State-space and Babayan–Kizner fits have their own way."
    )


class Diagnostics(Settings):
    """The diagnostics."""

    significance: float = setting(0.05, "The chance of any false alarm among a model's residual tests.", gt=0, lt=0.5)
    peels: int = setting(5, "Years withheld in the retrospective and hindcast.", ge=0, le=15)
    short_lived: bool = setting(False, "Use the wider bounds on Mohn's ρ, −0.22 to 0.30.")
    jitters: int = setting(20, "Refits from disturbed starts.", ge=0, le=1000)


class SelectionSettings(Settings):
    """Your own say in the choice of model."""

    base: Name | None = setting(None, "The base model, in place of the isoline rule. It then has all the weight.")
    weights: dict[Name, NotNegative] | Literal["hindcast"] = setting(
        dict, "Model weights of your own; or `hindcast`, by which every admissible candidate has its share."
    )

    @field_validator("weights", mode="before")
    @classmethod
    def _empty_is_default(cls, value: object) -> object:
        return {} if value is None else value

    @property
    def given_weights(self) -> dict[str, float]:
        return {} if isinstance(self.weights, str) else self.weights


Width = Annotated[float, Field(ge=0, le=4)]
LimitKind = Literal[
    "good_recruitment", "auto", "half_b_msy", "0.3_b_msy", "b_loss", "loss_or_half", "quarter_virgin", "survey_quartile"
]
TargetKind = Literal["auto", "b_msy", "half_b_msy", "b_pa", "buffered", "equilibrium", "survey_quartile"]
USUAL_Z = 1.645


class Buffers(Settings):
    """The width of each point's buffer, in s.d.s of that point. A point that you give as a number has none."""

    f_target: Width | None = setting(None, "Default: `z`.")
    b_lim: Width | None = setting(None, "Default: `z` for B_loss, and otherwise 0.")
    b_target: Width | None = setting(None, "Default: `z` for `b_msy` and `buffered`, and otherwise 0.")


class ReferencePoints(Settings):
    """How limits and targets are set. Numbers are on the base model's scale."""

    basis: Literal["bounded_msy", "msy", "ices", "f0.1", "fmax", "spr", "fmed", "stable_period"] = setting(
        "bounded_msy",
        "The point that F_lim and the targets start from. `bounded_msy` is F_MSY held within the stock's record, and"
        " `ices` is F_MSY by ICES's simulation. Where it does not exist, a proxy stands in.",
    )
    f_msy: Positive | None = setting(None, "An official F_MSY, which is then the basis.")
    spr: float = setting(0.4, "The share of unfished spawners per recruit for Fx%.", gt=0, lt=1)
    stable_period: Years | None = setting(None, "The years whose mean biomass and F are the proxies.")
    pressure: Literal["model", "harvest_rate"] = setting(
        "model", "Rules set the model's own F, or a harvest rate: catch over the rule's biomass."
    )
    buffer: Literal["lognormal", "linear"] = setting("lognormal", "e^(∓zσ) with σ of the log, or ∓zσ.")
    z: Width | None = setting(None, "The buffers' width in s.d.s. Tuning never undoes yours; it starts from 1.645.")
    buffers: Buffers = setting(Buffers, "A width for single points, in place of `z`.")
    f_lim: Positive | None = setting(None, "Default: the basis.")
    f_target: Positive | None = setting(None, "Default: the basis, buffered.")
    b_lim: Positive | LimitKind = setting(
        "good_recruitment",
        "`good_recruitment` is the mean of the three lowest stocks that gave a good year class; without recruitment,"
        " half of B_MSY. It is capped at a fifth of the unfished stock if the stock has never been low."
        " `auto` has that cap in every stock. `loss_or_half` is the less of buffered B_loss and half of B_MSY.",
    )
    b_target: Positive | TargetKind = setting(
        "b_pa",
        "The rule's trigger, B_tr. `b_pa` is 1.4·B_lim. `auto` is B_MSY; with recruitment, at most the past's upper"
        " quartile; and at least `b_pa`."
        " `b_msy` is buffered. `buffered` is the least of that, the `equilibrium` at F_tr and the largest past stock.",
    )
    rescale: bool = setting(True, "Points given as numbers move to each other model's scale; `false` holds them.")
    survey: str | None = setting(None, "The index whose quartiles are used; default: the longest.")

    @property
    def target_is_given(self) -> bool:
        """Whether the user has said how far F_tr lies below F_lim."""
        return any(value is not None for value in (self.z, self.buffers.f_target, self.f_target))

    @property
    def is_bounded(self) -> bool:
        return self.basis == "bounded_msy" and not self.f_msy

    def width(self, point: str) -> float:
        own: float | None = getattr(self.buffers, point)
        usual = point == "f_target" or getattr(self, point) in ("b_loss", "loss_or_half", "b_msy", "buffered")
        return own if own is not None else usual * (USUAL_Z if self.z is None else self.z)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.basis == "stable_period" and not self.stable_period:
            raise ValueError(say("`basis: stable_period` needs `stable_period: [first year, last year]`"))
        if isinstance(self.b_lim, float) and isinstance(self.b_target, float) and self.b_lim >= self.b_target:
            raise ValueError(say("`b_lim` must be below `b_target`"))
        if self.f_lim and self.f_target and self.f_target > self.f_lim:
            raise ValueError(say("`f_target` must not exceed `f_lim`"))
        return self
