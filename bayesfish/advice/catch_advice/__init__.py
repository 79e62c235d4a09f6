"""The catch advice: one number, with its basis, its options and its cautions."""

from bayesfish.advising.result import Advice, Caution
from bayesfish.advising.run import advise

__all__ = ["Advice", "Caution", "advise"]
