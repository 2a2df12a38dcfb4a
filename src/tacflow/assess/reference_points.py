"""Limits and targets: a recipe fixed once from the bootstrap, which any replicate or refit can then follow."""

from dataclasses import dataclass, fields, replace

import numpy as np

from tacflow.assess import equilibrium_points as points
from tacflow.assess.assessed import Assessed
from tacflow.config.assessment import ReferencePoints
from tacflow.data.indices import stock_index
from tacflow.models.population import Population
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, Ints, ignoring_nan, log_or_nan, ratio, spread
from tacflow.numerics.search import falling_root
from tacflow.numerics.streams import Stream
from tacflow.words import finding

PRECAUTION = 1.4  # B_pa over B_lim
GOOD_YEARS = 3
NEVER_LOW = 0.2  # of the unfished stock: the most that a limit from recruitment can be
WIDEST = 1.0  # of a buffer's s.d.; beyond it a point is simply unknown, and the limits on risk decide
QUARTILE = 0.6745  # of the standard normal
BASIS_NAMES = {"msy": "F_MSY", "f0.1": "F0.1", "fmax": "Fmax", "spr": "F{:.0%}", "fmed": "Fmed"}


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
        """F and the biomass at the basis are 0 in a stock that has no sustainable yield."""
        return np.all([getattr(self, field.name) >= 0 for field in fields(self)], axis=0) & (self.b_lim > 0)


def buffer(estimate: float, sd: float, z: float, *, linear: bool = False) -> float:
    """The factor that moves a point by z s.d.s; z is negative for F. `sd` is of the log, unless `linear`."""
    return max(1 + z * sd / estimate, 0.05) if linear else float(np.exp(z * sd))


def quartile_sd(values: Floats) -> float:
    """The s.d. that the quartiles imply. One that lies far out counts as twice the other's distance.

    One on a bound is left out. Where the median is on a bound, the data do not limit the s.d. at all.
    """
    ends = np.quantile(np.clip(values[~np.isnan(values)], -1e300, 1e300), [0, 0.25, 0.5, 0.75, 1])
    gaps = np.diff(ends)
    tied = gaps <= 1e-9 * (1 + np.abs(ends[2]))
    if tied.all():
        return 0.0
    sides = gaps[1:3][~tied[[0, 3]]]
    if not sides.size or tied[:2].all() or tied[2:].all():
        return np.inf
    return float(min(sides.mean(), 1.5 * sides.min()) / QUARTILE)


