"""The covariate of recruitment, and indices of three stages. The data are simulated."""

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import notes, read, refusal, rng, write_yaml
from tables import CATCH, CV, ECHO, TRAWL, YEARS, across, csv, cured, down, found, indices_of, save, stacked

from tacflow.cli import main
from tacflow.config.inputs import Data
from tacflow.data.read_stock import input_files

HEAT = rng().normal(0, 1, 16).round(2)


def tables(folder, content, **source):
    catch = save(folder, "c.csv", down("catch", CATCH))
    return {"catch": catch, "environment": {"file": save(folder, "e.csv", content)} | source}


def stock(folder, content, **source):
    return read(folder, data=tables(folder, content, **source))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (down("value", HEAT), "environment"),
        (down("SST", HEAT, "SE", CV, "note", "buoy"), "SST"),
        (across(down("NAO", HEAT)), "NAO"),
        (down("SST", HEAT[::-1], years=YEARS[::-1]), "SST"),
        (
            csv(down("Температура", HEAT, year="Год")).replace(",", ";").replace(".", ",").encode("cp1251"),
            "Температура",
        ),
        (csv(down("SST", HEAT)).replace("-", "−"), "SST"),
    ],
)
def test_each_layout(tmp_path, content, name):
    given = stock(tmp_path, content).environment
    assert (given.name, given.years.tolist(), given.values.tolist()) == (name, YEARS.tolist(), HEAT.tolist())


def test_doubts_are_refused_with_a_cure_that_works(tmp_path):
    assert cured(stock, tmp_path, down("SST", HEAT, "ice", TRAWL)).environment.name == "SST"
    coded = down("SST", np.where(YEARS == 2004, -999, HEAT))
    assert "e.csv, row 5: SST `-999` seems to mark a missing value" in refusal(stock, tmp_path, coded)
    assert "SST is missing in 2004, and is taken to be at its mean" in notes(cured(stock, tmp_path, coded))
    assert "row 18: year 2016 is a duplicate of row 17" in refusal(stock, tmp_path, [*down("SST", HEAT), [2016, 1]])
    assert "SST does not vary" in refusal(stock, tmp_path, down("SST", 4))


@pytest.mark.parametrize("value", [612, -999.99])
def test_a_value_far_from_the_rest_is_named(tmp_path, value):
    assert "far from the others" not in notes(stock(tmp_path, down("SST", HEAT)))
    assert "far from the others (rows 5)" in notes(stock(tmp_path, down("SST", np.where(YEARS == 2004, value, HEAT))))


def test_check_says_what_it_read_and_its_file_is_an_input(tmp_path):
    data = tables(tmp_path, down("SST", HEAT), lag=1)
    output = CliRunner().invoke(main, ["check", str(write_yaml(tmp_path / "s.yaml", data=data))]).output
    assert f"environment: SST, 2001–2016, 16 values from {HEAT.min()} to {HEAT.max()}, acts 1 year before" in output
    assert "only models of catch at age can use it" in output
    assert input_files(Data(**data), tmp_path)["environment"] == [tmp_path / "e.csv"]


@pytest.mark.parametrize(
    "content",
    [
        stacked("stage", "value", {"pre-recruit": ECHO, "recruit": TRAWL, "postrecruit": CV}),
        stacked("stage", "value", {1: ECHO, 2: TRAWL, 3: CV}),
        down("Пререкруты", ECHO, "Рекруты", TRAWL, "Промысловые", CV),
    ],
)
def test_three_stages(tmp_path, content):
    data = indices_of(tmp_path, content)
    assert [data.series[column].stage for column in data.columns("index")] == [1, 2, 3]
    assert np.array_equal(list(found(data).values()), [ECHO, TRAWL, CV])


def test_two_of_three_stages_are_not_taken_for_the_two_stage_models(tmp_path):
    content = stacked("stage", "value", {"prerecruit": ECHO, "recruit": TRAWL})
    assert "i.csv, row 2: stage `prerecruit` is one of three stages" in refusal(indices_of, tmp_path, content)
