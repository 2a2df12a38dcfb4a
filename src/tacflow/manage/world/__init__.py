"""The simulated world: operating models, their futures, what the manager sees of them, and the closed loop."""
