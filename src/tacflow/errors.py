"""The two failures that are the user's to mend, not ours: bad input, and a model that cannot be fitted."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tacflow.words import say

MOST_FAULTS_SHOWN_PER_FILE = 25


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, what it is and how to cure it."""

    file: str
    row: int | None
    problem: str
    cure: str

    def __str__(self) -> str:
        place = self.file if self.row is None else say("{file}, row {row}", file=self.file, row=self.row)
        return say("{place}: {problem}. {cure}.", place=place, problem=self.problem, cure=self.cure)


class InputError(Exception):
    """The input has faults. `faults` lists all that were found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = list(dict.fromkeys(faults))

    def __str__(self) -> str:
        by_file: dict[str, list[Fault]] = {}
        for fault in self.faults:
            by_file.setdefault(fault.file, []).append(fault)
        lines = []
        for file, faults in by_file.items():
            faults.sort(key=lambda fault: fault.row or 0)
            lines += [str(fault) for fault in faults[:MOST_FAULTS_SHOWN_PER_FILE]]
            if len(faults) > MOST_FAULTS_SHOWN_PER_FILE:
                lines.append(
                    say("{file}: and at least {n} more faults.", file=file, n=len(faults) - MOST_FAULTS_SHOWN_PER_FILE)
                )
        return "\n".join(lines)


class FitError(Exception):
    """A candidate cannot be fitted to these data. The message says why; the other candidates go on."""

    @property
    def reason(self) -> str:
        """The finding itself, which `str` would flatten."""
        reason: str = self.args[0]
        return reason


def refuse(file: object, row: int | None, problem: str, cure: str) -> InputError:
    """An error with a single fault, ready to raise."""
    return InputError(Fault(str(file), row, problem, cure))


def line_of(error: BaseException, file: str) -> int | None:
    """The last line of a user's Python file that led to an error."""
    line, trace = getattr(error, "lineno", None), error.__traceback__
    while trace:
        if trace.tb_frame.f_code.co_filename == file:
            line = trace.tb_lineno
        trace = trace.tb_next
    return line


class Faults:
    """Gathers faults from several checks, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def add(self, file: object, row: int | None, problem: str, cure: str) -> None:
        self.found.append(Fault(str(file), row, problem, cure))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the faults of an `InputError` raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.found += error.faults

    def raise_if_any(self) -> None:
        if self.found:
            raise InputError(*self.found)
