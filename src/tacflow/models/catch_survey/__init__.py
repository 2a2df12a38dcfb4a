"""Catch-survey analysis, of two stages or three size groups."""
