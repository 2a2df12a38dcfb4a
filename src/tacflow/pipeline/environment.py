"""Writes the conda environment from the pinned requirements: `python -m tacflow.pipeline.environment`."""

import yaml

from tacflow.pipeline.project import HOME

HEADING = """# Made by `make lock`. Snakemake copies this file alone, so it holds every pin itself.
# To work in it: conda env create -f envs/tacflow.yaml && conda activate tacflow && pip install --no-deps .
"""


def environment() -> str:
    pins = (HOME / "envs" / "requirements.txt").read_text(encoding="utf-8").splitlines()
    content = {"name": "tacflow", "channels": ["conda-forge"], "dependencies": ["python=3.11", "pip", {"pip": pins}]}
    return HEADING + yaml.safe_dump(content, sort_keys=False, width=200)


if __name__ == "__main__":
    (HOME / "envs" / "tacflow.yaml").write_text(environment(), encoding="utf-8")
