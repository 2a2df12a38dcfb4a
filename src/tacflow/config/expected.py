"""What pydantic expected of a value, in words that the catalogues hold."""

import re
from collections.abc import Iterable

from pydantic_core import ErrorDetails

from tacflow.words import later, say

_BY_TYPE = {
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), later("a valid integer")),
    **dict.fromkeys(("float_type", "float_parsing"), later("a valid number")),
    "finite_number": later("a finite number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), later("`true` or `false`")),
    "string_type": later("a valid string"),
    **dict.fromkeys(("list_type", "tuple_type"), later("a valid list")),
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type"), later("a valid dictionary")),
    "greater_than": later("greater than {gt}"),
    "greater_than_equal": later("greater than or equal to {ge}"),
    "less_than": later("less than {lt}"),
    "less_than_equal": later("less than or equal to {le}"),
    "too_short": later("a list of length {min_length} or more"),
    "too_long": later("a list of length {max_length} or less"),
    "string_too_short": later("text of length {min_length} or more"),
    "literal_error": later("{choices:or}"),
}


def expected(details: Iterable[ErrorDetails]) -> str:
    """The cure for a value that has failed in each of the forms that it may take."""
    forms = dict.fromkeys(_form(detail) for detail in details if detail["type"] in _BY_TYPE)
    return say("It should be {forms:or}", forms=list(forms)) if forms else say("See the settings reference")


def _form(detail: ErrorDetails) -> str:
    limits = detail.get("ctx", {})
    numbers = {name: repr(value).removesuffix(".0") for name, value in limits.items()}  # as they are typed
    return say(_BY_TYPE[detail["type"]], choices=re.findall(r"'[^']*'|\d+", limits.get("expected", "")), **numbers)
