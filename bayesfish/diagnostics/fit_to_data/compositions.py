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
from bayesfish.diagnostics.fit_to_data.series import series_label
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.models import Compositions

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

    @classmethod
    def of(cls, part: Compositions) -> Self:
        theta = None if part.theta is None else float(np.median(part.theta))
        sizes = part.weight * part.size, part.weight * np.median(part.effective_size, axis=0)
        labels = part.component, part.series, part.year, part.bins
        return cls(*labels, part.observed, part.expected.mean(axis=0), *sizes, theta)

    @property
    def label(self) -> str:
        return series_label(self.component, self.series)

    @property
    def means(self) -> weights.Means:
        return weights.composition_means(
            self.observed, self.expected, self.effective_size, self.bins
        )


def fitted_compositions(fit: Fit) -> list[CompositionFit]:
    """Return every composition that has weight in the fit."""
    return [CompositionFit.of(part) for part in fit.model.compositions(fit.draws, fit.data)]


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
