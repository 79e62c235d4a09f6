"""`compare_weighting`: what the way of weighting the compositions does to the assessment."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.arguments import check_choice
from bayesfish.data import Stock
from bayesfish.diagnostics.fit_to_data.compositions import (
    KEY,
    composition_weights,
    fitted_compositions,
)
from bayesfish.diagnostics.refits import likelihood_profile, reweighting
from bayesfish.diagnostics.refits.likelihood_profile import Profile
from bayesfish.diagnostics.refits.refitter import Refitted, Refitter
from bayesfish.diagnostics.refits.reweighting import (
    DEFAULT_REFITS,
    DEFAULT_TOLERANCE,
    with_likelihood,
)
from bayesfish.errors import InputError
from bayesfish.inference import Fit, summaries
from bayesfish.inference.batch import Folder
from bayesfish.notebook import plot_method

SCHEMES = ("input", *reweighting.METHODS, "dirichlet_multinomial")
PROFILE_COUNT = 5


@dataclass(frozen=True, eq=False, repr=False)
class WeightingComparison(Refitted):
    """One model under several ways of weighting its compositions.

    Attributes
    ----------
    fits, profiles
        By scheme. All profiles have the same values.
    weights
        Composition × scheme: the summed effective sample sizes over the original input sizes.
    unsettled
        The schemes whose weights were still changing at their last refit.
    multipliers
        From `compare_sample_sizes`, composition × scheme: Francis's weight on that scheme's sizes.
    """

    fits: Mapping[str, Fit]
    profiles: Mapping[str, Profile]
    weights: pd.DataFrame
    unsettled: tuple[str, ...]
    multipliers: pd.DataFrame | None = None

    @property
    def table(self) -> pd.DataFrame:
        """By scheme: the medians of the reference points and of the last year's status."""
        medians = {
            name: summaries.estimates(fit.posterior, summaries.headline_rows(fit.posterior))[
                "median"
            ]
            for name, fit in self.fits.items()
        }
        return pd.DataFrame(medians).T.rename_axis(index="scheme", columns=None)

    @property
    def trajectories(self) -> pd.DataFrame:
        """`Fit.trajectory` of each ``scheme``."""
        tables = {name: fit.trajectory() for name, fit in self.fits.items()}
        return pd.concat(tables, names=["scheme"]).reset_index("scheme").reset_index(drop=True)

    plot = plot_method("weighting_comparison", "the comparison")

    def _findings(self) -> list[str]:
        return [f"The weights of {name} have not settled." for name in self.unsettled]

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Effective over input sample size, by weighting scheme", self.weights


def compare_weighting(
    fit: Fit,
    schemes: Iterable[str] | Mapping[str, str | Stock] = SCHEMES,
    *,
    profile_values: int | Iterable[float] = PROFILE_COUNT,
    refits: int = DEFAULT_REFITS,
    tolerance: float = DEFAULT_TOLERANCE,
    seed: int | None = None,
    store: Folder = None,
    progress: bool | None = None,
    **sampler: Any,
) -> WeightingComparison:
    """Refit under each way of weighting the compositions, and profile the stock's size in each.

    Parameters
    ----------
    schemes
        Some of ``"input"`` (the multinomial, with the sizes as they are), ``"francis"``,
        ``"mcallister_ianelli"`` and ``"dirichlet_multinomial"``. In a dict by name, a scheme may
        also be a stock from `with_sample_sizes`, which is fitted as multinomial.
    profile_values
        ``values`` of each scheme's `profile`, or 0 for no profiles.
    refits, tolerance
        As for `reweight`.
    seed, **sampler
        As for `hindcast`, ``workers`` too. By default they are those of this fit.
    store
        A folder that keeps each refit, and shares those of `reweight`.

    Examples
    --------
    >>> compare_weighting(fit, profile_values=0).weights  # doctest: +SKIP
    """
    refitter = Refitter.like(fit, "compare_weighting", seed, store, progress, sampler)
    profile_values = listed_once(profile_values)
    named = checked_schemes(fit.model, fit.data, schemes, profile_values, refits, tolerance)
    fits, unsettled = {}, []
    for name, scheme in named.items():
        if isinstance(scheme, str) and scheme in reweighting.METHODS:
            fits[name], _, settled = reweighting.reweighted(
                fit, scheme, refits, tolerance, refitter
            )
            unsettled += [] if settled else [name]
            continue
        likelihood = scheme if scheme == "dirichlet_multinomial" else "multinomial"
        model = with_likelihood(fit.model, likelihood)
        data = scheme if isinstance(scheme, Stock) else fit.data
        same = model == fit.model and data.equals(fit.data)
        fits[name] = fit if same else refitter.one(name, model, data)
    return compared(fit, fits, unsettled, profile_values, refitter)


