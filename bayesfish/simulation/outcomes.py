"""What is kept of one estimator on one replicate: a few numbers beside the truth, and no trace."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.batch import describe_failure
from bayesfish.inference.ensembles import members_of
from bayesfish.inference.trace import REFERENCE_POINTS, flatten
from bayesfish.models import Draws, Model

BY_YEAR = ("biomass", "f")
STATUS = ("b_bmsy", "f_fmsy", "depletion")
RATIOS = tuple(f"{name}_ratio" for name in BY_YEAR)
QUANTITIES = (*BY_YEAR, *RATIOS, *STATUS, *REFERENCE_POINTS)
_ON_THE_SCALE_OF = {"b_msy": "biomass", "b0": "biomass", "f_msy": "f"}


class Estimate(NamedTuple):
    """One quantity's posterior. ``rank`` is the share of the draws that are below the truth."""

    quantity: str
    year: int | None
    truth: float
    median: float
    lower: float
    upper: float
    rank: float


class TrueYear(NamedTuple):
    """The stock in one year of a closed loop. ``limited`` says that the catch had to be cut."""

    year: int
    biomass: float
    b_bmsy: float
    f_fmsy: float
    depletion: float
    catch: float
    limited: bool


@dataclass(frozen=True)
class Outcome:
    """One estimator's result.

    Attributes
    ----------
    failed, problem
        Whether there is no result, and what went wrong with any fit.
    chosen
        The candidate that a rule picked.
    calibrates
        Whether the truth was drawn from the very priors that the estimator had.
    """

    estimator: str
    failed: bool = False
    problem: str = ""
    chosen: str = ""
    calibrates: bool = False
    estimates: list[Estimate] = field(default_factory=list)
    future: list[TrueYear] = field(default_factory=list)

    @classmethod
    def of(cls, name: str, source: Fit | Ensemble | Exception, truth: "Truth", **more: Any) -> Self:
        """Return a fit's outcome, or a failure."""
        if isinstance(source, Exception):
            return cls(name, True, describe_failure(source))
        problem = " ".join(filter(None, (describe_failure(m.fit) for m in members_of(source))))
        return cls(name, problem=problem, estimates=list(truth.beside(source)), **more)


@dataclass(frozen=True)
class Truth:
    """An operating model's one draw, with its parameters if they are labelled."""

    model: Model
    draws: Draws
    labelled: xr.Dataset | None = None

    @classmethod
    def of(cls, model: Model, labelled: xr.Dataset) -> Self:
        return cls(model, {str(name): v.values[None] for name, v in labelled.items()}, labelled)

    def beside(self, source: Fit | Ensemble) -> Iterator[Estimate]:
        """Yield the estimate of all that the source defines as the truth does."""
        years, ours = source.data.years.tolist(), _derived(flatten(source.posterior))
        theirs, models = _derived(self.draws), [member.fit.model for member in members_of(source)]
        alike = {
            name: {getattr(m, f"{name}_definition") for m in (self.model, *models)}
            for name in BY_YEAR
        }
        for name in (name for name in QUANTITIES if name in ours and name in theirs):
            if len(alike.get(_ON_THE_SCALE_OF.get(name, name), ())) > 1:
                continue
            if name in BY_YEAR:
                for i, year in enumerate(years):
                    yield from _estimate(name, year, ours[name][:, i], theirs[name][0, i])
            elif name in STATUS:
                yield from _estimate(name, years[-1], ours[name][:, -1], theirs[name][0, -1])
            else:
                yield from _estimate(name, None, ours[name], theirs[name][0])
        if isinstance(source, Fit) and type(source.model) is type(self.model):
            yield from self._parameters(source)

    def _parameters(self, fit: Fit) -> Iterator[Estimate]:
        known, posterior = self.labelled or xr.Dataset(), fit.posterior
        for one in fit.parameters:
            if one.is_estimated and one.name in known and one.name not in QUANTITIES:
                true = known[one.name]
                if all(place in true[dim].values for dim, place in one.at.items()):
                    draws = posterior[one.name].sel(one.at).values.ravel()
                    yield from _estimate(one.label, None, draws, float(true.sel(one.at)))


def _derived(draws: Mapping[str, Any]) -> dict[str, Any]:
    """Return the draws with each last year's value over the first's."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = {f"{n}_ratio": draws[n][:, -1] / draws[n][:, 0] for n in BY_YEAR if n in draws}
    return {**draws, **ratios}


def _estimate(name: str, year: int | None, draws: np.ndarray, truth: float) -> Iterator[Estimate]:
    """Yield nothing for a value that the estimator was given, or that does not exist."""
    if not np.isfinite(truth) or np.allclose(draws, truth, rtol=1e-9, atol=0):
        return
    limits = {key: float(value) for key, value in summaries.limits(draws).items()}
    rank = ((draws < truth).sum() + 0.5) / (len(draws) + 1)
    yield Estimate(name, year, float(truth), **limits, rank=float(rank))
