"""The base model refitted under each choice that an analyst could have made otherwise."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from tacflow.assess.assessed import Assessed
from tacflow.config import thresholds
from tacflow.config.management import Scenario
from tacflow.config.models import Candidate
from tacflow.config.scenarios import CREEP, M_SCENARIOS
from tacflow.data.indices import is_guide
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.manage.world.operating import altered_model
from tacflow.models.fit import Fit
from tacflow.models.parameters import UnknownName
from tacflow.models.protocol import Model
from tacflow.models.registry import build_model

BOUND_FACTORS = (0.75, 1.0, 1.5, 2.0)
MOST_BOUNDS = 3


@dataclass(frozen=True)
class Alternative:
    """`supported` says that the data give no clear reason against it, and `settled` that the stock file has chosen."""

    choice: str
    name: str
    settings: Candidate
    data: StockData
    supported: bool = False
    settled: bool = False
    bound: tuple[str, float, float] | None = None  # of a moved bound: its parameter, factor and value

    def model(self, name: str) -> Model:
        return build_model(name, self.settings, self.data)


def alternatives(base: Model, fit: Fit) -> list[Alternative]:
    return [
        *_recruitment(base, fit),
        *_natural_mortality(base, fit),
        *_indices(base),
        *_creep(base, fit),
        *_bounds(base, fit),
    ]


def refit_alternatives(base: Model, fit: Fit) -> list[Fit | None]:
    """In the order of `alternatives`; None where there is no credible fit."""
    fits: list[Fit | None] = []
    for alternative in alternatives(base, fit):
        is_same_fit = alternative.settings == base.settings and alternative.choice.startswith("recruitment")
        try:
            model = alternative.model(base.name)
            refit = fit if is_same_fit else model.fit()
            fits.append(refit if refit.converged and not model.impossibilities(refit.theta) else None)
        except (FitError, UnknownName):
            fits.append(None)
    return fits


def at_estimate(alternative: Alternative, name: str, fit: Fit) -> Assessed:
    return Assessed(alternative.model(name), fit, fit.theta[None])


def _recruitment(base: Model, fit: Fit) -> Iterator[Alternative]:
    if not (curves := base.by_curve(fit.theta)):
        return
    data, settings = base.data, base.settings
    is_named = base.names_its_curve
    if is_named:
        settings = _without(settings, lambda key: key.startswith("sr_")).model_copy(update={"recruitment": "averaged"})
    most = max(support for support, _ in curves.values())
    for form, (support, _) in curves.items():
        supported = support >= thresholds.WELL_SUPPORTED * most
        settled = is_named or data.recruitment_curve is not None
        yield Alternative(
            "recruitment_curve", form, settings, replace(data, recruitment_curve=form), supported, settled
        )

    if data.recruitment_years:
        yield Alternative("recruitment_years", "all", base.settings, replace(data, recruitment_years=None), True, True)
    else:
        years = (data.last_year - thresholds.RECENT_CLASSES + 1, data.last_year)
        has_left_curve = bool(base.regime(fit.theta))
        recent = replace(data, recruitment_years=years)
        yield Alternative("recruitment_years", "{}–{}".format(*years), base.settings, recent, has_left_curve)


def _natural_mortality(base: Model, fit: Fit) -> Iterator[Alternative]:
    """M is an input, and so the analyst's decision."""
    for name, scenario in M_SCENARIOS.items():
        if model := _altered(base, fit, scenario):
            yield Alternative("natural_mortality", name, model.settings, model.data, True, True)


def _indices(base: Model) -> Iterator[Alternative]:
    """To leave one out is well supported if another could guide the assessment alone."""
    data, settings = base.data, base.settings
    names = sorted({data.series[column].name for column in base.rows.columns if data.series[column].kind == "index"})
    for name in names if len(names) > 1 else []:
        values = data.values.copy()
        values[:, [series.kind == "index" and series.name == name for series in data.series]] = float("nan")
        kept = _without(settings, partial(_is_of_index, name=name))
        supported = any(is_guide(data, other) for other in names if other != name)
        settled = name in data.kept_indices or settings.indices is not None
        yield Alternative("index", name, kept, replace(data, values=values), supported, settled)


def _creep(base: Model, fit: Fit) -> Iterator[Alternative]:
    """Where there is no survey, the tuning allows for it already."""
    for name, scenario in CREEP.items():
        if model := _altered(base, fit, scenario):
            yield Alternative("catchability", name, model.settings, model.data)


def _bounds(base: Model, fit: Fit) -> Iterator[Alternative]:
    """Each of the user's bounds on which an estimate rests is moved."""
    sides = zip(base.parameters, *base.parameters.on_bounds(fit.theta), strict=True)
    resting = [(one, int(high)) for one, low, high in sides if (low or high) and one.own_bounds[int(high)]]
    for parameter, side in resting[:MOST_BOUNDS]:
        for factor in BOUND_FACTORS if side else [1 / factor for factor in BOUND_FACTORS]:
            ends = [parameter.lower, parameter.upper]
            ends[side] *= factor
            settings = base.settings.but(bounds={**base.settings.bounds, parameter.label: (min(ends), max(ends))})
            name = f"{parameter.label} × {factor:.3g}"
            bound = parameter.label, factor, ends[side]
            yield Alternative("bound", name, settings, base.data, True, True, bound)


def _altered(base: Model, fit: Fit, scenario: Scenario) -> Model | None:
    try:
        return altered_model(base, fit, scenario)
    except (FitError, UnknownName):
        return None


def _without(settings: Candidate, is_dropped: Callable[[str], bool]) -> Candidate:
    """With nothing fixed, bounded or given a prior under those keys."""
    kept = {
        section: {key: value for key, value in getattr(settings, section).items() if not is_dropped(key)}
        for section in ("fixed", "bounds", "priors")
    }
    return settings.model_copy(update=kept)


def _is_of_index(key: str, name: str) -> bool:
    """A key is such as `q.acoustic` or `q.acoustic, age 3`."""
    subject = key.partition(".")[2]
    return subject == name or subject.startswith(f"{name}, ")
