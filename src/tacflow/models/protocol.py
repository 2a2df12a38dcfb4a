"""What a model must provide. Bootstrap, diagnostics, forecast and closed loop are written against this alone.

A model owns its inference. The methods for that work by least squares, and a model replaces those that do not suit it.
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from tacflow.config.inputs import RecruitmentCurve
from tacflow.config.load import suggestion
from tacflow.data.stock import StockData
from tacflow.models.at_age import AtAge
from tacflow.models.fit import Fit
from tacflow.models.inference import errors, fitting, objective, profiles, resampling
from tacflow.models.inference.estimable import Estimable
from tacflow.models.parameters import UnknownName
from tacflow.models.population import Population
from tacflow.numerics.arrays import Flags, Floats, Ints
from tacflow.numerics.least_squares import Problem, Solution
from tacflow.numerics.streams import Stream
from tacflow.words import say


class Model(Estimable):
    """A candidate bound to one stock's data. Its constructor raises `FitError` if they do not suit."""

    quantity: str  # the key in `history` of the biomass that rules use
    pressure: str  # the key of its measure of fishing: `fbar` (instantaneous) or `harvest_rate`
    q_at: Ints = np.empty(0, np.int64)  # for each fitted series, the position in θ of its catchability, or −1
    scale_parameter: str | None = None  # the labels of the parameters that most decide the stock's size
    rate_parameter: str | None = None  # and its productivity

    @abstractmethod
    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        """Quantities by (replicate, year), to the year after the last catch; NaN where there is none."""

    @abstractmethod
    def population(self, theta: Floats, values: Floats) -> Population:
        """The stock on 1 January after the last catch year."""

    @abstractmethod
    def equations(self) -> list[str]:
        """The equations in use, as lines for the dossier."""

    def fit(self) -> Fit:
        """Raises `FitError` where no parameters explain the data."""
        return fitting.fit_model(self)

    def pose(self, sd: Floats, theta: Floats, values: Floats | None = None) -> Problem:
        """The objective as least squares, with the variances held: at `sd` by group, or where `theta` has them."""
        return objective.pose(self, sd, values)

    def refit(self, sd: Floats, starts: Floats, values: Floats, tolerance: float) -> Solution:
        """From each start, with the variances held, until a step promises less than `tolerance` in χ²."""
        return objective.minimize(self, self.pose(sd, starts, values), starts, tolerance)

    def restarted(self, fit: Fit, starts: Floats) -> Solution:
        """The fit's own objective, minimized again from other starts."""
        return objective.minimize(self, self.pose(fit.sd, fit.theta[None]), starts, 1e-7)

    def replicates(self, fit: Fit, stream: Stream, *, parametric: bool = False) -> tuple[Floats, Flags]:
        """A θ for each replicate of the stream, scattered as the fit is uncertain, and whether each was found."""
        solution = resampling.bootstrap(self, fit, stream, parametric=parametric)
        return solution.theta, solution.converged

    def profile(self, fit: Fit, replicates: Floats, positions: list[int], held: Floats) -> Floats:
        """The rise in χ² as the parameters at `positions` are held at each row of `held`, whatever their bounds."""
        return profiles.rise(self, self.pose(fit.sd, fit.theta[None]), fit, replicates, positions, held)

    def error_sd(self, fit: Fit) -> Floats:
        """By group of rows, the s.d. that new data would have."""
        return errors.residual_sd(self, fit)[0]

    def residuals(self, fit: Fit) -> Floats:
        """By row, with an s.d. of 1 if the model is right; NaN where a row has none."""
        return errors.studentized(self, fit, fit.residuals)

    def simulated_residuals(self, fit: Fit, stream: Stream) -> Floats:
        """What `residuals` would be if the model were right, (replicates, rows); NaN where that is not known."""
        return errors.simulated_residuals(self, fit, stream)

    def new_error_sd(self, fit: Fit) -> Floats:
        """By series, the s.d. of the log of a new value; 0 for a series that is not fitted."""
        return errors.by_series(self, self.error_sd(fit))

    def new_errors(self, fit: Fit, draws: Floats) -> Floats:
        """The log errors of future data, from standard normal draws by (future, year, series)."""
        return self.new_error_sd(fit) * errors.errors_like_residuals(self, fit, draws)

    def operating(self, fit: Fit, theta: Floats, stream: Stream | None = None) -> Population:
        """The real stock after the last catch year, with the process noise that the fit found.

        With a stream, replicates also draw whatever is in doubt beyond θ, such as the form of the recruitment curve.
        """
        return self.population(theta, self.observed)

    def resampled(self, fit: Fit, stream: Stream) -> Population:
        """The stock at its estimate, each replicate with the likeliest curve of a resample of its year classes."""
        return self.operating(fit, fit.theta[None]).take(np.zeros(len(stream.replicates), np.int64))

    def recent_years(self, fit: Fit, count: int, replicates: int) -> list[dict[str, Any]]:
        """The last years' biology and selectivity, each as the fields of the population that it would replace."""
        return []

    def chain_agreement(self, stream: Stream) -> float | None:
        """Where that stream's replicates come from Markov chains, the largest R-hat of their parameters."""
        return None

    def with_mortality(self, factor: float) -> "Model | None":
        """The same candidate with its given M times `factor`; None if it is given none."""
        return None

    def process_sd(self, fit: Fit) -> dict[str, float]:
        """The yearly s.d. of each kind of process error that it has: in `biomass`, `survival` or `selectivity`."""
        return {}

    def twin(self, fit: Fit) -> "Model | None":
        """The same candidate with the process errors that this one lacks."""
        return None

    def impossibilities(self, theta: Floats) -> list[str]:
        """What is biologically impossible about one θ, beyond what is checked for every model."""
        return []

    def cautions(self, theta: Floats) -> list[str]:
        """What the reader should know of this model on these data."""
        return []

    def by_age(self, theta: Floats) -> dict[str, dict[str, Floats]]:
        """Curves over the ages or stages for one θ, such as selectivity, by kind and then by name."""
        return {}

    def at_age(self, theta: Floats) -> AtAge | None:
        """Numbers, F and Z for one θ; None for a model without ages or size groups."""
        return None

    def derived(self, theta: Floats) -> dict[str, Floats]:
        """Estimates by replicate that follow from the parameters, by `quantity` or `quantity|subject`."""
        return {}

    def f_at_age(self, theta: Floats) -> Floats | None:
        """Fishing mortality by (catch year, class) for one θ."""
        return None

    def unseen_share(self, theta: Floats) -> float:
        """The share of the last spawning biomass that is in old ages which neither fishery nor survey sees."""
        return 0.0

    def stock_and_recruits(self, theta: Floats, values: Floats) -> tuple[Floats, Floats] | None:
        """Spawning biomass and the recruits that it gave, each (replicates, pairs)."""
        return None

    def by_curve(self, theta: Floats) -> Mapping[RecruitmentCurve, tuple[float, Population]]:
        """Where there are year classes: each recruitment curve's support, and the stock under it alone, for one θ."""
        return {}

    @property
    def names_its_curve(self) -> bool:
        """Whether the analyst has chosen this candidate's recruitment curve."""
        return True

    def regime(self, theta: Floats) -> float:
        """How far recent log recruitment has left its curve, where that is clear."""
        return 0.0

    def warm_start(self, earlier: Self, theta: Floats, values: Floats) -> Floats:
        """A start for this model from the estimates of the same candidate on fewer years."""
        return theta[:, self.parameters.carried_from(earlier.parameters)]

    @property
    def has_compositions(self) -> bool:
        """Whether it rests on data by age, stage or size. An assessment made elsewhere does, with no rows here."""
        return not len(self.rows) or any(self.data.series[column].part for column in self.rows.columns)

    def on(self, data: StockData) -> Self:
        """The same candidate on other data."""
        return type(self)(self.name, self.settings, data)

    def chosen_indices(self) -> list[int]:
        """The columns of the indices that the settings allow."""
        columns = self.data.columns("index")
        names = {self.data.series[column].name for column in columns}
        for name in self.settings.indices or []:
            if name not in names:
                problem = say("the stock has no index `{name}`", name=name)
                raise UnknownName(("indices",), problem, suggestion(name, names))
        wanted = names if self.settings.indices is None else self.settings.indices
        return [column for column in columns if self.data.series[column].name in wanted]
