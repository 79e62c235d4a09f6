"""Priors on depletion, B/Bmsy or F/Fmsy in chosen years.

Each acts as one more observation of the log of that ratio. With no index, `catch_only` sees to it
that the ratio's posterior is the prior as stated.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.priors import LogUniform, Prior
from bayesfish.priors.parameters import POSITIVE, Parameter
from bayesfish.priors.settings import AS_TEXT, checked_by
from bayesfish.processes.arrays import Array, Draws, library

RATIOS = ("depletion", "b_bmsy", "f_fmsy")
_NO_LIMIT = 50.0


def _by_year(value: Any) -> dict[int, Prior]:
    example = "as in {2020: LogNormal(0.4, cv=0.2)}"
    if not isinstance(value, Mapping):
        raise InputError(f"give priors by year, {example}.")
    priors = {}
    for year, given in value.items():
        prior = POSITIVE.check(given)
        if not str(year).isdecimal():
            raise InputError(f"{year!r} is not a year; give priors by year, {example}.")
        if not isinstance(prior, Prior):
            raise InputError(
                f"the ratio in {year} cannot be fixed; give a narrow prior, {example}."
            )
        priors[int(year)] = prior
    return priors


type ByYear = Annotated[Mapping[int, Prior | str] | None, checked_by(_by_year), AS_TEXT]


def status_parameters(priors: Mapping[str, Any], data: Stock) -> list[Parameter]:
    """Return a parameter for each prior, given the priors by ratio and year."""
    parameters, bounded = [], set()
    for ratio, by_year in priors.items():
        for year, prior in (by_year or {}).items():
            where = f"{ratio}_prior names {year}"
            if year not in data.years:
                raise InputError(
                    f"{where}, outside the catch years. "
                    f"Choose from {data.years[0]} to {data.years[-1]}."
                )
            if ratio == "f_fmsy" and data.total_catch.sel(year=year) == 0:
                raise InputError(
                    f"{where}, when the catch, and so F, was zero. Choose another year."
                )
            parameters.append(Parameter(ratio, prior, at={"year": year}))
            if parameters[-1].limits != (0, np.inf):
                if year in bounded:
                    raise InputError(
                        f"{where}, which has another prior with hard limits. Make one a LogNormal."
                    )
                bounded.add(year)
    return parameters


def last_catch_taken(status: Sequence[Parameter], r: float, data: Stock) -> list[Parameter]:
    """Return the limit that keeps the last catch within the stock and its growth, if it is needed.

    In any other year, a stock that was emptied could not have given the data that follow.
    """
    last = {"year": int(data.years[-1])}
    limited = any(one.at == last and one.limits != (0, np.inf) for one in status)
    if limited or not data.total_catch.values[-1] > 0:
        return []
    return [Parameter("f", LogUniform(np.exp(-_NO_LIMIT), 1 + r), at=last)]


def sign_and_offset(ratio: str, points: Draws, removal: Array) -> tuple[int, Array]:
    """Return the two such that a ratio's log is sign·log B/K + offset, given the catch over K."""
    xp = library(points["b0"])
    if ratio in ("depletion", "b_bmsy"):
        return 1, xp.log(points["b0"] / points["b_msy"]) if ratio == "b_bmsy" else xp.zeros(())
    return -1, xp.log(removal / (points["f_msy"] if ratio == "f_fmsy" else 1))


def log_limits(parameter: Parameter) -> NDArray[np.float64]:
    """Return the logs of a prior's limits, kept finite."""
    with np.errstate(divide="ignore"):
        return np.clip(np.log(parameter.limits), -_NO_LIMIT, _NO_LIMIT)
