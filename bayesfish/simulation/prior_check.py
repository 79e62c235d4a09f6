"""`prior_predictive`: what the priors and the catches imply, before anything is fitted."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference import summaries, trace
from bayesfish.inference.fitting import check_model_and_data
from bayesfish.inference.seeds import checked_seed, child_seed
from bayesfish.models import Model, Parameter
from bayesfish.models.protocol import Data
from bayesfish.notebook import plot_method
from bayesfish.simulation.seasons import ExhaustedError, simulated_seasons
from bayesfish.simulation.stocks import Fate

_FEWEST = 10
_FEW_POSSIBLE = 0.2
_MANY_OUTSIDE = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class PriorPredictive:
    """The result of `prior_predictive`.

    Attributes
    ----------
    prior
        The draws that could have given the catches, named as in a trace.
    possible
        Their share of all the draws.
    indices
        By series and year: the ``observed`` value, and the median and 95% interval of simulated
        ones. Each simulated series is scaled to the observed mean, since the prior on q is usually
        flat, so only the shape is compared. For seasons it is the mean CPUE of each.
    """

    prior: xr.Dataset
    possible: float
    indices: pd.DataFrame
    parameters: tuple[Parameter, ...]
    seed: int

    @property
    def table(self) -> pd.DataFrame:
        """The estimated parameters, the reference points and the last status, with the priors."""
        listed = [p for p in self.parameters if p.is_estimated and p.name in self.prior]
        rows = {p.label: (p.name, p.at) for p in listed} | dict(summaries.headline_rows(self.prior))
        priors = {parameter.label: parameter.describe() for parameter in listed}
        table = summaries.estimates(self.prior, rows).drop(columns=["mean", "sd"])
        return table.assign(prior=[priors.get(label, "") for label in rows])

    def trajectory(self) -> pd.DataFrame:
        """Return the median and 95% interval of biomass, f and their ratios, by year."""
        return summaries.trajectory(self.prior)

    @property
    def cautions(self) -> list[str]:
        """Where the priors conflict with the data."""
        notes, rows = [], self.indices
        if self.possible < _FEW_POSSIBLE:
            notes.append(
                "Few of the stocks that the priors describe could have given the catches, so the "
                "catches overrule the priors. Check their unit, and the stock's size."
            )
        outside = ~rows["observed"].between(rows["lower"], rows["upper"])
        for series, share in outside.groupby(rows["series"], sort=False).mean().items():
            if share > _MANY_OUTSIDE:
                notes.append(f"{share:.0%} of '{series}' lies outside what the priors produce.")
        return notes

    plot = plot_method("prior_predictive", "status and the indices")

    def _title(self) -> str:
        return f"Prior predictive check: {self.possible:.0%} of draws could give the catches"

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        return summaries.as_html(self._title(), self.cautions, self.table)


def prior_predictive(
    model: Model, data: Data, *, draws: int = 300, seed: int | None = None
) -> PriorPredictive:
    """Draw stocks from the priors, fish each with the real catches, and observe it.

    Nothing is fitted. Draws that could not have given the catches are counted and left out, as
    the fit would leave them out.

    Examples
    --------
    >>> prior_predictive(PellaTomlinson(), stock, seed=1).plot()  # doctest: +SKIP
    """
    check_model_and_data(model, data)
    draws, seed = whole_number("draws", draws, _FEWEST, 100_000), checked_seed(seed)
    seeds = [child_seed(seed, "prior", i) for i in range(draws)]
    kept = list((_stocks if isinstance(data, Stock) else _seasons)(model, data, seeds))
    if len(kept) < _FEWEST:
        raise InputError(
            f"Only {len(kept)} of {draws:,} stocks from the priors could have given the catches. "
            "Check that the prior on the stock's size is in the unit of catch, or raise draws."
        )
    truths, simulated = zip(*kept, strict=True)
    stacked = {name: np.concatenate([truth[name] for truth in truths]) for name in truths[0]}
    prior = trace.unfitted_dataset(model, data, stacked)
    indices = _beside_observed(_indices(data), np.array(simulated))
    return PriorPredictive(prior, len(kept) / draws, indices, tuple(model.parameters(data)), seed)


def _stocks(model: Model, data: Stock, seeds: list[int]) -> Iterator[tuple[Any, np.ndarray]]:
    asked = data.bridged_catch.values.sum(axis=0)
    for seed in seeds:
        fate = Fate.of(model, data, None, seed)
        truth = fate.truth(data)
        if np.allclose(truth["catch"][0], asked * fate.misreporting, rtol=1e-3):
            yield truth, fate.observed(data, truth).index.values


def _seasons(model: Any, data: Data, seeds: list[int]) -> Iterator[tuple[Any, np.ndarray]]:
    for seed in seeds:
        try:
            simulated, truth, _ = simulated_seasons(model, data, seed, tries=1)
        except ExhaustedError:
            continue
        yield {name: own.values[None] for name, own in truth.items()}, _indices(simulated).values


def _indices(data: Data) -> xr.DataArray:
    if isinstance(data, Stock):
        return data.index
    return data.cpue.mean("step").expand_dims(series=["Mean CPUE"])


def _beside_observed(observed: xr.DataArray, simulated: np.ndarray) -> pd.DataFrame:
    series, year = np.nonzero(np.isfinite(observed.values))
    values, drawn = observed.values[series, year], simulated[:, series, year]
    for own in (series == one for one in np.unique(series)):
        drawn[:, own] *= values[own].mean() / drawn[:, own].mean(axis=1, keepdims=True)
    labels = {"series": observed["series"].values[series], "year": observed["year"].values[year]}
    return pd.DataFrame(labels | {"observed": values} | summaries.limits(drawn))
