"""Stock–recruitment curves, their average, and the scatter about them."""
