"""The scenarios of a stock: the user's, and the default ones."""

from tacflow.config.management import Mse, Scenario

# With the base model between them, these stand for an M that is known to about ±22%.
M_SCENARIOS = {"lower_m": Scenario(natural_mortality=0.7), "higher_m": Scenario(natural_mortality=1.4)}
POOR_RECRUITMENT = {"poor_recruitment": Scenario(recruitment=0.7)}
TWIN = "with_process_error"


def scenarios_of(mse: Mse, candidates: list[str]) -> dict[str, Scenario]:
    """A default one gives way to anything of the user's that has its name."""
    usual = {**M_SCENARIOS, **POOR_RECRUITMENT, TWIN: Scenario()} if mse.default_scenarios else {}
    taken = {name.casefold() for name in [*candidates, *mse.scenarios]}
    return dict(sorted(({name: one for name, one in usual.items() if name not in taken} | mse.scenarios).items()))


def to_refit(mse: Mse, candidates: list[str]) -> dict[str, Scenario | None]:
    """Those that change the past too. None stands for the base model's twin with process error."""
    found: dict[str, Scenario | None] = {}
    for name, one in scenarios_of(mse, candidates).items():
        if name == TWIN and name not in mse.scenarios:
            found[name] = None
        elif one.refit and (one.natural_mortality != 1 or one.unreported_catch):
            found[name] = one
    return found
