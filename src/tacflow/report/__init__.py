"""Figures and the dossier. This package draws results and computes none."""
