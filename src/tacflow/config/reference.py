"""`python -m tacflow.config.reference docs` writes the settings reference and the JSON Schemas from the settings."""

import json
import sys
from pathlib import Path
from typing import Any

from tacflow.config.fishery import FisherySettings
from tacflow.config.stock import StockSettings

HEAD = """# Settings

Generated from the schema by `make reference`; do not edit it by hand. Editors can complete and check a file with
[stock.schema.json](stock.schema.json) or [fishery.schema.json](fishery.schema.json). A key that is left out has its
default, and an unknown key is an error.
"""
KINDS = {"string": "text", "integer": "whole number", "number": "number", "boolean": "true or false"}
LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
# Keys that these share with a parent are listed once, under the parent.
SHARED = {
    "TableFile": ("Logbooks", "Lengths", "Pair"),
    "Production": ("Cohort", "StateSpace", "CatchSurvey", "External", "Custom"),
}


def documents() -> dict[str, str]:
    """The content of each file, by name."""
    schemas = {"stock": StockSettings.model_json_schema(), "fishery": FisherySettings.model_json_schema()}
    known = {name: one for schema in schemas.values() for name, one in schema["$defs"].items()}
    lines, done = [HEAD], set()
    for kind, schema in schemas.items():
        waiting = [(f"A {kind} file", schema)]
        while waiting:
            title, one = waiting.pop(0)
            lines.append(_section(title, one, known))
            inner = [name for name in dict.fromkeys(_references(one["properties"])) if name not in done]
            done.update(inner)
            waiting = [(name, known[name]) for name in inner] + waiting
    files = {
        f"{kind}.schema.json": json.dumps(_with_short_forms(schema), ensure_ascii=False) + "\n"
        for kind, schema in schemas.items()
    }
    return {"settings.md": "\n".join(lines), **files}


def _with_short_forms(schema: dict[str, Any]) -> dict[str, Any]:
    """A table may be given by its path alone, a selectivity by its form, and a scenario by its name."""
    short = ("TableFile", *SHARED["TableFile"], "Selectivity", "EffortScenario")
    return schema | {
        "$defs": {
            name: {"anyOf": [{"type": "string"}, one]} if name in short else one
            for name, one in schema["$defs"].items()
        }
    }


def _section(title: str, schema: dict[str, Any], known: dict[str, Any]) -> str:
    parent = next((name for name, children in SHARED.items() if title in children), None)
    inherited = known[parent]["properties"] if parent else {}
    rows = [
        f"| `{key}` | {_kind(one)} | {_default(one, key in schema.get('required', []))} |"
        f" {one.get('description', '')} |"
        for key, one in schema["properties"].items()
        if inherited.get(key) != one
    ]
    also = f" It also has the general keys of {_link(parent)}." if parent else ""
    return "\n".join(
        [
            f"## {title}\n\n{schema['description']}{also}\n",
            "| Key | Value | Default | Meaning |",
            "| --- | --- | --- | --- |",
            *rows,
            "",
        ]
    )


def _references(node: Any) -> list[str]:
    if isinstance(node, dict) and "$ref" in node:
        return [node["$ref"].split("/")[-1]]
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else []
    return [name for child in children for name in _references(child)]


def _link(name: str) -> str:
    return f"[{name}](#{name.lower()})"


def _kind(node: dict[str, Any]) -> str:
    if "$ref" in node:
        return _link(_references(node)[0])
    if options := node.get("anyOf") or node.get("oneOf"):
        return " or ".join(_kind(option) for option in options if option.get("type") != "null")
    if "enum" in node or "const" in node:
        return (
            ", ".join(f"`{value}`" for value in node.get("enum") or [node["const"]])
            .replace("\t", "\\t")
            .replace("|", "\\|")
        )
    if "prefixItems" in node:
        return f"list of {len(node['prefixItems'])}"
    if node.get("type") == "array":
        return f"list of {_kind(node['items'])}"
    if node.get("type") == "object":
        inner = node.get("additionalProperties")
        return f"name: {_kind(inner)}" if isinstance(inner, dict) else "name: anything"
    return " ".join([KINDS[node["type"]], *(f"{sign} {node[key]:g}" for key, sign in LIMITS.items() if key in node)])


def _default(node: dict[str, Any], required: bool) -> str:
    default = node.get("default")
    return "needed" if required else "" if default in (None, "") else f"`{json.dumps(default).strip(chr(34))}`"


if __name__ == "__main__":
    for file, text in documents().items():
        Path(sys.argv[1], file).write_text(text, encoding="utf-8")
