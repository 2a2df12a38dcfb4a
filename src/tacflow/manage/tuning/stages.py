"""The stages of tuning, in their order. The workflow and a single process differ only in who simulates the batches."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning import calibration, search
from tacflow.manage.tuning.confirmation import breaches, fresh_stage
from tacflow.manage.tuning.rulebook import Variant
from tacflow.manage.tuning.search import Shortlist
from tacflow.manage.tuning.trial import Batch, Stage, Trial
from tacflow.manage.world.performance import Performance
from tacflow.numerics.arrays import Floats

REFINED_TIMES = 16  # as many futures as the search has
MOST_REFINED = 16_000  # futures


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
        self.trial = trial
        self.design = trial.design
        self.mse = trial.settings.mse
        self._stored = stored
        self._shortlist = shortlist
        self._tables: dict[str, list[Performance]] = {}

    def table(self, run: Run) -> list[Performance]:
        if run.name not in self._tables:
            simulated = (self.simulate(run, batch) for batch in self.trial.batches(run.stage))
            tallies = self._stored(run) if self._stored else simulated
            self._tables[run.name] = self.trial.table(run.variants, run.stage, tallies)
        return self._tables[run.name]

    def simulate(self, run: Run, batch: Batch) -> Floats:
        trial = calibration.recalibrated(self.trial, batch) if run.name == "refine" else self.trial
        return trial.simulate(run.variants, run.stage, batch)

    def search(self) -> Run:
        return Run("search", self.design.variants, search.searching(self.design, self.mse))

    def refine(self) -> Run:
        """The winner again, on many more futures, where the biological risk decides."""
        variant = search.near_the_limit(self.design, self.table(self.search()), self.mse)
        count = min(REFINED_TIMES * self.mse.replicates, MOST_REFINED)
        if variant is None or count <= self.mse.replicates:
            return Run("refine", [], Stage("refine", self.design.estimator, 0))
        return Run("refine", [variant], Stage("refine", self.design.estimator, count))

    def shortlist(self) -> Shortlist:
        if self._shortlist is None:
            design = self.design
            table = self.table(self.search())
            refined = self.refine()
            if refined.variants:
                refined_rules = {row.rule for row in self.table(refined)}
                design = search.with_refined(design, refined.variants[0])
                table = [row for row in table if row.rule not in refined_rules] + self.table(refined)
            self._shortlist = search.shortlist(design, table, self.mse)
        return self._shortlist

    def fresh(self) -> Run:
        chosen = self.shortlist()
        return Run("fresh", _alone(chosen.finalists + chosen.others), fresh_stage(self.design, self.mse))

    def refit(self) -> Run:
        """The winner, with real refits."""
        return self._with_refits("refit", self.shortlist().finalists[:1])

    def step_back(self) -> Run:
        """The other finalists need their refits only if the winner has failed its own."""
        finalists = self.shortlist().finalists
        table = self.table(self.refit())
        has_failed = bool(table and breaches(finalists[0], table, self.mse))
        return self._with_refits("step_back", finalists[1:] if has_failed else [])

    def _with_refits(self, name: str, rules: list[Rule]) -> Run:
        count = self.mse.confirmations(self.design.estimator) if self.design.base and rules else 0
        return Run(name, _alone(rules), Stage("fresh", "refit", count))


def _alone(rules: list[Rule]) -> list[Variant]:
    return [Variant(rule, [rule.multiplier]) for rule in rules]
