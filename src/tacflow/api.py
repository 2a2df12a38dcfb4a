"""The Python API for notebooks. With the same settings it gives the same numbers as the workflow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from tacflow.assess.assessed import Assessed
from tacflow.assess.bootstrap import all_replicates
from tacflow.assess.diagnosis import Diagnosis, diagnose
from tacflow.assess.intervals import intervals
from tacflow.assess.quantities import estimates
from tacflow.assess.retrospective import Peel
from tacflow.assess.selection import FEWEST_REPLICATES, model_weights
from tacflow.config.assessment import Bootstrap
from tacflow.config.expected import expected
from tacflow.config.load import SettingsFile, suggestion
from tacflow.config.management import Mse, RuleSettings
from tacflow.config.models import AnyCandidate
from tacflow.config.stock import StockSettings
from tacflow.data.read_stock import read_stock
from tacflow.data.stock import StockData
from tacflow.data.user_code import read_code
from tacflow.errors import Fault, FitError, InputError, refuse
from tacflow.manage.procedure.custom import guarded
from tacflow.manage.procedure.rules import Situation
from tacflow.manage.tuning.confirmation import fresh_stage
from tacflow.manage.whole import prepared
from tacflow.models.at_age import AtAge
from tacflow.models.fit import Fit
from tacflow.models.parameters import UnknownName
from tacflow.models.protocol import Model
from tacflow.models.registry import build_model
from tacflow.pipeline.subjects.stock_file import StockFile
from tacflow.prepare.cpue.standardize import standardize
from tacflow.prepare.first_look import INDEX_COLUMNS, index_rows
from tacflow.prepare.stock import complete, fit_mixtures
from tacflow.words import say

__all__ = ["FitError", "InputError", "Situation"]
NOTEBOOK_RULE = RuleSettings(type="custom", function="notebook.py:rule")


@dataclass(frozen=True)
class Stock:
    """A stock file and its data, with logbooks standardized and lengths aged."""

    name: str
    candidates: list[str]
    notes: list[str]  # values left out, assumptions and doubts
    catch: pd.DataFrame = field(repr=False)
    indices: pd.DataFrame = field(repr=False)
    _settings: StockSettings = field(repr=False)
    _data: StockData = field(repr=False)
    _folder: Path = field(default=Path(), repr=False)


@dataclass(frozen=True)
class Fitted:
    """One candidate's fit. `estimates` has the columns of `tables/estimates.csv`."""

    name: str
    converged: bool
    estimates: pd.DataFrame = field(repr=False)
    stock: Stock = field(repr=False)
    _model: Model = field(repr=False)
    _fit: Fit = field(repr=False)

    @property
    def at_age(self) -> pd.DataFrame:
        """In the columns of `tables/at_age.csv`; empty for a production model."""
        own = self._model.at_age(self._fit.theta)
        return pd.DataFrame(
            [(self.name, *row) for row in (own.rows() if own else [])], columns=["model", *AtAge.COLUMNS]
        )


@dataclass(frozen=True)
class Assessment:
    """A fit with its bootstrap and diagnostics, in the columns of `tables/intervals.csv` and `diagnostics.csv`."""

    name: str
    admissible: bool
    intervals: pd.DataFrame = field(repr=False)
    diagnostics: pd.DataFrame = field(repr=False)
    fitted: Fitted = field(repr=False)
    _assessed: Assessed = field(repr=False)
    _diagnosis: Diagnosis = field(repr=False)

    @property
    def retrospective(self) -> pd.DataFrame:
        """In the columns of `tables/retrospective.csv`."""
        rows = [(self.name, *row) for peel in self._diagnosis.peels for row in peel.rows()]
        return pd.DataFrame(rows, columns=["model", *Peel.COLUMNS])


def load_stock(path: str | PathLike[str]) -> Stock:
    """Raises `InputError` with every fault in the files."""
    file = StockFile.of(SettingsFile(Path(path)))
    settings = file.settings
    raw = read_stock(settings, file.folder)
    cpue = (
        standardize(raw.logbooks, settings.data.logbooks, raw.reading)
        if raw.logbooks and settings.data.logbooks
        else None
    )
    data, _ = complete(raw, settings, cpue.observed() if cpue else None, fit_mixtures(raw, settings))
    catch, indices = (
        pd.DataFrame({"year": data.years[:-1], "catch": data.catch}),
        pd.DataFrame(index_rows(data), columns=list(INDEX_COLUMNS)),
    )
    notes = [str(note) for note in data.notes]
    return Stock(file.name, list(settings.models), notes, catch, indices, settings, data, file.folder.resolve())


