"""The Synthesis cohort model, and the separable fishing mortality that the three-group model shares."""
