"""Kobe status: where the stock stands against Bmsy and Fmsy."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import whole_number
from bayesfish.data.problems import spans
from bayesfish.errors import DataWarning, InputError
from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.ensembles import pooled
from bayesfish.inference.result import warn_unless_converged
from bayesfish.inference.trace import SAMPLE
from bayesfish.notebook import plot_method

QUADRANTS = {
    "red": "overfished, with overfishing",
    "orange": "not overfished, with overfishing",
    "yellow": "overfished, without overfishing",
    "green": "not overfished, without overfishing",
}
ROUNDING = 1e-9
"""Fishing at Fmsy may come out this far above it, and is still no overfishing."""


def in_quadrants(b_bmsy: Any, f_fmsy: Any, limited: Any = False) -> dict[str, Any]:
    """Return where each joint draw falls. B = Bmsy and F = Fmsy are on the good side.

    A draw whose fishing was ``limited``, as the stock could not give it, counts as overfishing.
    """
    # ~ does not negate a plain bool.
    b_bmsy, f_fmsy = (x if hasattr(x, "ndim") else np.float64(x) for x in (b_bmsy, f_fmsy))
    if np.isnan(b_bmsy).any() or np.isnan(f_fmsy).any():
        raise InputError(
            "B/Bmsy or F/Fmsy is not a number in some draws. The model must give every draw "
            "reference points above zero."
        )
    overfished, overfishing = b_bmsy < 1, (f_fmsy > 1 + ROUNDING) | limited
    return {
        "red": overfished & overfishing,
        "orange": ~overfished & overfishing,
        "yellow": overfished & ~overfishing,
        "green": ~overfished & ~overfishing,
    }


@dataclass(frozen=True, eq=False, repr=False)
class Kobe:
    """Status in one year, with the track that led to it.

    Attributes
    ----------
    year
        Biomass is that at the start of this year (or at spawning), and fishing is that during it.
    track
        By year, through ``year``: median ``b_bmsy`` and ``f_fmsy``, and the four probabilities.
    draws
        The joint draws of ``b_bmsy`` and ``f_fmsy`` in ``year``.
    partial
        Whether the year's season is unfinished, so that its F counts only the catch so far.
    proxy
        What stands in for Fmsy, such as ``"F40%"``. The tables then name it in a last column.
    period
        If the stock changes in time, the years whose conditions Bmsy and Fmsy have.
    """

    year: int
    track: pd.DataFrame
    draws: pd.DataFrame
    partial: bool = False
    proxy: str = ""
    period: str = ""

    @property
    def cautions(self) -> list[str]:
        """What a reader must know about this year's status."""
        note = (
            f"The {self.year} season is not finished. Its F counts only the catch so far, so the "
            "chance of overfishing will rise."
        )
        return [note] * self.partial

    @property
    def probabilities(self) -> pd.Series:
        """The share of draws that are red, orange, yellow and green."""
        return self.track[list(QUADRANTS)].iloc[-1].rename("probability").rename_axis("quadrant")

    @property
    def table(self) -> pd.DataFrame:
        """One row: the year, both ratios with their 95% intervals, and the four probabilities."""
        row: dict[str, float] = {"year": self.year}
        for ratio, values in self.draws.items():
            for column, share in summaries.INTERVAL.items():
                row[f"{ratio}_{column}".removesuffix("_median")] = np.quantile(values, share)
        table = pd.DataFrame([row | self.probabilities.to_dict()])
        return summaries.with_proxy(summaries.with_period(table, self.period), self.proxy)

    plot = plot_method("kobe", "the Kobe plot")

    def __repr__(self) -> str:
        shares = ", ".join(f"{name} {share:.0%}" for name, share in self.probabilities.items())
        notes = " (so far)" * self.partial + f" (proxy: {self.proxy})" * bool(self.proxy)
        notes += f" (conditions of {self.period})" * bool(self.period)
        return f"<Kobe status in {self.year}{notes}: {shares}>"

    def _repr_html_(self) -> str:
        return summaries.as_html("Kobe status", self.cautions, self.table.set_index("year"))


def kobe(fit: Fit | Ensemble | Mapping[str, Fit], year: int | None = None) -> Kobe:
    """Return the stock's status in a year, by default the last with a catch.

    A dict of fits is pooled with equal weights.

    Examples
    --------
    >>> kobe(fit).probabilities["green"]  # doctest: +SKIP
    """
    if "b_bmsy" not in (fit := pooled(fit)).posterior:
        raise InputError(
            "There is no Kobe status without reference points, and this model does not estimate "
            "them. Give it b_msy and f_msy, as numbers, priors or another fit."
        )
    ratios = fit.posterior[["b_bmsy", "f_fmsy"]]
    warn_unless_converged(fit)
    first, last = (int(value) for value in ratios["year"][[0, -1]])
    year = last if year is None else whole_number("year", year, first, last)
    if year not in ratios["year"]:
        raise InputError(f"The data have no {year}. Choose from {spans(ratios['year'].values)}.")
    partial = str(year) in ratios["f_fmsy"].attrs.get("partial", "").split()
    ratios = ratios.sel(year=slice(None, year))
    shares = xr.Dataset(in_quadrants(ratios["b_bmsy"], ratios["f_fmsy"])).mean(SAMPLE)
    track = xr.merge([ratios.median(SAMPLE), shares]).to_dataframe()
    draws = {name: values.sel(year=year).values.ravel() for name, values in ratios.items()}
    track = summaries.with_proxy(summaries.with_period(track, fit.period), fit.proxy)
    status = Kobe(year, track, pd.DataFrame(draws), partial, fit.proxy, fit.period)
    for note in status.cautions:
        warnings.warn(note, DataWarning, stacklevel=2)
    return status
