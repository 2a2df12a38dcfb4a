"""A management procedure, and the rules that it can follow."""
