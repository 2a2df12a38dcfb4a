"""Lowestoft (ICES) files: which is which, and what they hold."""
