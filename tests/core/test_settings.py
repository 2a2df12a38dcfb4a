import pytest
from click.testing import CliRunner
from helpers import write_stock

from tacflow.cli import main


def check(tmp_path, more, expect=2):
    path = write_stock(tmp_path)
    path.write_text(path.read_text() + more, encoding="utf-8")
    result = CliRunner().invoke(main, ["check", str(path)], catch_exceptions=False)
    assert result.exit_code == expect, result.output
    return result.output


def test_a_file_that_only_names_its_data_is_understood(tmp_path):
    output = check(tmp_path, "", 0)
    assert "catch: 1975–1998" in output
    assert "schaefer: production, 3 parameters for 24 observations" in output
    assert "cohort: no" in output


@pytest.mark.parametrize(
    ("more", "row", "words"),
    [
        ("bootstrapp: {replicates: 10}", 4, "Did you mean `bootstrap`"),
        ("mse:\n  replicats: 10", 5, "Did you mean `replicates`"),
        ("models:\n  a: {type: production, curv: fox}", 5, "Did you mean `curve`"),
        ("models:\n  a: {type: productoin}", 5, "Did you mean `production`"),
        ("models:\n  a: {curve: fox}", 5, "needs a `type`"),
        ("models:\n  a: {type: production, curve: foxx}", 5, "'schaefer', 'fox' or 'pella_tomlinson'"),
        ("models:\n  a: {type: production, bounds: {k: [1, 2]}}", 5, "Did you mean `K`"),
        ("models:\n  a: {type: production, bounds: {K: [3, 2]}}", 5, "lower value must come first"),
        ("models:\n  a: {type: production, indices: [cpu]}", 5, "Did you mean `cpue`"),
        ("models:\n  ../a: {type: production}", 5, "a name may have"),
        ("selection: {base: foxx}", 4, "Did you mean `fox`"),
        ("advice: {index: survey}", 4, "no index `survey`"),
        ("advice: {interim_tac: -1}", 4, "greater than or equal to 0"),
        ("advice: {interim_tac: .nan}", 4, "finite"),
        ("rules:\n  a: {type: three_zone, alpha: 1}", 5, "strictly between"),
        ("seed: 1\nseed: 2", 5, "already set in row 4"),
        ("title: a: b", 4, "not valid YAML"),
    ],
)
def test_a_bad_setting_is_named_with_its_row_and_cure(tmp_path, more, row, words):
    output = check(tmp_path, more)
    assert f"stock.yaml, row {row}:" in output
    assert words in output


def test_all_bad_settings_are_reported_at_once(tmp_path):
    assert len(check(tmp_path, "sede: 1\nmse: {years: 0}\nunits: {wieght: t}").splitlines()) == 3


def test_a_users_rule_that_cannot_be_loaded_is_bad_input(tmp_path):
    (tmp_path / "mine.py").write_text("x = 1\ny = 1 / 0\n")
    assert "mine.py, row 2: the rule fails with ZeroDivisionError" in check(
        tmp_path, "rules: {a: {type: custom, function: 'mine.py:f'}}"
    )