def fit(stock: Stock, name: str, **settings: Any) -> Fitted:
    """Fit the stock file's candidate `name`, with any settings changed; or a new one, whose settings include its
    `type`.

    Raises `FitError` if the data do not suit the model.
    """
    known = stock._settings.models.get(name)
    if known is None and "type" not in settings:
        raise refuse(
            "fit",
            None,
            say("{stock} has no candidate `{name}`", stock=stock.name, name=name),
            suggestion(name, stock.candidates),
        )
    candidate: Any = _validated(AnyCandidate, dict(known or {}) | settings, "fit")
    candidate = candidate.with_user_code(partial(read_code, stock._folder))
    try:
        model = build_model(name, candidate, stock._data)
    except UnknownName as error:
        raise refuse("fit", None, *error.args[1:]) from None
    found = model.fit()
    return Fitted(name, found.converged, _frame(estimates(model, found.theta), model=name), stock, model, found)


def bootstrap(fitted: Fitted, *, replicates: int | None = None, seed: int | None = None) -> Assessment:
    """Bootstrap a fit and run its diagnostics. What is left out comes from the stock file."""
    own, model, found = fitted.stock._settings, fitted._model, fitted._fit
    settings: Bootstrap = _validated(
        Bootstrap, dict(own.bootstrap) | ({} if replicates is None else {"replicates": replicates}), "bootstrap"
    )
    seed = own.seed if seed is None else int(seed)
    arrays = all_replicates(model, found, settings, seed)
    diagnosis = diagnose(model, found, arrays, own.diagnostics, seed, lead=own.advice.lead, with_surface=False)
    tables = (_frame(records, model=model.name) for records in (intervals(model, found, arrays), diagnosis.checks))
    assessed = Assessed.of(model, found, arrays)
    return Assessment(model.name, not diagnosis.exclusions, next(tables), next(tables), fitted, assessed, diagnosis)


def evaluate_rules(
    base: Assessment,
    rules: Mapping[str, Mapping[str, Any] | Callable[[Situation], Any]] | None = None,
    *,
    others: Sequence[Assessment] = (),
    **mse: Any,
) -> pd.DataFrame:
    """The decision table of the rules and the yardsticks, in the columns of `tables/decision_table.csv`.

    A rule is its settings, or a function from a `Situation` to a TAC for each future. `others` are further operating
    models, weighted by the hindcast. `mse` changes the stock file's settings of that name, such as `replicates`.
    """
    own, everyone = base.fitted.stock._settings, [base, *others]
    if len({one.name for one in everyone}) < len(everyone):
        raise refuse(
            "evaluate_rules", None, say("two of the models have the same name"), say("Fit them under different names")
        )
    for one in everyone:
        if len(one._assessed.replicates) < FEWEST_REPLICATES:
            raise FitError(say("too few bootstrap refits of {name} converged", name=one.name))
    functions = {name: rule for name, rule in (rules or {}).items() if callable(rule)}
    given = {
        name: _validated(RuleSettings, rule, name) for name, rule in (rules or {}).items() if name not in functions
    }
    settings = own.model_copy(
        update={
            "rules": own.rules if rules is None else given | dict.fromkeys(functions, NOTEBOOK_RULE),
            "mse": _validated(
                Mse, dict(own.mse) | {"estimator": own.mse.estimator or "shortcut"} | mse, "evaluate_rules"
            ),
        }
    )
    weights = model_weights([one._diagnosis for one in everyone])
    trial = prepared(
        {one.name: one._assessed for one in everyone},
        base.name,
        weights,
        settings,
        with_twin=all(one._diagnosis.lacks_process_error for one in everyone),
        functions={name: guarded(function, name) for name, function in functions.items()},
    )
    return _frame(trial.evaluate(trial.design.variants, fresh_stage(trial.design, settings.mse)))


def _validated(kind: Any, value: Any, where: str) -> Any:
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        raise InputError(*(_fault(where, one) for one in error.errors())) from None


def _fault(where: str, detail: ErrorDetails) -> Fault:
    key = ".".join(map(str, detail["loc"]))
    if detail["type"] == "value_error":
        problem = detail["ctx"]["error"].args[0]
        return Fault(
            where,
            None,
            say("in `{key}`, {problem}", key=key, problem=problem) if key else problem,
            say("See the settings reference"),
        )
    if detail["type"] == "extra_forbidden":
        return Fault(where, None, say("`{key}` is not a known key", key=key), say("See the settings reference"))
    if detail["type"] == "missing":
        return Fault(where, None, say("`{key}` is missing", key=key), say("Add it"))
    value = repr(detail["input"])[:60]
    return Fault(where, None, say("`{key}` cannot be {value}", key=key, value=value), expected([detail]))


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, str) else value


def _frame(records: Iterable[Any], **first: str) -> pd.DataFrame:
    return pd.DataFrame(
        [first | {one.name: _plain(getattr(record, one.name)) for one in fields(record)} for record in records]
    )
