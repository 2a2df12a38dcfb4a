"""The dossier of a mixed fishery."""
