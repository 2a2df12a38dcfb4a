"""`python -m tacflow` is the `tacflow` command."""

from tacflow.cli import main

main(prog_name="tacflow")
