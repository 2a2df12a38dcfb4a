"""Keeps what the user typed, where YAML would change it."""

import re
from collections.abc import Iterator
from itertools import pairwise

import yaml

Location = tuple[str | int, ...]
_TAG = "tag:yaml.org,2002:"
_LABELS = {"filters", "standard_levels", "missing", "not_missing", "skip_years"}


def keep_as_typed(node: yaml.ScalarNode, place: Location, *, is_key: bool = False) -> None:
    """YAML would turn the area 010 into 8, the name 1.10 into 1.1, and Norway into false.

    So such values stay text, and become numbers later if a setting wants one. A custom rule's parameters have no
    schema, and get the types that they look like.
    """
    kind, text = node.tag.removeprefix(_TAG), node.value
    is_parameter = place[:1] == ("rules",) and place[2:3] == ("parameters",)
    if node.style or kind == "merge":
        return
    if is_key:
        kind = "int" if is_parameter and len(place) > 4 and re.fullmatch(r"0|-?[1-9]\d*", text) else "str"
    elif re.fullmatch(r"[-+]?0\d+|\d+(:\d+)+|NO", text) or kind in ("timestamp", "value"):
        kind = "str"
    elif is_parameter:
        kind = "float" if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+", text) else kind
    elif (_LABELS & set(place) and kind != "null") or re.fullmatch(
        r"yes|no|on|off|\d+\.(\d+0)?|\d+(_\d+)+", text, re.IGNORECASE
    ):
        kind = "str"
    node.tag = _TAG + kind


def split_numbers(node: yaml.Node, place: Location) -> Iterator[tuple[int, str]]:
    """The row and the text of each number that a comma within it has split in two.

    Between brackets, `1,200` is two values. They are taken for one if the list has spaces after its other commas, or if
    the second is a key with no value.
    """
    if _LABELS & set(place):
        return
    if isinstance(node, yaml.MappingNode):
        pairs = [(a, b) for (_, a), (b, value) in pairwise(node.value) if value.value == "" and _are_joined(a, b)]
    else:
        pairs = [(a, b) for a, b in pairwise(node.value) if _are_joined(a, b)]
        pairs = pairs if _is_split(pairs, len(node.value), place) else []
    for a, b in pairs:
        yield a.start_mark.line + 1, f"{a.value},{b.value}"


def _is_split(pairs: list[tuple[yaml.Node, yaml.Node]], count: int, place: Location) -> bool:
    """Whether, in a list of `count` values, these neighbours with no space between them are halves of numbers."""
    if any(re.match(r"0\d", b.value) and not a.value.startswith("0") for a, b in pairs):
        return True
    sizes = [sorted([abs(float(a.value)), float(b.value)]) for a, b in pairs]
    if place[-1:] == ("recent_tacs",) and any(high > 8 * low > 0 for low, high in sizes):
        return True
    is_tail = all(len(b.value.partition(".")[0]) <= 3 for _, b in pairs)
    is_rising = "bins" in place and all(float(b.value) < 20 * float(a.value) < 20 * float(b.value) for a, b in pairs)
    return len(pairs) < count - 1 and is_tail and not is_rising


def has_marks(text: object) -> bool:
    """Whether it is a number written with a comma or with spaces."""
    return isinstance(text, str) and bool(re.fullmatch(r"[-+]?\d+([,\s]\d+)+(\.\d+)?", text))


def _are_joined(a: yaml.Node, b: yaml.Node) -> bool:
    return (
        all(isinstance(node, yaml.ScalarNode) and not node.style for node in (a, b))
        and b.start_mark.index == a.end_mark.index + 1
        and bool(re.fullmatch(r"[-+]?\d+,(\d+|\d{3}\.\d+)", f"{a.value},{b.value}"))
    )
