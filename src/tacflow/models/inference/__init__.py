"""How models are fitted, refitted and resampled. Only a model's own methods call these."""
