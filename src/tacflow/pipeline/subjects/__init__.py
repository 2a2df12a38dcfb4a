"""The stocks and fisheries of a run, loaded from their settings files."""
