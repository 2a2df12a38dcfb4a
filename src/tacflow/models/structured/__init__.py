"""Models that follow numbers by age or by size group."""
