import pytest
from click.testing import CliRunner
from helpers import write_stock

from tacflow.cli import main
from tacflow.config.load import SettingsFile
from tacflow.config.stock import StockSettings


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


@pytest.mark.parametrize(
    "more",
    [
        "advice: {interim_tac: 850,5}",
        "advice:\n  interim_tac: 850,5",
        "advice:\n  interim_tac: 1 150",
        "advice: {recent_tacs: [1,200, 1,150]}",
        "advice: {recent_tacs: [850,5, 900,5]}",
        "advice: {recent_tacs: [950, 1,150]}",
        "advice: {recent_tacs: [1,200]}",
        "models: {a: {type: production, priors: {r: {median: 0,5, sd: 0,5}}}}",
        "models: {a: {type: production, bounds: {K: [null, 5,000]}}}",
        "biology: {m: 0,2, plus_group: true}",
        "rules: {a: {type: three_zone, multiplier: [0,8, 1]}}",
        "rules:\n  a:\n    parameters:\n      share: 0,5",
    ],
)
def test_a_comma_within_a_number_is_named(tmp_path, more):
    assert "decimal comma or a mark of thousands" in check(tmp_path, more)


def test_an_impossible_f(tmp_path):
    assert "row 4: `reference_points.f_target` is 1500" in check(tmp_path, "reference_points: {f_target: 1500}")


def test_yaml_changes_no_key_or_value(tmp_path):
    (tmp_path / "s.yaml").write_text(
        """
title: 2024-01-01
data:
  logbooks: {file: x, bins: {d: [50,100, 200]}}
  indices: {file: x, sheet: 1.10, columns: {value: [1.1, 1.10, NO]}}
indices: {1.1: {timing: 0.50}, 1.10: {use: no}, NO: {}, 010: {}, true: {}, null: {}}
biology: {fbar_ages: [2,4]}
years: [1990,2020]
mse: {max_f: 2.50}
advice: {recent_tacs: [1200,1150], interim_tac: 1e3}
rules:
  1.10:
    type: custom
    function: f.py:f
    parameters: {cap: 1e5, strict: no, "on": yes, no: 1, code: "no", land: NO, area: 010, x: 1.10, by: {2025: 5}}
"""
    )
    settings = SettingsFile(tmp_path / "s.yaml").validated(StockSettings)
    assert list(settings.indices) == ["1.1", "1.10", "NO", "010", "true", "null"]
    assert (settings.indices["1.1"].timing, settings.indices["1.10"].use) == (0.5, False)
    assert (settings.title, settings.data.indices.sheet) == ("2024-01-01", "1.10")
    assert settings.data.indices.columns == {"value": ["1.1", "1.10", "NO"]}
    assert (settings.biology.fbar_ages, settings.advice.recent_tacs, settings.advice.interim_tac) == (
        (2, 4),
        [1200, 1150],
        1000,
    )
    expected = {"cap": 1e5, "strict": False, "on": True, "no": 1, "code": "no", "land": "NO", "area": "010", "x": 1.1}
    assert repr(settings.rules["1.10"].parameters) == repr(expected | {"by": {2025: 5}})
