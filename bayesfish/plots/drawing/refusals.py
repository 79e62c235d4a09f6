"""Refusals of results that a plot would draw wrongly."""

from typing import Any

from bayesfish.arguments import instance
from bayesfish.data import Seasons
from bayesfish.errors import InputError
from bayesfish.hindcasting import Hindcast, SeasonHindcast


def check_peeled(result: Any) -> None:
    """Refuse anything but a hindcast by years."""
    if isinstance(result, SeasonHindcast):
        raise InputError("A hindcast of seasons has no peels. Draw it with plots.season_errors.")
    instance("result", result, Hindcast, "the result of bayesfish.hindcast")


def check_yearly(fit: Any) -> None:
    """Refuse a fit to seasons, whose steps would all land on one year."""
    if isinstance(getattr(fit, "data", None), Seasons):
        raise InputError("For a fit to seasons, use plots.cpue_fit or plots.runs_tests.")
