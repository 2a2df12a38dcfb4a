"""What the records of a logbook mean. They are simulated, but for the paper's nine."""

import datetime

import numpy as np
import pandas as pd
import pytest
from helpers import refusal, rng
from tables import cures

from tacflow.config.inputs import Logbooks
from tacflow.data.observed import Reading
from tacflow.data.read_logbooks import read_logbooks

RANDOM = rng(3)
DAYS = [datetime.date(2019, 1, 1) + datetime.timedelta(int(n)) for n in RANDOM.integers(0, 1400, 200)]
MINUTES = RANDOM.integers(60, 600, 200)
LOG = pd.DataFrame(
    {
        "date": DAYS,
        "area": RANDOM.choice(["NA", "SA"], 200),
        "depth": RANDOM.choice([50, 100, 150], 200),
        "effort": MINUTES / 60,
        "catch": RANDOM.gamma(3, 100, 200).round(1),
    }
)


def records(folder, frame=LOG, **source):
    """The records, and the warnings about them."""
    frame.to_csv(folder / "log.csv", index=False)
    reading = Reading(folder)
    found = read_logbooks(reading, Logbooks(**{"file": "log.csv"} | source))
    return found, "\n".join(note.text for note in reading.notes if note.kind in ("warning", "serious"))


def test_the_papers_vessel_days(shared):
    source = Logbooks(
        file="okhotsk_table1.csv", factors=["Depth", "FG"], bins={"Depth": [110, 420]}, bins_close="right"
    )
    found, given = read_logbooks(Reading(shared / "papers"), source), pd.read_csv(shared / "papers" / source.file)
    assert (found.catch / found.effort).tolist() == given.CPUE.tolist()
    assert found.factors[1].codes.tolist() == pd.cut(given.Depth, [0, 110, 420, 999]).cat.codes.tolist()


def test_without_effort_each_row_is_one_unit_of_it(tmp_path):
    days = LOG.drop(columns="effort")
    for frame, source in ((days.rename(columns={"catch": "CPUE"}), {}), (days, {"effort": 1})):
        found, said = records(tmp_path, frame, **source)
        assert ((found.catch / found.effort).tolist(), said) == (LOG.catch.tolist(), "")
    assert "`effort: 1` confirms" in records(tmp_path, days)[1]
    hidden = LOG.rename(columns={"effort": "duur"})
    cure = cures(refusal(records, tmp_path, hidden))[0][1]
    assert records(tmp_path, hidden, **cure)[0].effort == pytest.approx(LOG.effort)


@pytest.mark.parametrize(("side", "sizes"), [("left", [50]), ("right", [50, 100])])
def test_the_side_on_which_bins_close(tmp_path, side, sizes):
    factor = records(tmp_path, factors=["depth"], bins={"depth": [100]}, bins_close=side)[0].factors[1]
    assert (factor.codes == 0).tolist() == LOG.depth.isin(sizes).tolist()
    assert factor.levels[0] == {"left": "under 100", "right": "up to 100"}[side]


def test_many_lost_records_are_a_warning_with_its_cure(tmp_path):
    assert "`not_missing: [NA]`" in records(tmp_path, factors=["area"])[1]
    found, said = records(tmp_path, factors=["area"], not_missing=["NA"])
    assert (found.factors[1].levels, found.catch.size, said) == (["NA", "SA"], 200, "")
    blank = LOG.assign(catch=LOG.catch.where(LOG.index % 4 > 0))
    assert "50 of 200 records (25%) are left out, most for an empty catch" in records(tmp_path, blank)[1]
    found, said = records(tmp_path, blank, empty_catch="zero")
    assert (found.catch.tolist(), said) == (blank.catch.fillna(0).tolist(), "")


@pytest.mark.parametrize("header", ["species", "Вид", "art"])
def test_several_species_are_a_warning(tmp_path, header):
    both = pd.concat([LOG.assign(**{header: "cod"}), LOG.assign(**{header: "ling", "catch": LOG.catch / 5})])
    assert f"`filters: {{{header}: [NAME]}}`" in records(tmp_path, both)[1]
    found, said = records(tmp_path, both, filters={header: "cod"})
    assert (found.catch.tolist(), said) == (LOG.catch.tolist(), "")


@pytest.mark.parametrize("form", ["%d.%m.%y", "%d-%b-%y", "%m/%d/%y", "%d/%m/%y 10:30"])
def test_two_digit_dates_and_hours_with_minutes(tmp_path, form):
    frame = LOG.assign(date=[f"{day:{form}}" for day in DAYS], effort=[f"{n // 60}:{n % 60:02}" for n in MINUTES])
    found = records(tmp_path, frame, factors=["month"])[0]
    year, month = (np.array(factor.levels, int)[factor.codes].tolist() for factor in found.factors)
    assert (year, month) == ([day.year for day in DAYS], [day.month for day in DAYS])
    assert found.effort == pytest.approx(LOG.effort)


@pytest.mark.parametrize("form", ["%y-%m-%d", "%y.%m.%d", "%y/%m/%d"])
def test_a_two_digit_year_that_comes_first_is_never_taken_for_the_day(tmp_path, form):
    frame = LOG.assign(date=[f"{day:{form}}" for day in DAYS])
    cure = cures(refusal(records, tmp_path, frame))[1][1]
    assert records(tmp_path, frame, **cure)[0].years.tolist() == [2019, 2020, 2021, 2022]


def test_species_under_their_scientific_names(tmp_path):
    frame = LOG.assign(**{"Scientific name": ["Gadus morhua", "Pollachius virens"] * 100})
    assert "several species" in records(tmp_path, frame)[1]


def test_units_may_differ_only_between_the_levels_of_a_factor(tmp_path):
    frame = LOG.assign(gear=["trawl", "net"] * 100, effort_unit=["hours", "days"] * 100)
    assert "different units (days, hours)" in records(tmp_path, frame)[1]
    assert records(tmp_path, frame, factors=["gear"])[1] == ""
