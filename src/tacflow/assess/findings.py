"""What is found on the way to the advice. The verdict, in `manage.advice.verdict`, is made from these alone."""

from dataclasses import dataclass

from tacflow.words import Words


@dataclass(frozen=True)
class Finding:
    text: Words
    serious: bool = False  # it makes the advice provisional
