"""Limits and targets: a recipe fixed once from the bootstrap, which any replicate or refit can then follow."""

from dataclasses import dataclass, fields, replace

import numpy as np

from tacflow.assess import equilibrium_points as points
from tacflow.assess import record
from tacflow.assess.assessed import Assessed
from tacflow.assess.buffers import buffer_from
from tacflow.assess.ices import B_PA, IcesPoints, ices_points
from tacflow.config import thresholds
from tacflow.config.assessment import ReferencePoints
from tacflow.data.indices import stock_index
from tacflow.models.population import Population
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, Ints, ignoring_nan, log_or_nan, ratio, spread
from tacflow.numerics.search import falling_root
from tacflow.numerics.streams import Stream
from tacflow.words import finding

BASIS_NAMES = {"f0.1": "F0.1", "fmax": "Fmax", "spr": "F{:.0%}", "fmed": "Fmed"}
FROM_MSY = ("bounded_msy", "msy", "ices")
GIVEN_POINTS = ("f_msy", "f_lim", "f_target", "b_lim", "b_target")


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


@dataclass(frozen=True)
class Recipe:
    settings: ReferencePoints
    basis: str  # that of the settings, or its stand-in
    f_buffer: float = 1.0
    b_buffer: float = 1.0
    limit_buffer: float = 1.0
    bound: str = ""  # why the basis is bounded at the estimate, if it is; see `record.f_bounds`
    ices: IcesPoints | None = None

    @classmethod
    def without_buffers(cls, assessed: Assessed, settings: ReferencePoints) -> "Recipe":
        """The basis is chosen at the estimate."""
        model = assessed.model
        theta = assessed.fit.theta[None]
        stock = assessed.estimate()
        recipe = cls(settings, settings.basis)
        if np.isnan(recipe._model_basis(model, theta, model.observed, stock)[0]):
            recipe = cls(settings, "spr" if np.isnan(points.usable_f_msy(stock)[0]) else "msy")
        if not settings.is_bounded:
            return recipe
        history = model.history(theta, model.observed)
        b_lim = recipe.at_estimate(assessed).b_lim
        bounds = record.f_bounds(stock, history[model.pressure], history[model.quantity], b_lim)
        bounds = {"": points.f_msy_or_proxy(stock, settings.spr)} | bounds
        return replace(recipe, bound=min(bounds, key=lambda why: bounds[why][0]))

    @classmethod
    def of(cls, assessed: Assessed, settings: ReferencePoints, seed: int) -> "Recipe":
        """With buffers sized from the replicates.

        A proxy has almost no error of its own, so its buffer comes from that in the catch which it would take.
        """
        model = assessed.model
        theta = assessed.replicates
        recipe = cls.without_buffers(assessed, settings)
        if settings.basis == "ices":
            recipe = recipe._with_ices_points(assessed, seed)
        stock = model.operating(assessed.fit, theta, Stream((seed, "buffers"), range(len(theta))))
        replicated = recipe.points(model, theta, model.observed, stock)
        estimated = recipe.at_estimate(assessed)
        # Each pair is the value at the estimate and those of the replicates.
        f_pair = estimated.f_basis, replicated.f_basis
        if recipe.basis not in FROM_MSY or recipe.bound or recipe.settings.f_msy:
            f_pair = recipe.catch(assessed.estimate(), estimated.f_basis), recipe.catch(stock, replicated.f_basis)
        elif settings.is_bounded:  # the bounds would hide the error in F_MSY
            f_pair = estimated.f_basis, recipe.unbounded.points(model, theta, model.observed, stock).f_basis
        limit_pair = estimated.b_lim, replicated.b_lim
        if settings.b_lim == "loss_or_half":
            biomass = model.history(np.vstack([assessed.fit.theta, theta]), model.observed)[model.quantity]
            limit_pair = record.lowest_biomass(biomass[:1]), record.lowest_biomass(biomass[1:])
        target_pair = estimated.b_target, replicated.b_target
        if settings.b_target in ("b_msy", "buffered"):
            target_pair = estimated.b_basis, replicated.b_basis

        def factor(estimate: Floats, replicates: Floats, z: float) -> float:
            return buffer_from(estimate[0], replicates, z, linear=settings.buffer == "linear")

        return replace(
            recipe,
            f_buffer=factor(*f_pair, -settings.width("f_target")),
            b_buffer=factor(*target_pair, settings.width("b_target")),
            limit_buffer=factor(*limit_pair, settings.width("b_lim")),
        )

    def _with_ices_points(self, assessed: Assessed, seed: int) -> "Recipe":
        """Their F_MSY is held as a number, as ICES holds it between benchmarks. An official one comes first."""
        estimated = self.at_estimate(assessed)
        simulated = ices_points(assessed, estimated.b_lim[0], estimated.b_target[0], seed)
        f_msy = float(self._rule_f(assessed.estimate(), np.array([simulated.f_msy]))[0])
        settings = self.settings.model_copy(update={"f_msy": self.settings.f_msy or self.settings.f_target or f_msy})
        return replace(self, settings=settings, basis="ices", ices=simulated)

    def takes_ices_f_msy(self, stock: Population) -> bool:
        """Whether the F_MSY that is held is the simulated one, for the stock at its estimate."""
        if not (self.ices and self.settings.f_msy):
            return False
        return bool(np.isclose(self._rule_f(stock, np.array([self.ices.f_msy]))[0], self.settings.f_msy))

    def at_estimate(self, assessed: Assessed) -> Points:
        return self.points(assessed.model, assessed.fit.theta[None], assessed.model.observed)

    @property
    def unbounded(self) -> "Recipe":
        if not self.settings.is_bounded:
            return self
        return replace(self, bound="", settings=self.settings.model_copy(update={"basis": "msy"}))

    @property
    def basis_name(self) -> str:
        if self.basis == "stable_period":
            return finding("stable_period")
        if self.bound:
            return finding("bounded_f_msy")
        return BASIS_NAMES.get(self.basis, "F_MSY").format(self.settings.spr)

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

    def last_f(self, assessed: Assessed) -> Floats:
        """F in the last catch year at the estimate. Where an assessment made elsewhere gives none, it is the F that
        would take the same catch again."""
        model = assessed.model
        stock = assessed.estimate()
        history = model.history(assessed.fit.theta[None], model.observed)
        f = self.past_pressure(model, history, model.observed)[:, -2]
        if np.isfinite(f[0]):
            return f
        catches = model.data.catch[np.isfinite(model.data.catch)]
        return self.pressure(stock, stock.f_for(catches[-1:], stock.highest_f()[0]))

    def carried_to(self, other: Assessed, base: Assessed) -> "Recipe":
        """For another model: its own basis, with these buffers, which are part of the manager's caution.

        Points that the user gave move to its scale: biomass by the ratio of last biomasses, and F by that of the bases.
        """
        chosen = Recipe.without_buffers(other, self.settings)
        carried = replace(self, basis="ices" if self.ices else chosen.basis, bound=chosen.bound, ices=None)
        given = {name: getattr(self.settings, name) for name in GIVEN_POINTS}
        given = {name: value for name, value in given.items() if isinstance(value, float)}
        if not (given and self.settings.rescale):
            return carried
        basis = "bounded_msy" if self.basis == "ices" else self.settings.basis
        without_f_msy = self.settings.model_copy(update={"f_msy": None, "basis": basis})
        other_f = Recipe.without_buffers(other, without_f_msy).at_estimate(other).f_basis
        base_f = Recipe.without_buffers(base, without_f_msy).at_estimate(base).f_basis
        f_ratio = float(ratio(other_f, base_f, 1.0)[0]) or 1.0
        b_ratio = float((other.estimate().biomass() / base.estimate().biomass())[0])
        moved = {name: value * (f_ratio if name.startswith("f_") else b_ratio) for name, value in given.items()}
        return replace(carried, settings=self.settings.model_copy(update=moved))

    def under_other_recruitment(self, other: Assessed, settings: ReferencePoints, seed: int) -> "Recipe":
        """For the same fit with another future. Its scale is the same, so points that the user gave are kept."""
        recipe = Recipe.without_buffers(other, settings)
        if settings.basis == "ices":
            is_given = settings.f_msy or settings.f_target
            recipe = replace(self, ices=None) if is_given else recipe._with_ices_points(other, seed)
        return replace(recipe, f_buffer=self.f_buffer, b_buffer=self.b_buffer, limit_buffer=self.limit_buffer)

    def points(self, model: Model, theta: Floats, values: Floats, stock: Population | None = None) -> Points:
        """For each θ. Unless the user gives them, F_lim is the basis and F_tr = min(basis, F_lim)·buffer."""
        settings = self.settings
        count = len(theta)
        stock = model.population(theta, values) if stock is None else stock
        history = model.history(theta, values)
        biomass = history[model.quantity]
        model_basis = self._model_basis(model, theta, values, stock)
        if self.basis not in FROM_MSY and np.isnan(model_basis).any():
            model_basis = np.where(np.isnan(model_basis), points.usable_f_msy(stock), model_basis)
        model_basis = points.or_proxy(model_basis, stock, settings.spr)
        b_basis = stock.equilibrium(np.nan_to_num(model_basis)).biomass
        if self.basis == "stable_period":
            b_basis = self._in_period(model, biomass)
        b_lim = self._limit(model, theta, values, stock, history, b_basis)

        if settings.f_msy:
            model_basis = self._model_f(stock, spread(settings.f_msy, count))
        elif settings.is_bounded:
            bounds = record.f_bounds(stock, history[model.pressure], biomass, b_lim)
            model_basis = np.min([model_basis, *bounds.values()], axis=0)
        if (settings.f_msy or settings.is_bounded) and points.has_recruits(stock):
            b_basis = stock.equilibrium(np.nan_to_num(model_basis)).biomass  # a production model's limits rest on B_MSY
        f_basis = spread(settings.f_msy or self._rule_f(stock, model_basis), count)
        if self.basis == "stable_period" and not settings.f_msy:
            f_basis = self._in_period(model, self.past_pressure(model, history, values))
        f_lim = spread(settings.f_lim or np.maximum(f_basis, settings.f_target or 0), count)
        f_target = spread(settings.f_target or np.minimum(f_basis, f_lim) * self.f_buffer, count)

        if isinstance(settings.b_target, float):
            b_target = spread(settings.b_target, count)
            return Points(f_basis, b_basis, f_lim, f_target, np.minimum(b_lim, b_target / 1.001), b_target)
        b_target = self._target(model, stock, biomass, b_basis, f_target)
        b_pa_ratio = b_pa_over_b_lim(self.basis) * self.b_buffer
        least_over_limit = {"auto": thresholds.PRECAUTION, "b_pa": b_pa_ratio, "buffered": 1.2}
        b_target = np.maximum(b_target, least_over_limit.get(settings.b_target, 1.001) * b_lim)
        return Points(f_basis, b_basis, f_lim, f_target, b_lim, b_target)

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
        largest = ignoring_nan(np.nanmax, biomass, axis=1)
        half_b_msy = b_basis / 2
        match self.settings.b_lim:
            case float(given):
                return spread(given, len(theta))
            case "loss_or_half":
                b_loss = record.lowest_biomass(biomass) if points.has_recruits(stock) else NAN
                b_lim = np.fmin(half_b_msy / self.limit_buffer, b_loss)
            case "quarter_virgin":
                b_lim = stock.equilibrium(np.zeros(len(theta))).biomass / 4
            case "survey_quartile":
                b_lim = self._survey_quartile(model, biomass, 0.25)
            case "b_loss":
                b_lim = record.lowest_biomass(biomass)
            case "good_recruitment" | "auto" as kind if pairs := model.stock_and_recruits(theta, values):
                spawners, recruits = pairs
                biomass_per_ssb = (biomass / history["ssb"]).mean(axis=1)
                unfished = np.maximum(stock.equilibrium(np.zeros(len(theta))).biomass, largest)
                if kind == "good_recruitment":  # the last year class is still poorly known
                    uncapped = record.good_recruitment_limit(spawners[:, :-1], recruits[:, :-1]) * biomass_per_ssb
                    b_lim = record.capped_if_never_low(uncapped, record.lowest_biomass(biomass), unfished)
                else:
                    uncapped = record.good_recruitment_limit(spawners, recruits) * biomass_per_ssb
                    b_lim = np.minimum(uncapped, thresholds.LIMIT_CAP * unfished)
            case "0.3_b_msy":
                b_lim = 0.3 * b_basis
            case _:
                b_lim = half_b_msy
        stand_in = np.where(half_b_msy > 0, half_b_msy, largest / 2)
        return np.where(b_lim > 0, b_lim * self.limit_buffer, stand_in)

    def _target(self, model: Model, stock: Population, biomass: Floats, b_basis: Floats, f_target: Floats) -> Floats:
        """A cap from the past keeps a B_MSY that is far outside the data from closing the fishery."""
        kind = self.settings.b_target
        has_past = np.isfinite(biomass[:, 0]).all() and points.has_recruits(stock)
        cap_quantile = {"auto": 0.75, "buffered": 1.0}.get(str(kind))
        cap = np.quantile(biomass[:, :-1], cap_quantile, axis=1) if has_past and cap_quantile else np.inf
        b_target = b_basis * {"half_b_msy": 0.5, "b_pa": 0.0}.get(str(kind), 1.0)
        if kind == "survey_quartile":
            b_target = self._survey_quartile(model, biomass, 0.75)
        elif kind in ("equilibrium", "buffered"):
            at_f_target = stock.equilibrium(np.nan_to_num(self._model_f(stock, f_target))).biomass
            if kind == "equilibrium":
                b_target = at_f_target
            else:
                cap = np.minimum(cap, at_f_target)
        return np.minimum(np.where(np.isnan(b_target), b_basis, b_target) * self.b_buffer, cap)

    def _model_basis(self, model: Model, theta: Floats, values: Floats, stock: Population) -> Floats:
        """The basis in the model's own measure of F.

        It is NaN where it does not exist, or would hold the stock under half of B_MSY: limits taken from there would
        be near zero, and make any rule look safe.
        """
        if self.basis in FROM_MSY:
            return points.usable_f_msy(stock)
        if self.basis == "stable_period":
            f = self._in_period(model, model.history(theta, values)[model.pressure])
            return np.where(f > 0, f, NAN)
        f = self._per_recruit_f(model, theta, values, stock)
        f_msy = points.f_msy_or_proxy(stock, self.settings.spr)
        biomass = stock.equilibrium(np.nan_to_num(f)).biomass
        b_msy = stock.equilibrium(np.nan_to_num(f_msy)).biomass
        return np.where(biomass >= b_msy / 2, f, NAN)

    def _per_recruit_f(self, model: Model, theta: Floats, values: Floats, stock: Population) -> Floats:
        if self.basis == "fmed":
            pairs = model.stock_and_recruits(theta, values)
            return points.f_median(stock, *pairs) if pairs else spread(NAN, len(theta))
        if self.basis == "spr":
            return points.f_proxy(stock, self.settings.spr)
        return points.f_max(stock) if self.basis == "fmax" else points.f_tenth(stock)

    def _rule_f(self, stock: Population, f: Floats) -> Floats:
        """From the model's own measure of F to that which rules set, at equilibrium."""
        if not self.by_harvest_rate:
            return f
        equilibrium = stock.equilibrium(np.nan_to_num(f))
        return ratio(equilibrium.catch, equilibrium.biomass, 0.0)

    def _model_f(self, stock: Population, f: Floats) -> Floats:
        """From the measure of F that rules set to the model's own, at equilibrium."""
        if not self.by_harvest_rate:
            return f

        def shortfall(model_f: Floats) -> Floats:
            equilibrium = stock.equilibrium(model_f)
            return f - ratio(equilibrium.catch, equilibrium.biomass, np.inf)

        return falling_root(shortfall, np.zeros(len(stock)), stock.highest_f())

    def _in_period(self, model: Model, series: Floats) -> Floats:
        first, last = self.settings.stable_period or (0, 0)
        in_period = (model.data.years >= first) & (model.data.years <= last)
        return ignoring_nan(np.nanmean, series[:, in_period], axis=1)

    def _survey_quartile(self, model: Model, biomass: Floats, quartile: float) -> Floats:
        """A quartile of the survey, on the model's scale by their mean log ratio."""
        survey = stock_index(model.data, self.settings.survey)
        if survey is None:
            return spread(NAN, len(biomass))
        real = slice(model.data.real_years)  # later years of a refit's data are placeholders
        log_ratios = log_or_nan(biomass[:, real]) - log_or_nan(survey.values[real])
        scale = np.exp(ignoring_nan(np.nanmean, log_ratios, axis=1))
        return scale * np.nanquantile(survey.values[real], quartile)


def b_pa_over_b_lim(basis: str) -> float:
    return B_PA if basis == "ices" else thresholds.PRECAUTION
