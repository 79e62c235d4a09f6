"""The catch advice, with the figures that put it in proportion."""

from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

import pandas as pd
import xarray as xr

from bayesfish.advice import StrategyMatrix, largest_catch, project, strategy_matrix
from bayesfish.advice.projection import option_of, settings_of
from bayesfish.advice.scenarios import recent_catch
from bayesfish.inference import Ensemble, Fit

_DIGITS = 3


@dataclass(frozen=True, eq=False)
class Advice:
    """The largest constant catch from ``start`` with P(green) ≥ ``probability`` in ``year``.

    Attributes
    ----------
    catch, unrounded_catch
        Rounded down to three significant digits, and as solved. None if no catch will do.
    green, limited
        Under ``catch``, or under no catch if there is none: P(green) in ``year``, and the share of
        draws that cannot give the catch in that year.
    lowest_green, lowest_green_year
        The worst year from ``start`` to ``year``.
    msy, recent_catch, highest_catch
        Median MSY, the mean of the last five catches, and the highest catch on record.
    matrix
        The chances in each year under ``catch``, or under no catch if there is none.
    """

    catch: float | None
    unrounded_catch: float | None
    unit: str
    probability: float
    start: int
    year: int
    green: float
    limited: float
    lowest_green: float
    lowest_green_year: int
    msy: float
    recent_catch: float
    highest_catch: float
    matrix: StrategyMatrix

    @property
    def table(self) -> pd.DataFrame:
        """The advice as one row."""
        return pd.DataFrame([{key: value for key, value in vars(self).items() if key != "matrix"}])


def advise(fit: Fit | Ensemble, future: xr.Dataset, probability: float, year: int | None) -> Advice:
    """Solve for the advice under the same settings and random numbers as a projection."""
    settings, last = settings_of(future), int(fit.data.years[-1])
    year = int(future["year"][-1]) if year is None else year
    exact = largest_catch(fit, probability, year, **settings)
    catch = None if exact is None else rounded_down(exact)
    outcome = project(fit, catch or 0.0, years=year - last, **settings)
    start = int(outcome.attrs["start"])
    matrix = strategy_matrix(outcome)
    green = matrix.green.iloc[0].loc[start:]
    return Advice(
        catch=catch,
        unrounded_catch=exact,
        unit=fit.data.unit,
        probability=probability,
        start=start,
        year=year,
        green=green[year],
        limited=matrix.limited.iloc[0][year],
        lowest_green=green.min(),
        lowest_green_year=int(green.idxmin()),
        msy=float(fit.posterior["msy"].median()),
        recent_catch=recent_catch(fit.data),
        highest_catch=float(fit.data.total_catch.max()),
        matrix=matrix,
    )


def assumptions(future: xr.Dataset) -> str:
    """Return a sentence on each option that a projection was given, each after a space."""
    openings = {
        "future_f": " With no new measure, each year's F is",
        "recruitment": " Recruitment is",
    }
    options = {words: option_of(future, name) for name, words in openings.items()}
    return "".join(f"{words} {option.describe()}." for words, option in options.items() if option)


def rounded_down(catch: float) -> float:
    """Return three significant digits. Rounding up could break the objective.

    Examples
    --------
    >>> rounded_down(87_999.0), rounded_down(0.29)
    (87900.0, 0.29)
    """
    exact = Decimal(str(catch))
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted() + 1 - _DIGITS), ROUND_FLOOR))
