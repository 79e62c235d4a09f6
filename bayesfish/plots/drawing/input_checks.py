"""Refusals of results that a plot would draw wrongly, or that lack what it draws."""

from typing import Any

from bayesfish.arguments import instance
from bayesfish.data import Seasons
from bayesfish.errors import InputError
from bayesfish.hindcasting import Hindcast, SeasonHindcast
from bayesfish.inference import Fit


def check_peeled(result: Any) -> None:
    """Refuse anything but a hindcast by years."""
    if isinstance(result, SeasonHindcast):
        raise InputError("A hindcast of seasons has no peels. Draw it with plots.season_errors.")
    instance("result", result, Hindcast, "the result of bayesfish.hindcast")


def check_yearly(fit: Any) -> None:
    """Refuse a fit to seasons, whose steps would all land on one year."""
    if isinstance(getattr(fit, "data", None), Seasons):
        raise InputError("For a fit to seasons, use plots.cpue_fit or plots.runs_tests.")


class MissingStructureError(InputError):
    """The fit has nothing of the kind that was asked for. A report leaves that part out."""

    def __init__(self, fit: Fit, lacking: str, remedy: str = "") -> None:
        remedy = remedy or "It takes a model with ages, such as AgeStructured."
        super().__init__(f"This fit of {type(fit.model).__name__} has no {lacking}. {remedy}")


def one_fit(fit: Any) -> Fit:
    """Return the argument if it is a single fit."""
    instance("fit", fit, Fit, "the result of fit or load, or one of an ensemble's fits")
    return fit
