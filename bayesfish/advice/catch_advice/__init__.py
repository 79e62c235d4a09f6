"""The catch advice: one number, with its basis, its options and its cautions."""

from bayesfish.advice.catch_advice.result import Advice, Caution
from bayesfish.advice.catch_advice.run import advise

__all__ = ["Advice", "Caution", "advise"]
