"""What all models of numbers by age or size share. Begin with `equations`."""
