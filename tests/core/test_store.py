import csv
import json

import numpy as np
import pandas as pd
import pytest
from helpers import rng

from tacflow.data import store
from tacflow.data.arrays import Shards, load_blocks, save_arrays, save_blocks
from tacflow.data.stock import StockData
from tacflow.examples.cases import cohort_case


def test_data_come_back_from_json_exactly_and_without_nan(tmp_path):
    data = cohort_case(rng()).data
    store.save(tmp_path / "data.json", data)
    json.loads((tmp_path / "data.json").read_text(), parse_constant=pytest.fail)
    again = store.load(tmp_path / "data.json", StockData)
    assert again.series == data.series
    assert np.array_equal(again.values, data.values, equal_nan=True)
    assert np.array_equal(again.biology.schedules.m, data.biology.schedules.m)


def test_shards_join_in_order_even_when_one_is_empty_and_are_plain_parquet(tmp_path):
    arrays = {"theta": rng().normal(size=(7, 2, 3)), "usable": np.arange(7) > 2, "replicate": np.arange(7)}
    paths = [tmp_path / f"{k}.parquet" for k in range(3)]
    for path, part in zip(paths, (slice(0, 4), slice(4, 4), slice(4, 7)), strict=True):
        save_arrays(path, {name: array[part] for name, array in arrays.items()})
    for name, array in arrays.items():
        assert np.array_equal(Shards(paths)[name], array)
    assert pd.read_parquet(paths[2]).replicate.tolist() == [4, 5, 6]


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t=1", " =1"])
def test_text_cannot_become_a_spreadsheet_formula_but_numbers_stay_numbers(tmp_path, text):
    store.save_table(tmp_path / "t.csv", ["name", "value"], [(text, -2.5), ("a\r=1", np.nan)])
    with (tmp_path / "t.csv").open(newline="") as file:
        assert list(csv.reader(file))[1:] == [[f"'{text}", "-2.5"], ["a =1", ""]]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    store.write_text(tmp_path / "t.csv", "old")
    with pytest.raises(ZeroDivisionError):
        store.save_table(tmp_path / "t.csv", ["a"], ([1 / n] for n in (1, 0)))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t.csv", "old")]


def test_blocks_are_read_back_as_they_were_written(tmp_path):
    blocks = np.split(np.arange(120.0).reshape(20, 3, 2), [7, 8, 15])
    save_blocks(tmp_path / "a", ({"x": block, "y": -block} for block in blocks))
    assert [one.tolist() for one in load_blocks(tmp_path / "a", "x")] == [one.tolist() for one in blocks]


def test_blocks_are_written_one_by_one_and_the_first_replicates_read_across_shards(tmp_path):
    values, paths = np.arange(60.0).reshape(20, 3), [tmp_path / "a", tmp_path / "b"]
    for path, own in zip(paths, np.split(values, 2), strict=True):
        save_blocks(path, ({"x": block} for block in np.array_split(own, 3)))
    for most in (0, 5, 12, 20, 99):
        assert np.array_equal(Shards(paths, most)["x"], values[:most])
