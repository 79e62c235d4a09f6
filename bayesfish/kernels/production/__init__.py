"""The kernel of the production model."""
