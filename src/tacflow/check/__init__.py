"""`tacflow check`: reads and validates the input without fitting it, and says what was understood."""
