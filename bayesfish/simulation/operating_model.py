"""`simulate`: run a model with known parameters, and observe it with error."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import instance, number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference import Fit, summaries
from bayesfish.inference.seeds import checked_seed
from bayesfish.models import Depletion, Model
from bayesfish.models.protocol import Data
from bayesfish.simulation.designs import restated
from bayesfish.simulation.seasons import simulated_seasons
from bayesfish.simulation.stocks import PRIOR, Fate, Pressure


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Simulated data, and what they came from.

    Attributes
    ----------
    data
        A `Stock` or `Seasons` that is labelled as simulated.
    truth
        The parameters, trajectories and reference points, named as in a trace. A stock also has
        the ``catch`` really taken.
    redrawn
        For seasons: how many series were thrown away because q or biomass fell to zero.
    """

    data: Data
    truth: xr.Dataset
    seed: int
    redrawn: int = 0

    def _title(self) -> str:
        return f"Simulation of {self.data.years[0]}–{self.data.years[-1]}, with seed {self.seed}"

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        rows = summaries.headline_rows(self.truth).items()
        truth = {label: float(self.truth[name].sel(at)) for label, (name, at) in rows}
        return summaries.as_html(self._title(), (), pd.Series(truth).to_frame("truth"))


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """A known truth, and how it is observed. The arguments are those of `simulate`.

    Examples
    --------
    >>> hopeful = OperatingModel(known, stock, stated={"se": 0.05})  # doctest: +SKIP
    """

    model: Model | Fit
    data: Data = None
    _: KW_ONLY
    f: Any = None
    stated: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        instance("model", self.model, (Model, Fit), "a model or a fit")
        if isinstance(self.model, Fit):
            if self.data is not None and self.data is not self.model.data:
                raise InputError(
                    "A fit is simulated on the design of its own data; leave data out."
                )
            if self.model.is_bootstrap:
                raise InputError("A cohort analysis has no observation error to simulate from.")
            object.__setattr__(self, "data", self.model.data)
        kind = self.specification.data_type
        instance("data", self.data, kind, f"the result of read_{kind.__name__.lower()}")
        if isinstance(self.data, Stock):
            restated(self.data, self.stated)
            object.__setattr__(self, "f", self._checked_f())
        elif self.f is not None or self.stated is not None:
            raise InputError(
                "Seasons take the design's catches and CVs, so leave f and stated out."
            )

    @property
    def specification(self) -> Model:
        """The model, or that of the fit."""
        return self.model.model if isinstance(self.model, Fit) else self.model

    def simulate(self, seed: int | None = None) -> Simulation:
        """Return one history and its data."""
        seed = checked_seed(seed)
        if isinstance(self.specification, Depletion):
            source: Any = self.model
            data, truth, redrawn = simulated_seasons(source, self.data, seed)
            return Simulation(data, truth, seed, redrawn)
        fate = Fate.of(self.model, self.data, self.f, seed)
        history = fate.truth(self.data)
        observed = restated(fate.observed(self.data, history), self.stated)
        return Simulation(observed, fate.labelled(self.data, history), seed)

    def _checked_f(self) -> Pressure:
        f, years = self.f, self.data.years
        if f is None:
            return None
        if isinstance(f, str):
            if f != PRIOR or isinstance(self.model, Fit):
                raise InputError(f'f takes numbers, or "{PRIOR}" for a model that has an f_prior.')
            return PRIOR
        if isinstance(f, Mapping):
            by_year = sorted((number("A year of f", year), number("f", v)) for year, v in f.items())
            if not by_year or by_year[0][0] > years[0] or by_year[-1][0] < years[-1]:
                raise InputError(f"f by year must reach from {years[0]} to {years[-1]}.")
            return np.interp(years, *np.transpose(by_year))
        if np.shape(f) != years.shape:
            raise InputError(f"f needs one value for each of the {len(years)} catch years.")
        return np.array([number("f", value) for value in np.asarray(f)])


def simulate(
    model: Model | Fit,
    data: Data = None,
    *,
    f: Any = None,
    stated: Mapping[str, Any] | None = None,
    seed: int | None = None,
) -> Simulation:
    """Simulate a history with fresh process and observation error.

    Parameters
    ----------
    model
        A model, whose fixed values are used and whose priors are drawn from. Or a `Fit`, of which
        one posterior draw gives the parameters and the first year's state.
    data
        The design: its years, catches and standard errors are kept, and each of its observed
        values is replaced. A catch that the stock cannot give is cut, as in `project`, and is
        reported as cut. Compositions keep their sample sizes. Seasons get a CPUE in place of
        effort, and each known start biomass the error of its CV. A `Fit` brings its own design.
    f
        Fishing pressure, in place of the design's catches, which then only share the catch among
        the fleets: a value for each year, or a dict by year that is joined by straight lines. Or
        ``"prior"``, to draw it from the ``f_prior`` of an age-structured model.
    stated
        The errors that the data are to claim, in place of those that made them: a dict of ``se``,
        ``catch_se``, ``discard_se`` or a sample size such as ``catch_ages_size``. Each is one
        number, or a dict by series or fleet.

    Examples
    --------
    >>> known = PellaTomlinson(r=0.3, k=1000, initial_depletion=1, process_sd=0.05, q=0.01)
    ... # doctest: +SKIP
    >>> simulate(known, stock, seed=1).truth["b_bmsy"]  # doctest: +SKIP
    """
    return OperatingModel(model, data, f=f, stated=stated).simulate(seed)
