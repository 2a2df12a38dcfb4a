"""The TAC, its risks and its warnings."""
