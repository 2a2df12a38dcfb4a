"""How far a fit can be trusted: bootstrap, diagnostics, reference points and the choice of base model."""
