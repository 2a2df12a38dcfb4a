"""Management strategy evaluation: which rule gives the most catch within the limits on risk."""
