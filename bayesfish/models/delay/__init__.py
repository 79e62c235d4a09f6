"""The Deriso–Schnute delay-difference model."""
