"""Runs the core as a Snakemake workflow. docs/architecture.md says how these modules fit together."""
