"""The refusal of a plot or table for which a fit lacks the ages, fleets or curves."""

from typing import Any

from bayesfish.arguments import instance
from bayesfish.errors import InputError
from bayesfish.inference import Fit


class MissingStructureError(InputError):
    """The fit has nothing of the kind that was asked for. A report leaves that part out."""

    def __init__(self, fit: Fit, lacking: str, remedy: str = "") -> None:
        remedy = remedy or "It takes a model with ages, such as AgeStructured."
        super().__init__(f"This fit of {type(fit.model).__name__} has no {lacking}. {remedy}")


def one_fit(fit: Any) -> Fit:
    """Return the argument if it is a single fit."""
    instance("fit", fit, Fit, "the result of fit or load, or one of an ensemble's fits")
    return fit
