"""The status quo's fishing in each future year, which multipliers and gear changes act on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from bayesfish.advice.projection.past_years import in_words, positions, years_as_text
from bayesfish.advice.projection.recruitment import picks
from bayesfish.data import Stock
from bayesfish.inference.ensembles import Member

RECENT_F_YEARS = 3

type Table = NDArray[np.float64]

type UsualF = Callable[[Table], Table]
"""F by draw, or by draw, fleet and age, given a year's uniform numbers."""


@dataclass(frozen=True)
class MeanF:
    """The mean F of chosen past years, by fleet and age if the model has them.

    Parameters
    ----------
    years
        Text such as ``"1991-2004"``, a range or a list. By default all.
    """

    years: Any = None
    varies: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", years_as_text(self.years))

    def chosen(self, data: Stock) -> list[int]:
        """Return the years, if the data have them."""
        return data.years[positions(self.years, data.years, "F")].tolist()

    def describe(self) -> str:
        """Return what it assumes, as words that follow "F is"."""
        return f"the mean of {in_words(self.years)}"


@dataclass(frozen=True)
class ResampledF(MeanF):
    """In each future year, the F of one past year drawn at random, for all fleets and ages at once.

    Parameters
    ----------
    years
        Text such as ``"1991-2004"``, a range or a list. By default all.
    """

    varies: ClassVar[bool] = True

    def describe(self) -> str:
        return f"that of a year drawn at random from {in_words(self.years)}"


def usual_f(member: Member, option: MeanF | None) -> UsualF:
    """Return the status quo's F under an option. With none it is the model's recent mean."""
    model, draws, data = member.fit.model, member.draws, member.fit.data
    if option is None:
        pattern = model.fishing_pattern(draws, data)
        fixed = draws["f"][:, -RECENT_F_YEARS:].mean(axis=1) if pattern is None else pattern
        return lambda uniform: fixed
    past = (model.past_fishing(draws, data, year) for year in option.chosen(data))
    pool = np.array([one.f if one.f_at_age is None else one.f_at_age for one in past])
    if option.varies:
        return lambda uniform: pool[picks(uniform, len(pool)), np.arange(member.size)]
    mean = pool.mean(axis=0)
    return lambda uniform: mean