def good_recruitment_limit(spawners: Floats, recruits: Floats) -> Floats:
    """The mean of the three lowest spawning biomasses that gave a year class above the median."""
    good = np.where(recruits >= np.median(recruits, axis=1, keepdims=True), spawners, np.inf)
    return np.sort(good, axis=1)[:, : min(GOOD_YEARS, spawners.shape[1] // 2)].mean(axis=1)


@dataclass(frozen=True)
class Recipe:
    settings: ReferencePoints
    basis: str  # that of the settings, or its stand-in
    f_buffer: float = 1.0
    b_buffer: float = 1.0
    limit_buffer: float = 1.0

    @classmethod
    def without_buffers(cls, one: Assessed, settings: ReferencePoints) -> "Recipe":
        """The basis is chosen at the estimate."""
        recipe, stock = cls(settings, settings.basis), one.estimate()
        if np.isnan(recipe._own_f(one.model, one.fit.theta[None], one.model.observed, stock)[0]):
            return cls(settings, "spr" if np.isnan(points.usable_f_msy(stock)[0]) else "msy")
        return recipe

    @classmethod
    def of(cls, one: Assessed, settings: ReferencePoints, seed: int) -> "Recipe":
        """With buffers sized from the replicates.

        A proxy has almost no error of its own, so its buffer comes from that in the catch which it would take.
        """
        recipe, model, theta = cls.without_buffers(one, settings), one.model, one.replicates
        stock = model.operating(one.fit, theta, Stream((seed, "buffers"), range(len(theta))))
        drawn, own = recipe.points(model, theta, model.observed, stock), recipe.at_estimate(one)
        f, limit = (own.f_basis, drawn.f_basis), (own.b_lim, drawn.b_lim)
        if recipe.basis != "msy":
            f = recipe.catch(one.estimate(), own.f_basis), recipe.catch(stock, drawn.f_basis)
        if settings.b_lim == "loss_or_half":
            loss = _loss(model.history(np.vstack([one.fit.theta, theta]), model.observed)[model.quantity])
            limit = loss[:1], loss[1:]
        kind = "b_basis" if settings.b_target in ("b_msy", "buffered") else "b_target"

        def factor(estimate: Floats, values: Floats, z: float) -> float:
            if not (estimate[0] > 0 and np.nan_to_num(ignoring_nan(np.nanmedian, values)) > 0):
                return 1.0
            if settings.buffer == "linear":
                return buffer(estimate[0], min(quartile_sd(values), WIDEST * estimate[0]), z, linear=True)
            return buffer(estimate[0], min(quartile_sd(np.log(np.maximum(values, 1e-300))), WIDEST), z)

        return replace(
            recipe,
            f_buffer=factor(*f, -settings.width("f_target")),
            b_buffer=factor(getattr(own, kind), getattr(drawn, kind), settings.width("b_target")),
            limit_buffer=factor(*limit, settings.width("b_lim")),
        )

    def at_estimate(self, one: Assessed) -> Points:
        return self.points(one.model, one.fit.theta[None], one.model.observed)

    @property
    def basis_name(self) -> str:
        if self.basis == "stable_period":
            return finding("stable_period")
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

    def carried_to(self, other: Assessed, base: Assessed) -> "Recipe":
        """For another model: its own basis, with these buffers, which are part of the manager's caution.

        Points that the user gave move to its scale: biomass by the ratio of last biomasses, and F by that of the bases.
        """
        own = replace(self, basis=Recipe.without_buffers(other, self.settings).basis)
        if not self.settings.rescale:
            return own
        f_ratio = float(ratio(own.at_estimate(other).f_basis, self.at_estimate(base).f_basis, 1.0)[0]) or 1.0
        b_ratio = float((other.estimate().biomass() / base.estimate().biomass())[0])
        ratios = {"f_lim": f_ratio, "f_target": f_ratio, "b_lim": b_ratio, "b_target": b_ratio}
        given = {k: v * ratios[k] for k, v in self.settings if k in ratios and isinstance(v, float)}
        return replace(own, settings=self.settings.model_copy(update=given))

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
        f_basis, b_basis = (
            ratio(at_basis.catch, at_basis.biomass, 0.0) if self.by_harvest_rate else own_f,
            at_basis.biomass,
        )
        if self.basis == "stable_period":
            f_basis = self._in_period(model, self.past_pressure(model, history, values))
            b_basis = self._in_period(model, biomass)
        f_lim = spread(settings.f_lim or np.maximum(f_basis, settings.f_target or 0), count)
        f_target = spread(settings.f_target or np.minimum(f_basis, f_lim) * self.f_buffer, count)
        b_lim = self._limit(model, theta, values, stock, history, b_basis)
        if isinstance(settings.b_target, float):
            b_target = spread(settings.b_target, count)
            return Points(f_basis, b_basis, f_lim, f_target, np.minimum(b_lim, b_target / 1.001), b_target)
        b_target = self._target(model, stock, biomass, b_basis, f_target)
        gap = {"auto": PRECAUTION, "b_pa": PRECAUTION, "buffered": 1.2}.get(settings.b_target, 1.001)
        gap *= self.b_buffer if settings.b_target == "b_pa" else 1.0
        return Points(f_basis, b_basis, f_lim, f_target, b_lim, np.maximum(b_target, gap * b_lim))

    def _limit(
        self,
        model: Model,
        theta: Floats,
        values: Floats,
        stock: Population,
        history: dict[str, Floats],
        b_basis: Floats,
    ) -> Floats:
        """Half of B_MSY stands in for a limit that does not exist; without any yield, half the largest stock."""
        biomass = history[model.quantity]
        largest, half = ignoring_nan(np.nanmax, biomass, axis=1), b_basis / 2
        match self.settings.b_lim:
            case float(given):
                return spread(given, len(theta))
            case "loss_or_half":
                found = np.fmin(half / self.limit_buffer, _loss(biomass) if points.has_recruits(stock) else NAN)
            case "quarter_virgin":
                found = stock.equilibrium(np.zeros(len(theta))).biomass / 4
            case "survey_quartile":
                found = self._survey_quartile(model, biomass, 0.25)
            case "b_loss":
                found = _loss(biomass)
            case "auto" if pairs := model.stock_and_recruits(theta, values):
                in_own_kind = (biomass / history["ssb"]).mean(axis=1)
                unfished = np.maximum(stock.equilibrium(np.zeros(len(theta))).biomass, largest)
                found = np.minimum(good_recruitment_limit(*pairs) * in_own_kind, NEVER_LOW * unfished)
            case kind:
                found = 0.3 * b_basis if kind == "0.3_b_msy" else half
        return np.where(found > 0, found * self.limit_buffer, np.where(half > 0, half, largest / 2))

    def _target(self, model: Model, stock: Population, biomass: Floats, b_basis: Floats, f_target: Floats) -> Floats:
        """A cap from the past keeps a B_MSY that is far outside the data from closing the fishery."""
        kind, has_past = self.settings.b_target, np.isfinite(biomass[:, 0]).all() and points.has_recruits(stock)
        share = {"auto": 0.75, "buffered": 1.0}.get(str(kind))
        most = np.quantile(biomass[:, :-1], share, axis=1) if has_past and share else np.inf
        found = b_basis * {"half_b_msy": 0.5, "b_pa": 0.0}.get(str(kind), 1.0)
        if kind == "survey_quartile":
            found = self._survey_quartile(model, biomass, 0.75)
        elif kind in ("equilibrium", "buffered"):
            at_target = stock.equilibrium(np.nan_to_num(self._model_f(stock, f_target))).biomass
            found, most = (at_target, most) if kind == "equilibrium" else (found, np.minimum(most, at_target))
        return np.minimum(np.where(np.isnan(found), b_basis, found) * self.b_buffer, most)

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


def _loss(biomass: Floats) -> Floats:
    """B_loss, the least biomass of the catch years."""
    return np.asarray(ignoring_nan(np.nanmin, biomass[:, :-1], axis=1))
