"""What the columns and rows of a table mean, from their headers, their values and the settings."""
