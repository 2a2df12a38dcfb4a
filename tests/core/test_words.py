"""Messages, and the catalogues that word them."""

import string

import pytest
from pydantic import TypeAdapter

from tacflow.words import Words, finding, languages, plural, speaking
from tacflow.words.extraction import in_source, read, wanted
from tacflow.words.numbers import amount, percent


def fields(text):
    return {(name, spec) for _, name, spec, _ in string.Formatter().parse(text) if name is not None and name != "n"}


def test_every_finding_is_worded_and_every_wording_is_used():
    worded = {one.id if isinstance(one.id, str) else one.id[0] for one in read("en") if one.context == "finding"}
    assert {key for context, key in in_source() if context} == worded


@pytest.mark.parametrize("name", [name for name in languages() if name != "en"])
def test_a_catalogue_is_complete_and_keeps_the_values(name):
    own = read(name)
    for (context, key), english in wanted().items():
        found = own.get(key, context)
        assert found, f"run `make messages` for {key}"
        for text in [found.string] if isinstance(found.string, str) else found.string:
            assert text, key
            assert fields(text) == fields(english or (key if isinstance(key, str) else key[1])), key
    assert len(own) == len(wanted())


@pytest.mark.parametrize(
    ("n", "text"), [(1, "1 строка"), (3, "3 строки"), (11, "11 строк"), (21, "21 строка"), (112, "112 строк")]
)
def test_russian_plurals(n, text):
    with speaking("ru"):
        assert plural("{n} row", "{n} rows", n=n) == text


def test_russian_numbers_have_decimal_commas_and_years_stay_whole():
    with speaking("ru"):
        assert (amount(0.01234), amount(12345.0), percent(0.256)) == ("0,0123", "12\xa0300", "26%")
        assert "2011" in finding("interim_assumed", year=2011, catch=1.5)


def test_a_stored_finding_is_worded_by_whoever_loads_it_and_a_users_text_is_never_a_template():
    stored = TypeAdapter(Words).dump_json(
        finding("in_row", file="{a}.csv", row=3, text=finding("below_limit", share=0.5))
    )
    assert b"B_lim" not in stored
    assert TypeAdapter(Words).validate_json(stored) == "{a}.csv, row 3: The stock is below B_lim, at 50% of it."
    with speaking("ru"):
        assert TypeAdapter(Words).validate_json(stored).startswith("{a}.csv, строка 3: ")
