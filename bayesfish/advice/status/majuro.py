"""`majuro`: status against the stock as it would have been without fishing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesfish.advice.status.kobe import kobe
from bayesfish.advice.status.rerun_history import unfished_biomass
from bayesfish.arguments import number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.ensembles import checked_source, members_of
from bayesfish.notebook import plot_method

DEFAULT_LIMIT = 0.2
ZONES = {
    "red": "below the limit",
    "orange": "above the limit, with overfishing",
    "green": "above the limit, without overfishing",
}
_LIGHTLY_FISHED = 0.8


@dataclass(frozen=True, eq=False, repr=False)
class Majuro:
    """Status in one year by B/B(F=0) and F/Fmsy, with the track that led to it.

    Attributes
    ----------
    track
        By year, through ``year``: the median of ``b_unfished``, which is B/B(F=0), with its 95%
        limits; the median ``f_fmsy``; and the probabilities of the three zones.
    draws
        The joint draws of ``b_unfished`` and ``f_fmsy`` in ``year``.
    cautions
        What a reader must know about the comparison.
    """

    year: int
    limit: float
    track: pd.DataFrame
    draws: pd.DataFrame
    cautions: list[str]
    proxy: str = ""

    @property
    def probabilities(self) -> pd.Series:
        """The share of draws below the limit (red), and above it with and without overfishing."""
        return self.track[list(ZONES)].iloc[-1].rename("probability").rename_axis("zone")

    plot = plot_method("majuro", "the Majuro plot")

    def __repr__(self) -> str:
        shares = ", ".join(f"{name} {share:.0%}" for name, share in self.probabilities.items())
        return f"<Majuro status in {self.year}, with the limit at {self.limit:g}: {shares}>"

    def _repr_html_(self) -> str:
        return summaries.as_html("Majuro status", self.cautions, self.track.tail(1))


def majuro(fit: Fit | Ensemble, year: int | None = None, *, limit: float = DEFAULT_LIMIT) -> Majuro:
    """Return biomass over what it would have been without fishing, against F/Fmsy.

    B(F=0) comes from replaying each draw from its first year with its own process errors and no
    catch. Recruitment follows the larger spawning stock. Each year is compared with the same year.

    Parameters
    ----------
    year
        By default the last with a catch.
    limit
        The B/B(F=0) below which the stock is red.

    Examples
    --------
    >>> majuro(fit).probabilities["red"]  # doctest: +SKIP
    """
    if not isinstance(checked_source(fit).data, Stock):
        raise InputError("A fit to seasons has no history to replay without fishing. Use kobe.")
    limit, status = number("limit", limit, 0.01, 0.99), kobe(fit, year)
    members, years = members_of(fit), status.track.index
    ratio = np.vstack(
        [m.draws["biomass"] / unfished_biomass(m.fit.model, m.draws, m.fit.data) for m in members]
    )[:, : len(years)]
    f_fmsy = np.vstack([member.draws["f_fmsy"] for member in members])[:, : len(years)]
    below, overfishing = ratio < limit, f_fmsy > 1
    zones = below, ~below & overfishing, ~below & ~overfishing
    track = {
        f"b_unfished_{column}".removesuffix("_median"): values
        for column, values in summaries.limits(ratio).items()
    }
    track["f_fmsy"] = status.track["f_fmsy"].to_numpy()
    track |= {name: inside.mean(axis=0) for name, inside in zip(ZONES, zones, strict=True)}
    table = summaries.with_proxy(pd.DataFrame(track, years), status.proxy)
    draws = pd.DataFrame({"b_unfished": ratio[:, -1], "f_fmsy": f_fmsy[:, -1]})
    return Majuro(status.year, limit, table, draws, _about_the_start(fit), status.proxy)


def _about_the_start(fit: Fit | Ensemble) -> list[str]:
    if "depletion" not in fit.posterior:
        return []
    first = float(fit.posterior["depletion"].isel(year=0).median())
    note = (
        f"The stock starts at {first:.0%} of B0, and so does the replay. Until that has rebuilt, "
        "B/B(F=0) leaves out the earlier fishing and is too high."
    )
    return [note] * (first < _LIGHTLY_FISHED)
