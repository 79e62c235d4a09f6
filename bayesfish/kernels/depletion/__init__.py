"""The kernel of the depletion model."""
