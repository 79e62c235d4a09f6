"""Data that only a model with numbers of fish can fit: mean weights, and indices of numbers."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.biomass_settings import BiomassModel
from bayesfish.models.index_settings import check_series_names
from bayesfish.models.protocol.observations import Observations
from bayesfish.priors import LogNormal
from bayesfish.priors.parameters import Parameter
from bayesfish.priors.settings import AS_TEXT, Positive, checked_by
from bayesfish.processes.arrays import Array, Draws

_DEFAULT_MEAN_WEIGHT_SD = LogNormal(0.15, log_sd=0.5)


def _names(value: Any) -> tuple[str, ...]:
    if not isinstance(value, list | tuple):
        raise InputError('give a list of series, such as ["longline"].')
    return tuple(map(str, value))


class CountedModel(BiomassModel):
    """Base of the models whose trace has ``numbers`` as well as ``biomass``.

    Parameters
    ----------
    mean_weight_sd
        Log-scale SD of the observed mean weights around B/N. Default
        ``LogNormal(0.15, log_sd=0.5)``.
    fit_mean_weight
        False leaves the stock's mean weights out of the fit.
    index_in_numbers
        The series that see numbers and not biomass. By default, those that data by age mark so.
    """

    mean_weight_sd: Positive = None
    fit_mean_weight: bool = True
    index_in_numbers: Annotated[Sequence[str] | None, checked_by(_names), AS_TEXT] = None

    def other_observations(self, draws: Draws, data: Stock) -> list[Observations]:
        (at, values), others = self.mean_weights(data), super().other_observations(draws, data)
        if not at.size:
            return others
        predicted = draws["biomass"][:, at] / draws["numbers"][:, at]
        observations = Observations(
            component="mean_weight",
            series=np.full(len(at), "mean_weight"),
            year=data.years[at],
            value=values,
            weight=np.ones(len(at)),
            predicted=predicted,
            sd=draws["mean_weight_sd"][:, None] * np.ones_like(predicted),
        )
        return [observations, *others]

    def cautions(self, data: Stock) -> list[str]:
        notes = super().cautions(data)
        if self.mean_weights(data)[0].size and self.mean_weight_sd is None:
            notes.append(
                "The mean weights were fitted, with the default prior for mean_weight_sd. They "
                "bear on mortality only if the fishery takes all sizes above recruitment alike."
            )
        elif data.mean_weight is not None and not self.mean_weights(data)[0].size:
            notes.append("No mean weight was fitted, though the stock has a series of them.")
        return notes

    def mean_weights(self, data: Stock) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Return the positions among the years, and the values, of the fitted mean weights."""
        if data.mean_weight is None and self.mean_weight_sd is not None:
            raise InputError(
                "mean_weight_sd is set, but the stock has no mean weights. Give them with "
                "read_stock(mean_weight=…), or leave mean_weight_sd out."
            )
        if data.mean_weight is None or not self.fit_mean_weight:
            return np.empty(0, dtype=np.int64), np.empty(0)
        at = np.flatnonzero(np.isfinite(data.mean_weight.values))
        return at, data.mean_weight.values[at]

    def _mean_weight_parameters(self, data: Stock) -> list[Parameter]:
        if not self.mean_weights(data)[0].size:
            return []
        return [Parameter.given_or("mean_weight_sd", self.mean_weight_sd, _DEFAULT_MEAN_WEIGHT_SD)]

    def _counts(self, data: Stock) -> NDArray[np.bool_]:
        if self.index_in_numbers is None and data.age_data is not None:
            return data.age_data.index_in_numbers.values
        names = self.index_in_numbers or ()
        check_series_names("index_in_numbers", names, data)
        return np.array([series in names for series in data.series], dtype=bool)

    def _seen(self, data: Stock, biomass: Array, numbers: Array, unfished_weight: Array) -> Array:
        """Return each series' X for `_index_median`, which divides an anchored one by B0."""
        counted = np.where(self._anchored(data), numbers * unfished_weight, numbers)
        return np.where(self._counts(data), counted, biomass)
