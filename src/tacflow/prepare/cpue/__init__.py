"""CPUE standardization: from fishing records to an index of the stock."""
