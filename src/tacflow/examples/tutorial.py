"""The tutorial's simulated stock, as a workbook that an analyst might keep."""

import io
from pathlib import Path

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Font

from tacflow.examples.dynamics import production, two_way_trip
from tacflow.examples.sampling import noisy
from tacflow.report.packages import undated

YEARS = np.arange(1996, 2026)
R, K = 0.5, 40_000.0
Rows = list[list[object]]


def sheets() -> dict[str, Rows]:
    """The one `CV` after two indices is there for `tacflow check` to ask about, so it has a value in every row."""
    rng = np.random.default_rng(1996)
    harvest = noisy(0.85 * R / 2 * two_way_trip(YEARS.size), 0.08, rng)
    biomass, catch = production(R, K, harvest, noise=0.05 * rng.standard_normal(YEARS.size))
    discards = np.round(catch * noisy(np.full(YEARS.size, 0.08), 0.2, rng))
    landings, cv = np.round(catch) - discards, np.round(rng.uniform(0.12, 0.2, YEARS.size), 2)
    cpue = np.round(noisy(0.004 * biomass[:-1], 0.15, rng), 1)
    survey = np.round(0.0015 * biomass[:-1] * np.exp(cv * rng.standard_normal(YEARS.size)), 1)
    return {
        "Notes": [
            ["Bay whiting (simulated)"],
            ["Nothing in this workbook was observed."],
            [f"The truth is a Schaefer stock with r = {R:g}, K = {K:g} t and a process s.d. of 0.05."],
            [f"Its biomass on 1 January {YEARS[-1] + 1} is {biomass[-1]:.0f} t."],
            ["The CV on the sheet Indices is that of the survey."],
        ],
        "Catch": [
            ["Bay whiting (simulated): catch"],
            [],
            ["Year", "Landings (t)", "Discards (t)", "Total (t)"],
            *np.column_stack([YEARS, landings, discards, landings + discards]).astype(int).tolist(),
        ],
        "Indices": [
            ["Bay whiting (simulated): indices of biomass"],
            [],
            ["Year", "CPUE", "Survey", "CV"],
            *([int(year), *map(float, row)] for year, *row in zip(YEARS, cpue, survey, cv, strict=True)),
        ],
    }


def make(folder: Path) -> None:
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = ""
    for name, rows in sheets().items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        sheet["A1"].font = Font(bold=True)
        for column in "BCD":
            sheet.column_dimensions[column].width = 14
    folder.mkdir(parents=True, exist_ok=True)
    book.save(out := io.BytesIO())
    (folder / "whiting.xlsx").write_bytes(undated(out.getvalue()))
