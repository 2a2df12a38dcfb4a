"""Population models behind one protocol: each fits, steps forward, is observed, and has an equilibrium."""
