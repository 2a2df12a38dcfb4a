"""The cohort models against other assessments of three North Sea stocks. Give the folder of the reference data."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_table

from tacflow.config.inputs import Inputs
from tacflow.config.models import Cohort
from tacflow.data.read_stock import read_stock
from tacflow.models.inference.resampling import bootstrap
from tacflow.models.registry import build_model
from tacflow.numerics.streams import Stream
from tacflow.prepare.stock import complete

TABLES = {name: f"{name}.csv" for name in ("catch_at_age", "biology", "indices")}
STOCKS = [  # with the data, Fbar ages, first years of later selectivity blocks, and the other assessment
    ("cod", {"lowestoft": "."}, (2, 4), [], "reference_sam_unscaled_catch.csv"),
    ("herring", {"lowestoft": "."}, (2, 6), [1978, 1997], "reference_sam.csv"),
    ("plaice", TABLES, (2, 6), [], "reference_summary.csv"),
    ("plaice", TABLES, (2, 6), [2005], "reference_summary.csv"),
]


def rows(folder: Path) -> Iterator[list[str]]:
    for name, files, ages, blocks, reference in STOCKS:
        own, inputs = folder / f"north_sea_{name}", Inputs(data=files, biology={"fbar_ages": ages, "plus_group": True})
        data, theirs = complete(read_stock(inputs, own), inputs, None, [])[0], pd.read_csv(own / reference).ssb
        for process_error in (False, True):
            model = build_model(name, Cohort(selectivity={"blocks": blocks}, process_error=process_error), data)
            fit = model.fit()
            gap = model.history(fit.theta[None], model.observed)["ssb"][0, : theirs.size] / theirs.to_numpy() - 1
            converged = bootstrap(model, fit, Stream((1,), range(1000))).converged.mean()
            kind = "with process error" if process_error else "Synthesis"
            yield [
                name.title(),
                ", ".join(map(str, blocks)),
                kind,
                f"{np.median(np.abs(gap)):.1%}",
                f"{gap[-1]:+.0%}",
                f"{converged:.1%}",
            ]


if __name__ == "__main__":
    header = ["Stock", "Blocks from", "Model", "Median gap in SSB", "Gap in the last year", "Of 1000 refits, converged"]
    print_table("Against SAM (cod, herring) and AAP (plaice)", header, rows(Path(sys.argv[1], "stocks")))
