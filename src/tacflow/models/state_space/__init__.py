"""The state-space model by age."""