def listed_once(profile_values: Any) -> Any:
    """Return the values as a list, unless they are a count."""
    many = isinstance(profile_values, Iterable) and not isinstance(profile_values, str)
    return list(profile_values) if many else profile_values


def compared(
    fit: Fit, fits: dict[str, Fit], unsettled: list[str], profile_values: Any, refitter: Refitter
) -> WeightingComparison:
    """Return the comparison of these refits, with a profile of each."""
    inputs, curves = composition_weights(fit).eval("input_size * years"), {}
    if profile_values != 0:
        scale = likelihood_profile.checked_profile(fit.model, fit.data, None, profile_values)
        values = likelihood_profile.grid(list(fits.values()), scale, profile_values)
        for name, own in fits.items():
            curves[name] = likelihood_profile.profiled(own, scale, values, refitter, f"{name}, ")
    status = refitter.status()
    profiles = {
        name: Profile(fits[name], status[status["fit"].str.startswith(f"{name}, ")], *fields)
        for name, fields in curves.items()
    }
    sizes = pd.DataFrame({name: _sizes(own) for name, own in fits.items()})
    weights = sizes.reindex(inputs.index).fillna(0).div(inputs, axis=0)
    return WeightingComparison(fit, status, fits, profiles, weights, tuple(unsettled))


def checked_schemes(
    model: Any,
    data: Stock,
    schemes: Any = SCHEMES,
    profile_values: Any = PROFILE_COUNT,
    refits: int = DEFAULT_REFITS,
    tolerance: float = DEFAULT_TOLERANCE,
) -> dict[str, Any]:
    """Return the schemes by name, if a comparison with these settings is possible."""
    reweighting.check_reweighting(refits=refits, tolerance=tolerance)
    if not isinstance(schemes, Mapping):
        many = isinstance(schemes, Iterable) and not isinstance(schemes, str)
        schemes = {str(scheme): scheme for scheme in (schemes if many else [schemes])}
    for name, scheme in schemes.items():
        if not isinstance(scheme, Stock):
            check_choice("schemes", scheme, SCHEMES)
        elif not (scheme.catch.equals(data.catch) and scheme.index.equals(data.index)):
            raise InputError(f"The stock of scheme '{name}' has other catches or indices.")
        if scheme == "dirichlet_multinomial" and not hasattr(model, "composition"):
            raise InputError(f"{type(model).__name__} has no choice of composition likelihood.")
    if len(schemes) < 2:
        raise InputError(f"schemes needs two or more to compare, from: {', '.join(SCHEMES)}.")
    if profile_values != 0:
        likelihood_profile.checked_profile(model, data, None, profile_values)
    return {str(name): scheme for name, scheme in schemes.items()}


def _sizes(fit: Fit) -> pd.Series:
    parts = fitted_compositions(fit)
    index = pd.MultiIndex.from_tuples([(part.component, part.series) for part in parts], names=KEY)
    return pd.Series([np.sum(part.effective_size) for part in parts], index)
