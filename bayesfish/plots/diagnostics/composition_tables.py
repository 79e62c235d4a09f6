"""Observed and predicted proportions at age or length, as tables."""

from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bayesfish.composition import mcallister_ianelli_size
from bayesfish.diagnostics.fit_to_data.one_step import one_step
from bayesfish.diagnostics.fit_to_data.quantile_residuals import quantile_residuals
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.inference.summaries import limits
from bayesfish.models.protocol.observations import Compositions, LogCompositions
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.labels import chosen

type Names = str | Iterable[str] | None


class _Tables(NamedTuple):
    by_year: pd.DataFrame
    pooled: pd.DataFrame
    sizes: pd.DataFrame
    numbers: pd.DataFrame


# Each draw's predictions are costly and large, so they are worked out once and not kept.
_known: WeakKeyDictionary[Fit, _Tables] = WeakKeyDictionary()


def composition_table(fit: Fit) -> pd.DataFrame:
    """Return a row for each ``component``, ``series``, ``year`` and ``bin`` that was fitted.

    Returns
    -------
    DataFrame
        ``bin`` is an age, or the middle of a length bin. The ``observed`` proportion is followed by
        the median and 95% interval of the predicted one, and by two residuals at the posterior
        mean of the prediction. ``quantile`` is the one-step-ahead residual (Trijoulet and others
        2023), which a year's last bin lacks. ``pearson`` is (O − E)/√(E(1 − E)/n), where n is the
        median effective sample size. In a state-space fit, ``quantile`` rests on the earlier
        years alone. Where the errors are normal on the log scale, ``pearson`` is the log residual
        over its SD, given the bins before it.
    """
    return _tables(fit).by_year.copy()


def pooled_composition_table(fit: Fit) -> pd.DataFrame:
    """Return the observed and predicted proportions of all years together.

    Each year counts by its input sample size. The interval comes from pooling draw by draw.
    """
    return _tables(fit).pooled.copy()


def composition_size_table(fit: Fit) -> pd.DataFrame:
    """Return the ``input`` sample size of each composition and year, and its effective size.

    Returns
    -------
    DataFrame
        The median and 95% interval are of the size that the likelihood gives it: (1 + θn)/(1 + θ),
        or n under the multinomial. ``mcallister_ianelli`` is the size that the year's misfit
        implies. Neither allows for the ``weight`` that multiplies the log-likelihood.
    """
    if (sizes := _tables(fit).sizes).empty:
        raise MissingStructureError(fit, "sample sizes", "It estimates its compositions' SDs.")
    return sizes.copy()


def numbers_fit_table(fit: Fit) -> pd.DataFrame:
    """Return each ``observed`` number at age, with the median and 95% interval of its fit."""
    if (numbers := _tables(fit).numbers).empty:
        raise MissingStructureError(fit, "fitted numbers at age", 'They take "lognormal_at_age".')
    return numbers.copy()


def each_composition(
    table: pd.DataFrame, series: Names, components: Names
) -> list[tuple[str, str, pd.DataFrame]]:
    """Return the title, the name of the bins and the rows of each composition asked for."""
    names = chosen("series", series, list(table["series"].unique()))
    kinds = chosen("components", components, list(table["component"].unique()))
    table = table[table["series"].isin(names) & table["component"].isin(kinds)]
    if table.empty:
        raise InputError(f"{', '.join(names)} has no {' or '.join(kinds)}. Leave components out.")
    return [
        (composition_title(kind, name), "Length" if kind.endswith("lengths") else "Age", rows)
        for (kind, name), rows in table.groupby(["component", "series"], sort=False)
    ]


def composition_title(component: str, series: str) -> str:
    """Return a composition's name in words."""
    return f"{series}: {component.replace('_', ' ')}"


def _tables(fit: Fit) -> _Tables:
    if one_fit(fit) not in _known:
        parts = [
            _tabulate(part, seed, one_step(fit).get((part.component, part.series)))
            for seed, part in enumerate(fit.model.compositions(fit.draws, fit.data), 1)
        ]
        if not parts:
            remedy = "They take a model with ages, and data that have compositions."
            raise MissingStructureError(fit, "fitted age or length compositions", remedy)
        _known[fit] = _Tables(
            *(pd.concat(own, ignore_index=True) for own in zip(*parts, strict=True))
        )
    return _known[fit]


def _tabulate(part: Compositions, seed: int, ahead: np.ndarray | None) -> _Tables:
    labels = {"component": part.component, "series": part.series}
    observed, seen = part.observed, np.isfinite(part.observed)
    # Unlike the medians, the means of a year's proportions sum to 1.
    mean, effective = part.expected.mean(axis=0), limits(part.effective_size)
    theta = None if part.theta is None else float(np.median(part.theta))
    with np.errstate(divide="ignore", invalid="ignore"):
        pearson = (observed - mean) / np.sqrt(mean * (1 - mean) / effective["median"][:, None])
    year, bins = np.meshgrid(part.year, part.bins, indexing="ij")
    cells = {"year": year, "bin": bins, "observed": observed, **limits(part.expected)}
    if ahead is None:
        ahead = quantile_residuals(observed, mean, part.size, theta, seed=seed)
    cells |= {"quantile": ahead, "pearson": pearson}
    counted, numbers = np.ones(len(part.year), bool), pd.DataFrame()
    if isinstance(part, LogCompositions):
        cells["pearson"], counted = part.scores().mean(axis=0), ~counted
        own = {"year": year, "bin": bins, "observed": part.values, **limits(part.predicted)}
        fitted = part.whole[:, None] & (part.values > 0)
        numbers = pd.DataFrame(labels | {name: values[fitted] for name, values in own.items()})

    shares = part.size / part.size.sum()
    pooled = {"bin": part.bins, "observed": shares @ np.nan_to_num(observed)}
    pooled |= limits(shares @ part.expected)
    sizes = {"year": part.year, "input": part.size, **effective}
    sizes["mcallister_ianelli"] = mcallister_ianelli_size(observed, mean)
    return _Tables(
        pd.DataFrame(labels | {name: values[seen] for name, values in cells.items()}),
        pd.DataFrame(labels | {name: values[seen.any(axis=0)] for name, values in pooled.items()}),
        pd.DataFrame(labels | sizes).assign(weight=part.weight)[counted],
        numbers,
    )
