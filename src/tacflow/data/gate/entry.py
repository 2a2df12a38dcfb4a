"""Writes the YAML that settles a doubt."""

from typing import Any

import yaml
from pydantic import BaseModel


def as_yaml(**settings: Any) -> str:
    """Settings on one line, as `columns: {catch: Total}`."""
    text = yaml.safe_dump(settings, default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**9)
    return text.strip()[1:-1]


def entry(key: str, source: BaseModel, **changes: Any) -> str:
    """A file's whole line in the settings file with these changes, so that it can replace the line that is there."""
    settings = source.model_dump(mode="json", exclude_defaults=True)
    for name, value in changes.items():
        settings[name] = settings.get(name, {}) | value if isinstance(value, dict) else value
    return as_yaml(**{key: settings})
