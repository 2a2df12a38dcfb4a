"""The scenarios of a stock: the user's, and the default ones."""

from tacflow.config import thresholds
from tacflow.config.management import Mse, Scenario

# With the base model between them, these stand for an M that is known to about ±22%.
M_SCENARIOS = {
    "lower_m": Scenario(natural_mortality=thresholds.LOWER_M),
    "higher_m": Scenario(natural_mortality=thresholds.HIGHER_M),
}
CREEP = {"creeping_cpue": Scenario(cpue_creep=thresholds.CREEP)}
POOR_RECRUITMENT = {"poor_recruitment": Scenario(recruitment=0.7)}
TWIN = "with_process_error"
PREFIX = "default_"


def scenarios_of(mse: Mse, candidates: list[str]) -> dict[str, Scenario]:
    """Where the user has taken a default one's name, it gives way if it has no weight, and is renamed if it has."""
    taken, usual = {name.casefold() for name in [*candidates, *mse.scenarios]}, {}
    if mse.default_scenarios:
        usual = {
            PREFIX * (name in taken) + name: one for name, one in {**M_SCENARIOS, **CREEP, TWIN: Scenario()}.items()
        }
        usual = {name: one for name, one in (usual | POOR_RECRUITMENT).items() if name not in taken}
    return dict(sorted((usual | mse.scenarios).items()))


def to_refit(mse: Mse, candidates: list[str]) -> list[str]:
    """Those that change the past too."""
    return [
        name
        for name, one in scenarios_of(mse, candidates).items()
        if (one.refit and one.is_of_the_past) or (name.endswith(TWIN) and name not in mse.scenarios)
    ]


def change_of(mse: Mse, name: str) -> Scenario | None:
    """What one of those changes. None stands for the base model's twin with process error."""
    return mse.scenarios.get(name) or (M_SCENARIOS | CREEP).get(name.removeprefix(PREFIX))
