"""A model that the user has written."""
