"""Choosing and weighting models by how well they would have predicted."""

from bayesfish.hindcasting.result import Hindcast
from bayesfish.hindcasting.run import hindcast, hindcast_seasons
from bayesfish.hindcasting.seasons import SeasonHindcast
from bayesfish.hindcasting.term_selection import Selection, select_terms

__all__ = [
    "Hindcast",
    "SeasonHindcast",
    "Selection",
    "hindcast",
    "hindcast_seasons",
    "select_terms",
]
