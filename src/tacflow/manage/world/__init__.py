"""Operating models, their simulated futures, the data and assessments that come of them, and the closed loop."""
