"""One module for each part of a stock's dossier."""
