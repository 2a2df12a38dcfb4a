"""Limits and targets: a recipe fixed once from the bootstrap, which any replicate or refit can then follow."""

from dataclasses import dataclass, fields, replace

import numpy as np

from tacflow.assess import equilibrium_points as points
from tacflow.config.assessment import ReferencePoints
from tacflow.data.indices import stock_index
from tacflow.models.population import Population
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, Ints, ignoring_nan, log_or_nan, ratio, spread
from tacflow.numerics.search import falling_root

LEAST_GAP = 1.2  # B_tr is at least this many times B_lim
BASIS_NAMES = {
    "msy": "F_MSY",
    "f0.1": "F0.1",
    "fmax": "Fmax",
    "spr": "F{:.0%}",
    "fmed": "Fmed",
    "stable_period": "the mean of the stable period",
}


@dataclass(frozen=True)
class Points:
    """By replicate. F is in the measure that rules set, and biomass is of the kind that they use."""

    f_basis: Floats  # F_MSY or its proxy
    b_basis: Floats
    f_lim: Floats
    f_target: Floats
    b_lim: Floats
    b_target: Floats

    def take(self, replicates: Ints) -> "Points":
        return Points(*(getattr(self, field.name)[replicates] for field in fields(self)))

    @property
    def usable(self) -> np.ndarray:
        return np.all([getattr(self, field.name) > 0 for field in fields(self)], axis=0)


def buffer(estimate: float, sd: float, z: float, *, linear: bool = False) -> float:
    """The factor that moves a point by z s.d.s; z is negative for F. `sd` is of the log, unless `linear`."""
    return max(1 + z * sd / estimate, 0.05) if linear else float(np.exp(z * sd))


