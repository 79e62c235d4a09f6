"""The in-season depletion model."""
