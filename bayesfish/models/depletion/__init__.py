"""The in-season depletion model."""

from bayesfish.models.depletion.model import Depletion
from bayesfish.models.depletion.protocol import SeasonModel

__all__ = ["Depletion", "SeasonModel"]
