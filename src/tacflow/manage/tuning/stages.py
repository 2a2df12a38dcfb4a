"""The stages of tuning, in their order. The workflow and a single process differ only in who simulates the batches."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning import search
from tacflow.manage.tuning.confirmation import breaches, fresh_stage
from tacflow.manage.tuning.rulebook import Variant
from tacflow.manage.tuning.search import Shortlist
from tacflow.manage.tuning.trial import Stage, Trial
from tacflow.manage.world.performance import Performance
from tacflow.numerics.arrays import Floats


@dataclass(frozen=True)
class Run:
    """Some rules on a set of futures."""

    name: str
    variants: list[Variant]
    stage: Stage


class Tuning:
    """Each run follows from the tables of those before it.

    `stored` gives the tallies of a run's batches, where other jobs have simulated them, and `shortlist` is the one that
    they have made.
    """

    def __init__(
        self, trial: Trial, stored: Callable[[Run], Iterable[Floats]] | None = None, shortlist: Shortlist | None = None
    ) -> None:
        self.trial, self.design, self.mse = trial, trial.design, trial.settings.mse
        self._stored, self._shortlist = stored, shortlist
        self._tables: dict[str, list[Performance]] = {}

    def table(self, run: Run) -> list[Performance]:
        if run.name not in self._tables:
            trial, variants, stage = self.trial, run.variants, run.stage
            if self._stored:
                self._tables[run.name] = trial.table(variants, stage, self._stored(run))
            else:
                self._tables[run.name] = trial.evaluate(variants, stage)
        return self._tables[run.name]

    def search(self) -> Run:
        return Run("search", self.design.variants, search.searching(self.design, self.mse))

    def shortlist(self) -> Shortlist:
        if self._shortlist is None:
            self._shortlist = search.shortlist(self.design, self.table(self.search()), self.mse)
        return self._shortlist

    def fresh(self) -> Run:
        chosen = self.shortlist()
        return Run("fresh", _alone(chosen.finalists + chosen.others), fresh_stage(self.design, self.mse))

    def refit(self) -> Run:
        """The winner, with real refits."""
        return self._with_refits("refit", self.shortlist().finalists[:1])

    def step_back(self) -> Run:
        """The other finalists need their refits only if the winner has failed its own."""
        finalists, table = self.shortlist().finalists, self.table(self.refit())
        has_failed = bool(table and breaches(finalists[0], table, self.mse))
        return self._with_refits("step_back", finalists[1:] if has_failed else [])

    def _with_refits(self, name: str, rules: list[Rule]) -> Run:
        count = self.mse.confirmations(self.design.estimator) if self.design.base and rules else 0
        return Run(name, _alone(rules), Stage("fresh", "refit", count))


def _alone(rules: list[Rule]) -> list[Variant]:
    return [Variant(rule, [rule.multiplier]) for rule in rules]
