"""Validated settings: what a stock file or a fishery file may say, and the default of everything it leaves out."""
