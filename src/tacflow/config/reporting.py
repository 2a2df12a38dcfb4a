"""Settings of what is shown beside the advice, and of the reports. None of them changes a fit or the tuning."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from tacflow.config.base import NotNegative, Settings, Share, setting
from tacflow.words import languages, say

Chapter = Literal[
    "information", "methods", "history", "reference_points", "control_rule", "forecast", "tac", "diagnostics",
    "environment", "summary", "last_year", "decision_table", "equations", "provenance",
]  # fmt: skip


def _spoken(name: str) -> str:
    if name not in languages():
        raise ValueError(say("there is no catalogue for `{name}`, only for {known:and}", name=name, known=languages()))
    return name


class ForecastSettings(Settings):
    """The projections and the catch options."""

    years: int = setting(10, "Years that are projected, from that of the advice.", ge=1, le=100)
    catches: list[NotNegative] = setting(list, "Catches of your own for the table of catch options.")


class FisheryReport(Settings):
    """The dossier, the Word report and the workbook."""

    language: Annotated[str, AfterValidator(_spoken)] = setting("en", "`en` or `ru`; it is also that of the terminal.")
    template: str | None = setting(None, "A Word file whose styles, page layout, headers and footers the report takes.")


class Report(FisheryReport):
    """The dossier, the Word report and the workbook."""

    sections: list[Chapter] | None = setting(None, "The Word report's sections, in order; default: by language.")
    texts: dict[Chapter, str] = setting(
        dict, "Text files with your own paragraphs, by section; default: `NAME.SECTION.txt` beside the stock file."
    )
    shares: dict[str, Share] = setting(dict, "Each subzone's share of the TAC. They must add up to 1.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.shares and abs((total := sum(self.shares.values())) - 1) > 1e-3:
            raise ValueError(say("the `shares` add up to {total:g}, not to 1", total=total))
        if self.sections and len(set(self.sections)) < len(self.sections):
            raise ValueError(say("a section is listed twice"))
        return self


class LastYear(Settings):
    """Last year's results. Give their folder alone, or these keys."""

    results: str = setting(..., "A copy of last year's `results/NAME`, relative to the stock file.")
    update: bool = setting(
        False, "Keep its model, reference points and rule, and only bring the assessment up to date."
    )

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: object) -> object:
        return {"results": value} if isinstance(value, str) else value
