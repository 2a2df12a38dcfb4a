"""Simulated stocks with a known truth, for the examples, the tests and the validation study.

They are written apart from the models, in plain NumPy, so that a mistake in a model is not repeated here.
"""
