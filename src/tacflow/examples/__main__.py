"""`python -m tacflow.examples .` writes the simulated examples of a checkout again."""

import sys
from pathlib import Path

from tacflow.examples import fishery, kamchatka_2007, pollock, shrimp, template, tutorial


def make_all(home: Path) -> None:
    resources = home / "resources"
    template.make(home / "workflow" / "template" / "resources" / "my_stock")
    tutorial.make(home / "workflow" / "tutorial" / "resources")
    stocks = (
        pollock.make(resources / "kamchatka_pollock_simulated"),
        shrimp.make(resources / "northern_shrimp_simulated"),
    )
    kamchatka_2007.make(resources / "kamchatka_2007")
    fishery.make(resources / "kamchatka_mixed_simulated", *stocks)


if __name__ == "__main__":
    make_all(Path(sys.argv[1]))
