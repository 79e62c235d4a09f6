"""Choosing and weighting models by how well they would have predicted."""

from bayesfish.hindcasting.run import hindcast
from bayesfish.hindcasting.selection import Hindcast

__all__ = ["Hindcast", "hindcast"]
