"""Reads a YAML settings file, and turns each fault into a message with its line and cure."""

import difflib
import typing
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tacflow.config.expected import expected
from tacflow.config.scalars import Location, has_marks, keep_as_typed, split_numbers
from tacflow.errors import Fault, InputError, refuse
from tacflow.words import later, say

MOST_BYTES = 1_000_000
MOST_NODES = 100_000
PLAIN_NUMBERS = later("Write numbers as 1200 or 850.5, and put a space after each comma that parts two values")
S = TypeVar("S", bound=BaseModel)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or the list of them."""
    known = sorted(set(known))
    if near := difflib.get_close_matches(word.lower(), [name.lower() for name in known], 1):
        return say(
            "Did you mean `{name}`? If so, write that", name=next(name for name in known if name.lower() == near[0])
        )
    return say("Use one of: {names}", names=known[:40]) if known else say("Remove it")


class SettingsFile:
    """A parsed YAML file that knows the line of each key."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines: dict[Location, int] = {}
        self._split: list[tuple[int, str]] = []
        text = self._read()
        try:
            loader = yaml.SafeLoader(text)
            root = loader.get_single_node()
            self._index(root, ())
            self.content: Any = root and loader.construct_document(root)
        except (yaml.YAMLError, RecursionError, ValueError) as error:
            mark = getattr(error, "problem_mark", None)
            raise refuse(
                path,
                mark and mark.line + 1,
                say("this is not valid YAML ({why})", why=getattr(error, "problem", None) or error),
                say("Indent with spaces, and put text that has a colon or a backslash in single quotes"),
            ) from None
        if self._split:
            problem = later(
                "`{text}` has a decimal comma or a mark of thousands, and YAML does not read it as one number"
            )
            raise InputError(
                *(Fault(str(path), row, say(problem, text=text), say(PLAIN_NUMBERS)) for row, text in self._split)
            )
        if not isinstance(self.content, dict):
            raise refuse(
                path, None, say("the file holds no settings"), say("Start it with `data:`, as in `tacflow init`")
            )

    def validated(self, schema: type[S]) -> S:
        try:
            return schema.model_validate(self.content)
        except ValidationError as error:
            # A value that may take several forms fails once for each; the deepest failure says the most.
            by_place: dict[Location, list[ErrorDetails]] = {}
            for detail in error.errors():
                by_place.setdefault(self._place(detail), []).append(detail)
            places = [p for p in by_place if not p or not any(q != p and q[: len(p)] == p for q in by_place)]
            raise InputError(*(self._explain(place, by_place[place], schema) for place in places)) from None

    def fault(self, place: Location, problem: str, cure: str) -> Fault:
        """A fault at the line of a key, or of its nearest parent that is in the file."""
        line = next((self._lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in self._lines), None)
        return Fault(str(self.path), line, problem, cure)

    def _read(self) -> str:
        if not self.path.is_file():
            raise refuse(self.path, None, say("there is no such file"), say("Check the path"))
        if self.path.stat().st_size > MOST_BYTES:
            raise refuse(
                self.path, None, say("the file is too large to be settings"), say("Name the stock's YAML file")
            )
        raw = self.path.read_bytes()
        try:
            return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError as error:
            line = raw.count(b"\n", 0, error.start) + 1
            raise refuse(self.path, line, say("the text is not UTF-8"), say("Save the file as UTF-8")) from None

    def _index(self, node: yaml.Node | None, place: Location) -> None:
        if len(self._lines) > MOST_NODES:
            raise refuse(
                self.path, None, say("the file's aliases expand to too many values"), say("Write the values out")
            )
        if isinstance(node, yaml.CollectionNode) and node.flow_style:
            self._split += split_numbers(node, place)
        if isinstance(node, yaml.ScalarNode):
            keep_as_typed(node, place)
            if has_marks(node.value) and not node.style and "parameters" in place:
                self._split.append((node.start_mark.line + 1, node.value))
        elif isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                here = (*place, str(key.value))
                if here in self._lines and not self._split:
                    problem = say("`{key}` is already set in row {row}", key=key.value, row=self._lines[here])
                    raise refuse(self.path, key.start_mark.line + 1, problem, say("Keep one of them"))
                self._lines[here] = key.start_mark.line + 1
                if isinstance(key, yaml.ScalarNode):
                    keep_as_typed(key, here, is_key=True)
                self._index(value, here)
        elif isinstance(node, yaml.SequenceNode):
            for position, item in enumerate(node.value):
                self._lines[(*place, position)] = item.start_mark.line + 1
                self._index(item, (*place, position))

    def _place(self, detail: ErrorDetails) -> Location:
        """The keys of a pydantic location, without the names of union members."""
        place: Location = ()
        content: Any = self.content
        part: Any
        for part in detail["loc"]:
            if (isinstance(content, dict) and part in content) or (
                isinstance(content, list) and (*place, part) in self._lines
            ):
                place, content = (*place, part), content[part]
        return (*place, detail["loc"][-1]) if detail["type"] == "missing" else place

    def _explain(self, place: Location, details: list[ErrorDetails], schema: type[BaseModel]) -> Fault:
        key, detail = ".".join(map(str, place)), details[0]
        if detail["type"] == "extra_forbidden":
            known = _keys_at(schema, detail["loc"][:-1])
            return self.fault(place, say("`{key}` is not a known key", key=key), suggestion(str(place[-1]), known))
        if detail["type"] == "missing":
            return self.fault(place, say("`{key}` is missing", key=key), say("Add it"))
        for detail in details:
            if detail["type"] == "value_error":
                problem = detail["ctx"]["error"].args[0]
                return self.fault(
                    place,
                    say("in `{key}`, {problem}", key=key, problem=problem) if key else problem,
                    say("Correct the setting"),
                )
        if detail["type"] == "union_tag_invalid":
            tags = detail["ctx"]["expected_tags"].replace("'", "").split(", ")
            tag = detail["ctx"]["tag"]
            return self.fault(
                (*place, "type"), say("`{key}.type` cannot be `{tag}`", key=key, tag=tag), suggestion(tag, tags)
            )
        if has_marks(detail["input"]):
            problem = say(
                "`{key}` is `{value}`, with a decimal comma or a mark of thousands", key=key, value=detail["input"]
            )
            return self.fault(place, problem, say(PLAIN_NUMBERS))
        value = repr(details[0]["input"])[:60]
        return self.fault(place, say("`{key}` cannot be {value}", key=key, value=value), expected(details))


def _models_in(hint: Any) -> Iterator[type[BaseModel]]:
    if isinstance(hint, type) and issubclass(hint, BaseModel):
        yield hint
    for inner in typing.get_args(hint):
        yield from _models_in(inner)


def _keys_at(schema: type[BaseModel], location: Location) -> list[str]:
    models = [schema]
    for part in map(str, location):
        tagged = [m for m in models if "type" in m.model_fields and m.model_fields["type"].default == part]
        inner = [n for m in models if part in m.model_fields for n in _models_in(m.model_fields[part].annotation)]
        models = tagged or inner or models
    return [key for model in models for key in model.model_fields]
