"""Settings of the bootstrap, the diagnostics, the choice of base model and the reference points."""

from typing import Literal, Self

from pydantic import model_validator

from tacflow.config.base import Name, NotNegative, Positive, Settings, Years, setting


class Bootstrap(Settings):
    """The bootstrap."""

    replicates: int = setting(1000, "Refits of each candidate.", ge=10, le=1_000_000)
    shards: int = setting(2, "Jobs among which they are divided.", ge=1, le=1000)
    method: Literal["residuals", "parametric"] = setting("residuals", "Resample residuals, or draw normal ones.")


class Diagnostics(Settings):
    """The diagnostics."""

    significance: float = setting(0.05, "The chance of any false alarm among a model's residual tests.", gt=0, lt=0.5)
    peels: int = setting(5, "Years withheld in the retrospective and hindcast.", ge=0, le=15)
    short_lived: bool = setting(False, "Use the wider bounds on Mohn's ρ, −0.22 to 0.30.")
    jitters: int = setting(20, "Refits from disturbed starts.", ge=0, le=1000)


class SelectionSettings(Settings):
    """Your own say in the choice of model."""

    base: Name | None = setting(None, "The base model, in place of the isoline rule.")
    weights: dict[Name, NotNegative] = setting(dict, "Model weights, in place of the hindcast's.")


class ReferencePoints(Settings):
    """How limits and targets are set. Numbers are on the base model's scale."""

    basis: Literal["msy", "f0.1", "fmax", "spr", "fmed", "stable_period"] = setting(
        "msy", "The point that F_lim and the targets start from. Where it does not exist, a proxy stands in."
    )
    spr: float = setting(0.4, "The share of unfished spawners per recruit for Fx%.", gt=0, lt=1)
    stable_period: Years | None = setting(None, "The years whose mean biomass and F are the proxies.")
    pressure: Literal["model", "harvest_rate"] = setting(
        "model", "Rules set the model's own F, or a harvest rate: catch over the rule's biomass."
    )
    buffer: Literal["lognormal", "linear"] = setting("lognormal", "e^(∓zσ) with σ of the log, or ∓zσ.")
    z: NotNegative = setting(1.645, "The buffer's width in standard deviations.", le=4)
    f_lim: Positive | None = setting(None, "Default: the basis.")
    f_target: Positive | None = setting(None, "Default: the basis, buffered.")
    b_lim: Positive | Literal["auto", "half_b_msy", "b_loss", "quarter_virgin", "survey_quartile"] = setting(
        "auto", "`auto` is half of B_MSY, or in a model with recruitment the buffered B_loss if that is less."
    )
    b_target: Positive | Literal["auto", "b_msy", "equilibrium", "survey_quartile"] = setting(
        "auto",
        "`auto` is the least of buffered B_MSY, the equilibrium at F_tr and, with recruitment, the largest past"
        " biomass.",
    )
    survey: str | None = setting(None, "The index whose quartiles are used; default: the longest.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.basis == "stable_period" and not self.stable_period:
            raise ValueError("`basis: stable_period` needs `stable_period: [first year, last year]`")
        if isinstance(self.b_lim, float) and isinstance(self.b_target, float) and self.b_lim >= self.b_target:
            raise ValueError("`b_lim` must be below `b_target`")
        if self.f_lim and self.f_target and self.f_target > self.f_lim:
            raise ValueError("`f_target` must not exceed `f_lim`")
        return self
