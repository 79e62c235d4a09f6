"""How closely a fit follows its compositions, and what that says of their sample sizes."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesfish.arguments import instance
from bayesfish.composition import weights
from bayesfish.composition.proportions import Floats
from bayesfish.diagnostics.fit_to_data.one_step import Residuals, one_step
from bayesfish.diagnostics.fit_to_data.series import series_label
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.models import Compositions
from bayesfish.models.protocol.observations import LogCompositions

KEY = ["component", "series"]
_WEIGHTS = [
    *("years", "input_size", "francis", "francis_lower", "francis_upper"),
    *("mcallister_ianelli", "dirichlet_multinomial"),
]


@dataclass(frozen=True, eq=False)
class CompositionFit:
    """One fleet's or series' compositions, with the posterior mean of their prediction.

    Attributes
    ----------
    size
        The input sample size by year, times any weight on the log-likelihood.
    effective_size
        What the fit takes each year to be worth: the same, or less by the median θ.
    counted
        Whether the likelihood is one of counts, and so rests on those sizes.
    one_step
        The residuals of a state-space fit, by year and bin.
    """

    component: str
    series: str
    year: NDArray[np.int64]
    bins: Floats
    observed: Floats
    expected: Floats
    size: Floats
    effective_size: Floats
    theta: float | None
    counted: bool
    one_step: Floats | None

    @classmethod
    def of(cls, part: Compositions, residuals: Residuals) -> Self:
        theta = None if part.theta is None else float(np.median(part.theta))
        sizes = part.weight * part.size, part.weight * np.median(part.effective_size, axis=0)
        labels = part.component, part.series, part.year, part.bins
        kind = not isinstance(part, LogCompositions), residuals.get((part.component, part.series))
        return cls(*labels, part.observed, part.expected.mean(axis=0), *sizes, theta, *kind)

    @property
    def label(self) -> str:
        return series_label(self.component, self.series)

    @property
    def means(self) -> weights.Means:
        return weights.composition_means(
            self.observed, self.expected, self.effective_size, self.bins
        )

    @property
    def yearly(self) -> Floats:
        """A standard normal residual for each year: of the mean age or length, or of all bins."""
        if self.one_step is None:
            return self.means.standardised
        count = np.isfinite(self.one_step).sum(axis=1)
        return np.nansum(self.one_step, axis=1) / np.sqrt(np.where(count, count, np.nan))


def fitted_compositions(fit: Fit) -> list[CompositionFit]:
    """Return every composition that has weight in the fit."""
    parts = fit.model.compositions(fit.draws, fit.data)
    return [CompositionFit.of(part, one_step(fit)) for part in parts]


def composition_weights(fit: Fit) -> pd.DataFrame:
    """Return the factor by which each method would multiply each composition's sample sizes.

    Below 1, the input sample sizes are overstated. It needs no refit; `reweight` applies them.

    Returns
    -------
    DataFrame
        By ``component`` and ``series``: the number of ``years``, the mean ``input_size``,
        ``francis`` (`francis_weight`) with its 95% bootstrap interval, ``mcallister_ianelli``, and
        ``dirichlet_multinomial``, which is θ/(1 + θ) at the median θ. The first two use the
        posterior mean of the predicted proportions. A weight that cannot be estimated is NaN.

    Examples
    --------
    >>> composition_weights(fit)["francis"]  # doctest: +SKIP
    """
    instance("fit", fit, Fit, "the result of fit or load")
    if not (parts := fitted_compositions(fit)):
        raise InputError(
            f"This fit of {type(fit.model).__name__} has no age or length compositions to weight."
        )
    if not all(part.counted for part in parts):
        raise InputError("This fit estimates its compositions' SDs, and has no sizes to weight.")
    return pd.DataFrame(map(_weights_of, parts), columns=KEY + _WEIGHTS).set_index(KEY)


def _weights_of(part: CompositionFit) -> dict[str, object]:
    given = part.observed, part.expected, part.size
    row: dict[str, object] = {"component": part.component, "series": part.series}
    row |= {"years": len(part.year), "input_size": part.size.mean()}
    with suppress(InputError):
        row["francis"] = weights.francis_weight(*given, part.bins)
        row["francis_lower"], row["francis_upper"] = weights.francis_interval(*given, part.bins)
    with suppress(InputError):
        row["mcallister_ianelli"] = weights.mcallister_ianelli_weight(*given)
    if part.theta is not None:
        row["dirichlet_multinomial"] = part.theta / (1 + part.theta)
    return row