@dataclass(frozen=True)
class Recipe:
    settings: ReferencePoints
    basis: str  # that of the settings, or its stand-in
    f_buffer: float = 1.0
    b_buffer: float = 1.0
    loss_buffer: float = 1.0

    @classmethod
    def of(cls, model: Model, theta: Floats, replicates: Floats, settings: ReferencePoints) -> "Recipe":
        """Choose the basis at the estimate `theta`, and size the buffers from the bootstrap."""
        recipe, stock = cls(settings, settings.basis), model.population(theta[None], model.observed)
        if np.isnan(recipe._own_f(model, theta[None], model.observed, stock)[0]):
            recipe = cls(settings, "spr" if np.isnan(points.usable_f_msy(stock)[0]) else "msy")
        both = np.vstack([theta, replicates])
        raw = recipe.points(model, both, model.observed)
        loss = ignoring_nan(np.nanmin, model.history(both, model.observed)[model.quantity][:, :-1], axis=1)
        linear = settings.buffer == "linear"

        def factor(values: Floats, sign: int) -> float:
            sd = ignoring_nan(np.nanstd, values[1:] if linear else log_or_nan(values[1:]))
            return float(np.nan_to_num(buffer(values[0], sd, sign * settings.z, linear=linear), nan=1.0))

        return cls(settings, recipe.basis, factor(raw.f_basis, -1), factor(raw.b_basis, 1), factor(loss, 1))

    @property
    def basis_name(self) -> str:
        return BASIS_NAMES[self.basis].format(self.settings.spr)

    @property
    def by_harvest_rate(self) -> bool:
        return self.settings.pressure == "harvest_rate"

    def catch(self, stock: Population, f: Floats) -> Floats:
        """The catch at an F in the measure that rules set."""
        return f * stock.biomass() if self.by_harvest_rate else stock.catch(f)

    def pressure(self, stock: Population, f: Floats) -> Floats:
        """This year's F of the model, in the measure that rules set."""
        return ratio(stock.catch(f), stock.biomass(), 0.0) if self.by_harvest_rate else f

    def past_pressure(self, model: Model, history: dict[str, Floats], values: Floats) -> Floats:
        return values[:, :, 0] / history[model.quantity] if self.by_harvest_rate else history[model.pressure]

    def rescaled(self, f_ratio: float, b_ratio: float) -> "Recipe":
        """The recipe with the user's given points moved to another model's scale."""
        ratios = {"f_lim": f_ratio, "f_target": f_ratio, "b_lim": b_ratio, "b_target": b_ratio}
        given = {k: v * ratios[k] for k, v in self.settings if k in ratios and isinstance(v, float)}
        return replace(self, settings=self.settings.model_copy(update=given))

    def points(self, model: Model, theta: Floats, values: Floats, stock: Population | None = None) -> Points:
        settings, count = self.settings, len(theta)
        stock = model.population(theta, values) if stock is None else stock
        history = model.history(theta, values)
        biomass = history[model.quantity]
        own_f = self._own_f(model, theta, values, stock)
        if self.basis != "msy" and np.isnan(own_f).any():
            own_f = np.where(np.isnan(own_f), points.usable_f_msy(stock), own_f)
        own_f = points.or_proxy(own_f, stock, settings.spr)
        at_basis = stock.equilibrium(np.nan_to_num(own_f))
        f_basis, b_basis = ratio(at_basis.catch, at_basis.biomass) if self.by_harvest_rate else own_f, at_basis.biomass
        if self.basis == "stable_period":
            f_basis = self._in_period(model, self.past_pressure(model, history, values))
            b_basis = self._in_period(model, biomass)
        f_lim = spread(settings.f_lim or np.maximum(f_basis, settings.f_target or 0), count)
        f_target = spread(settings.f_target or np.minimum(f_basis, f_lim) * self.f_buffer, count)

        loss = ignoring_nan(np.nanmin, biomass[:, :-1], axis=1) * self.loss_buffer
        match settings.b_lim:
            case float(given):
                b_lim = spread(given, count)
            case "quarter_virgin":
                b_lim = stock.equilibrium(np.zeros(count)).biomass / 4
            case "survey_quartile":
                b_lim = self._survey_quartile(model, biomass, 0.25)
            case "b_loss":
                b_lim = loss
            case choice:
                b_lim = np.fmin(b_basis / 2, loss if choice == "auto" and points.has_recruits(stock) else NAN)
        b_lim = np.where(b_lim > 0, b_lim, b_basis / 2)  # a model without a past has no B_loss or quartile
        match settings.b_target:
            case float(given):
                b_target = spread(given, count)
                return Points(f_basis, b_basis, f_lim, f_target, np.minimum(b_lim, b_target / 1.001), b_target)
            case "survey_quartile":
                b_target = self._survey_quartile(model, biomass, 0.75)
            case "b_msy":
                b_target = b_basis * self.b_buffer
            case kind:
                b_target = stock.equilibrium(np.nan_to_num(self._model_f(stock, f_target))).biomass
                b_target = b_target if kind == "equilibrium" else np.minimum(b_target, b_basis * self.b_buffer)
                if kind == "auto" and np.isfinite(biomass[:, 0]).all() and points.has_recruits(stock):
                    b_target = np.minimum(b_target, biomass[:, :-1].max(axis=1))
        b_target = np.where(np.isnan(b_target), b_basis * self.b_buffer, b_target)
        gap = LEAST_GAP if settings.b_target == "auto" else 1.001
        return Points(f_basis, b_basis, f_lim, f_target, b_lim, np.maximum(b_target, gap * b_lim))

    def _own_f(self, model: Model, theta: Floats, values: Floats, stock: Population) -> Floats:
        """The basis in the model's own measure of F.

        It is NaN where it does not exist, or would hold the stock under half of B_MSY: limits taken from there would
        be near zero, and make any rule look safe.
        """
        if self.basis == "msy":
            return points.usable_f_msy(stock)
        if self.basis == "stable_period":
            f = self._in_period(model, model.history(theta, values)[model.pressure])
            return np.where(f > 0, f, NAN)
        f = self._per_recruit_f(model, theta, values, stock)
        left, at_msy = (
            stock.equilibrium(np.nan_to_num(x)).biomass for x in (f, points.f_msy_or_proxy(stock, self.settings.spr))
        )
        return np.where(left >= at_msy / 2, f, NAN)

    def _per_recruit_f(self, model: Model, theta: Floats, values: Floats, stock: Population) -> Floats:
        if self.basis == "fmed":
            pairs = model.stock_and_recruits(theta, values)
            return points.f_median(stock, *pairs) if pairs else spread(NAN, len(theta))
        if self.basis == "spr":
            return points.f_proxy(stock, self.settings.spr)
        return points.f_max(stock) if self.basis == "fmax" else points.f_tenth(stock)

    def _model_f(self, stock: Population, f: Floats) -> Floats:
        if not self.by_harvest_rate:
            return f

        def room(model_f: Floats) -> Floats:
            at = stock.equilibrium(model_f)
            return f - ratio(at.catch, at.biomass, np.inf)

        return falling_root(room, np.zeros(len(stock)), stock.highest_f())

    def _in_period(self, model: Model, series: Floats) -> Floats:
        first, last = self.settings.stable_period or (0, 0)
        return ignoring_nan(np.nanmean, series[:, (model.data.years >= first) & (model.data.years <= last)], axis=1)

    def _survey_quartile(self, model: Model, biomass: Floats, quartile: float) -> Floats:
        """A quartile of the survey, on the model's scale by their mean log ratio."""
        found = stock_index(model.data, self.settings.survey)
        if found is None:
            return spread(NAN, len(biomass))
        real = slice(model.data.real_years)  # later years of a refit's data are placeholders
        scale = np.exp(ignoring_nan(np.nanmean, log_or_nan(biomass[:, real]) - log_or_nan(found.values[real]), axis=1))
        return scale * np.nanquantile(found.values[real], quartile)
