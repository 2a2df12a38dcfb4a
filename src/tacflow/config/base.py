"""What all settings share."""

import re
from typing import Annotated, Any, Self, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from tacflow.words import say

FIRST_YEAR, LAST_YEAR = 1500, 2200


def _plain_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,59}", name):
        raise ValueError(say("a name may have up to 60 letters, digits, underscores, dots and hyphens, and no spaces"))
    return name


def _ascending(pair: tuple[Any, Any]) -> tuple[Any, Any]:
    if None not in pair and pair[0] > pair[1]:
        raise ValueError(say("the lower value must come first"))
    return pair


Name = Annotated[str, AfterValidator(_plain_name)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
Age = Annotated[int, Field(ge=0, le=200)]
Ages = Annotated[tuple[Age, Age], AfterValidator(_ascending)]
Years = Annotated[tuple[Year, Year], AfterValidator(_ascending)]
Bounds = Annotated[tuple[NotNegative | None, Positive | None], AfterValidator(_ascending)]


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def setting(default: Any, description: str, **limits: Any) -> Any:
    """A field with its line in the settings reference. A default of `...` makes it required; a callable makes one."""
    if callable(default):
        return Field(default_factory=default, description=description, **limits)
    return Field(default, description=description, **limits)


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _as_people_write(cls, value: Any) -> Any:
        """An empty section has its defaults, and a single value may stand for a list of one."""
        if not isinstance(value, dict):
            return {} if value is None else value
        kinds = {key: get_origin(field.annotation) for key, field in cls.model_fields.items()}
        given = {key: one for key, one in value.items() if one is not None or kinds.get(key) not in (list, dict)}
        return {key: as_list(one) if kinds.get(key) is list else one for key, one in given.items()}

    def but(self, **changes: Any) -> Self:
        """A validated copy with some values changed."""
        return self.model_validate({**dict(self), **changes})
