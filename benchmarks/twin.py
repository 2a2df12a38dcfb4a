"""The state-space model by age against its twin in TMB: the same model, priors and start, by exact Laplace.

The gaps between them are what the Gauss–Newton approximation costs. It needs R, TMB and the reference data.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common import NORTH_SEA_FBAR, duration, machine, north_sea, print_table, timed
from numpy.typing import ArrayLike

from tacflow.config.models import StateSpace
from tacflow.data.stock import StockData
from tacflow.models.fit import Fit
from tacflow.models.state_space.model import StateSpaceModel
from tacflow.models.structured.past import LINK_SD
from tacflow.numerics.arrays import Floats
from tacflow.numerics.streams import Stream

SOURCES = Path(__file__).with_suffix("")
INSTALL = 'This needs R and TMB: `apt install r-cran-tmb g++` on Debian, or `install.packages("TMB")` in R.'
TARGET, TURNS = 50, 3
SAME_SSB, SAME_ERROR, SAME_VARIANCE = 0.01, 0.1, 0.2  # as a share, as a share, and in standard errors
TIMED_DRAWS, COMPARED_DRAWS = 200, 20_000  # they give an s.d. within 5%, and within 0.5%
PROCESS = ["f_sd", "f_correlation", "survival_sd", "recruitment_sd", "recruitment_correlation"]


@dataclass(frozen=True)
class Estimates:
    """Each is (values, standard errors)."""

    log_ssb: Floats
    variances: Floats  # as they are in θ


def fitted(data: StockData, draws: int) -> tuple[StateSpaceModel, Fit, Estimates]:
    """From the data to the errors, which tacflow takes from draws."""
    model = StateSpaceModel("model", StateSpace(), data)
    fit = model.fit()
    theta = np.vstack([fit.theta, model.replicates(fit, Stream((1,), range(draws)))[0]])
    both = np.log(model.history(theta, model.observed)["ssb"]), theta[:, model.variances.positions]
    assert fit.converged
    return model, fit, Estimates(*(np.array([x[0], x[1:].std(axis=0)]) for x in both))


def tables(model: StateSpaceModel) -> dict[str, dict[str, ArrayLike]]:
    """What the twin is told: the data, which ages share what, the priors and the start."""
    own, layout, parameters, columns = model.structure, model.layout, model.parameters, model.observation.columns
    covered = model.observation.series
    row_of, variances, start = model.rows.row_of[:, columns], model.variances.positions, model.starts()[0]
    year, sight = np.nonzero(row_of >= 0)
    q_at, (_, ages, walk_of_age) = np.unique(model.q_at[model.q_at >= 0]), np.unique(layout.f_at[0], True, True)
    assert {(one.kind, one.measure) for one in covered} == {("catch_at_age", "numbers"), ("index", "numbers")}
    assert (
        own.plus_group and (model.data.catch != 0).all() and [parameters.all[k].name for k in variances[-5:]] == PROCESS
    )

    def prior(at: ArrayLike) -> Floats:
        return np.column_stack([parameters.centre[at], parameters.precision[at] ** -0.5])

    data = {
        "m": own.m,
        "spawning_weight": own.life.weight("ssb"),
        "f_before_spawning": own.life.f_before_spawning,
        "m_before_spawning": own.life.m_before_spawning,
        "walk_of_age": walk_of_age,
        "lag": own.lag,
        "observed": np.log(model.data.values[year, columns[sight]]),
        "timing": [covered[k].timing if covered[k].kind == "index" else -1 for k in sight],
        "year": year,
        "low": [covered[k].low for k in sight],
        "high": [covered[k].high for k in sight],
        "q_of": np.where(model.q_at >= 0, np.searchsorted(q_at, model.q_at), -1)[sight],
        "sd_of": np.searchsorted(variances, model.variances.sd_at[row_of[year, sight]]),
        "variance_prior": prior(variances),
        "bend_prior": prior(model.curve_at[1:]),
        "link_sd": LINK_SD,
    }
    places = {"log_n": layout.n_at, "log_f": layout.f_at[:-1, ages], "log_q": q_at, "log_curve": model.curve_at}
    return {
        "data": data,
        "start": {name: start[at] for name, at in (places | {"variances": variances}).items()},
        "bounds": {"lower": parameters.lower[variances], "upper": parameters.upper[variances]},
    }


def twin(model: StateSpaceModel, folder: Path) -> tuple[float, Estimates]:
    """Its time, and what it found."""
    for kind, named in tables(model).items():
        (folder / kind).mkdir(exist_ok=True)
        for name, values in named.items():
            np.savetxt(folder / kind / name, np.atleast_1d(values))
    subprocess.run(["Rscript", "fit.R"], cwd=folder, check=True)
    found = Estimates(*(np.loadtxt(folder / name).T for name in ("log_ssb", "variances")))
    return float(np.loadtxt(folder / "seconds")), found


def gaps(ours: Floats, theirs: Floats) -> str:
    gap = ours / theirs - 1
    return f"{np.median(gap):+.1%} ({gap.min():+.1%} to {gap.max():+.1%})"


def race(stock: str, data: StockData, folder: Path) -> tuple[list[str], list[str], list[list[str]]]:
    """Rows for the tables of speed, of SSB and of the variances."""
    model, _, ours = fitted(data, COMPARED_DRAWS)
    times = []
    for _ in range(TURNS):
        seconds, theirs = twin(model, folder)
        own = timed(lambda: fitted(data, TIMED_DRAWS), lambda: model.on(data).fit())
        times.append([own[0][0], own[1][0], seconds])
    fast, alone, slow = np.min(times, axis=0)
    ssb, their_ssb = np.exp(ours.log_ssb[0]), np.exp(theirs.log_ssb[0])
    in_errors = np.abs(ours.log_ssb[0] - theirs.log_ssb[0]) / theirs.log_ssb[1]
    assert np.allclose(ssb, their_ssb, rtol=SAME_SSB), f"{stock}: SSB differs"
    assert np.allclose(ours.log_ssb[1], theirs.log_ssb[1], rtol=SAME_ERROR), f"{stock}: the errors of SSB differ"
    gap = np.abs(ours.variances[0] - theirs.variances[0]) / theirs.variances[1]
    assert gap.max() < SAME_VARIANCE, f"{stock}: the variances differ"
    return (
        [stock, duration(fast), duration(alone), duration(slow), f"{slow / fast:.0f}×", f"{TARGET}×"],
        [stock, gaps(ssb, their_ssb), f"{in_errors.max():.2f}", gaps(ours.log_ssb[1], theirs.log_ssb[1])],
        [[stock, *row] for row in variance_rows(model, ours.variances, theirs.variances)],
    )


def variance_rows(model: StateSpaceModel, ours: Floats, theirs: Floats) -> Iterator[list[str]]:
    for at, (a, a_error), (b, b_error) in zip(model.variances.positions, ours.T, theirs.T, strict=True):
        parameter = model.parameters.all[at]
        values = (f"{x / (1 + x * parameter.share):.3f}" for x in np.exp([a, b]))
        yield [parameter.label, *values, f"{(a - b) / b_error:+.2f}", f"{a_error / b_error:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the reference data")
    data = parser.parse_args().data
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(TMB)"], capture_output=True).returncode:
        sys.exit(f"Skipped. {INSTALL}")
    stocks = {stock: north_sea(data, stock) for stock in NORTH_SEA_FBAR}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(shutil.copytree(SOURCES, temporary, dirs_exist_ok=True))
        built = subprocess.run(["Rscript", "build.R"], cwd=folder, capture_output=True, text=True)
        if built.returncode:
            sys.exit(f"{built.stderr[-2000:]}\nThe twin did not compile. {INSTALL}")
        speed, ssb, variances = zip(*(race(*stock, folder) for stock in stocks.items()), strict=True)
    header = ["Stock", f"tacflow, with {TIMED_DRAWS} draws", "Without draws", "TMB, with sdreport", "Ratio", "Target"]
    print_table(f"One fit from a cold start, one thread ({machine()})", header, speed)
    header = ["Stock", "SSB", "Its largest gap in standard errors", "Standard error of ln SSB"]
    print_table("tacflow against TMB: the median gap of the years, and the range", header, ssb)
    header = ["Stock", "Parameter", "tacflow", "TMB", "Gap in standard errors", "Ratio of standard errors"]
    print_table("The variances", header, (row for rows in variances for row in rows))


if __name__ == "__main__":
    main()
