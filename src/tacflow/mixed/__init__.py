"""Mixed fisheries: Fcube, the equilibrium of several fleets, and the two-species model."""
