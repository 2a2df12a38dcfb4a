"""`tacflow verify`: repeats a finished assessment from its record, and compares the results."""
