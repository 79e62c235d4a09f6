"""The kernel of the delay-difference model."""
