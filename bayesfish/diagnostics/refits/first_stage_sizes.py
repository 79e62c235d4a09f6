"""`compare_sample_sizes`: do the first sample sizes still matter after Francis's weights?"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from bayesfish.composition.schemes import SCHEMES, USERS, WideRule, input_sample_size
from bayesfish.composition.stock_sizes import with_sample_sizes
from bayesfish.diagnostics.fit_to_data.compositions import KEY
from bayesfish.diagnostics.refits import reweighting
from bayesfish.diagnostics.refits.refitter import Refitter
from bayesfish.diagnostics.refits.weighting_schemes import (
    PROFILE_COUNT,
    WeightingComparison,
    checked_schemes,
    compared,
    listed_once,
)
from bayesfish.inference import Fit
from bayesfish.inference.batch import Folder


def compare_sample_sizes(
    fit: Fit,
    estimates: pd.DataFrame,
    composition: str,
    schemes: Iterable[Any] = SCHEMES,
    *,
    cap: float | None = None,
    wide_rule: WideRule | None = None,
    profile_values: int | Iterable[float] = PROFILE_COUNT,
    refits: int = reweighting.DEFAULT_REFITS,
    tolerance: float = reweighting.DEFAULT_TOLERANCE,
    seed: int | None = None,
    store: Folder = None,
    progress: bool | None = None,
    **sampler: Any,
) -> WeightingComparison:
    """Start from each scheme's sample sizes, apply Francis's weights, and profile the stock's size.

    This is the experiment of Shibano and others (2015). Every refit is multinomial. A year for
    which a scheme has no size is left out of that scheme, with a warning.

    Parameters
    ----------
    estimates
        The result of `effective_sample_size`.
    composition
        The compositions that those fish gave, as for `with_sample_sizes`.
    schemes, cap, wide_rule
        As for `input_sample_size`. By default all six schemes are compared.
    profile_values, refits, tolerance, seed, store, **sampler
        As for `compare_weighting`.

    Examples
    --------
    >>> compare_sample_sizes(fit, estimates, "catch_lengths").plot()  # doctest: +SKIP
    """
    refitter = Refitter.like(fit, "compare_sample_sizes", seed, store, progress, sampler)
    given: dict[str, Any] = {"cap": cap, "wide_rule": wide_rule}
    stocks, profile_values = {}, listed_once(profile_values)
    for scheme in [schemes] if isinstance(schemes, str) else schemes:
        own = {name: value for name, value in given.items() if scheme in USERS[name]}
        sizes = input_sample_size(estimates, scheme, **own)  # type: ignore[arg-type]
        stocks[scheme] = with_sample_sizes(fit.data, sizes, composition, missing="drop")
    checked_schemes(fit.model, fit.data, stocks, profile_values, refits, tolerance)
    model = reweighting.with_likelihood(fit.model, "multinomial")
    fits, multipliers, unsettled = {}, {}, []
    for name, stock in stocks.items():
        first = refitter.one(name, model, stock)
        fits[name], rounds, settled = reweighting.reweighted(
            first, "francis", refits, tolerance, refitter, name
        )
        multipliers[name] = rounds.groupby(KEY, sort=False)["multiplier"].last()
        unsettled += [] if settled else [name]
    result = compared(fit, fits, unsettled, profile_values, refitter)
    return replace(result, multipliers=pd.DataFrame(multipliers))
