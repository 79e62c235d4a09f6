"""`ensemble`: several fits of one stock, pooled draw by draw."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from bayesfish.arguments import instance, number
from bayesfish.data.problems import listing
from bayesfish.errors import InputError, suggest
from bayesfish.inference import summaries
from bayesfish.inference.result import Fit, warn_unless_converged
from bayesfish.inference.trace import SAMPLE
from bayesfish.models.protocol import Data, Draws, Model
from bayesfish.notebook import plot_method


@dataclass(frozen=True)
class Member:
    """The draws that one fit gives to an analysis."""

    name: str
    fit: Fit
    draws: Draws

    @property
    def size(self) -> int:
        return len(self.draws["biomass"])


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """A weighted mix of fits, which `kobe`, `project` and `strategy_matrix` take like a `Fit`.

    Attributes
    ----------
    fits
        The fits that have weight, by name.
    weights
        Their weights, which sum to 1.
    """

    fits: Mapping[str, Fit]
    weights: pd.Series

    @property
    def data(self) -> Data:
        """The stock of the fit with most weight. All the fits have the same catches."""
        return self.fits[str(self.weights.idxmax())].data

    @property
    def total_catch(self) -> xr.DataArray:
        """The catch by year. Where it is missing, the fit with most weight gives its estimate."""
        return self.fits[str(self.weights.idxmax())].total_catch

    @property
    def seed(self) -> int:
        """The seed of the first fit, which a projection takes by default."""
        return next(iter(self.fits.values())).seed

    @property
    def converged(self) -> bool:
        """Whether every fit converged."""
        return all(fit.converged for fit in self.fits.values())

    @property
    def is_bootstrap(self) -> bool:
        """Whether any of the draws are bootstrap replicates, and not a posterior."""
        return any(fit.is_bootstrap for fit in self.fits.values())

    @property
    def is_approximate(self) -> bool:
        """Whether any of the draws come from a Laplace approximation."""
        return any(fit.is_approximate for fit in self.fits.values())

    @property
    def proxy(self) -> str:
        """What stands in for Fmsy in any of the fits, or nothing. `cautions` says in which."""
        each = [fit.proxy for fit in self.fits.values()]
        if len(set(each)) == 1:
            return each[0]
        names = [proxy.partition(" in ")[0] for proxy in each if proxy]
        return " or ".join(dict.fromkeys(names)) + " in some draws" * (names != each)

    @property
    def period(self) -> str:
        """The years whose conditions the reference points have, in any fit where that matters."""
        return " or ".join(dict.fromkeys(fit.period for fit in self.fits.values() if fit.period))

    @property
    def comparable(self) -> bool:
        """Whether the models define biomass and ``f`` alike. If not, only ratios are pooled."""
        return comparable(fit.model for fit in self.fits.values())

    @property
    def cautions(self) -> list[str]:
        """The cautions of the fits, each with the names of those it concerns."""
        concerned: dict[str, list[str]] = {}
        for name, fit in sorted(self.fits.items(), key=lambda item: item[1].converged):
            for note in fit.cautions:
                concerned.setdefault(note, []).append(name)
        return [f"{listing(names, most=3)}: {note}" for note, names in concerned.items()]

    @cached_property
    def members(self) -> list[Member]:
        """Evenly spaced draws of each fit, as many as its weight calls for."""
        sizes = {name: len(fit.draws["biomass"]) for name, fit in self.fits.items()}
        counts = _apportion(self.weights.to_numpy(), min(sizes.values()))
        chosen = []
        for (name, fit), count in zip(self.fits.items(), counts, strict=True):
            if count:
                rows = np.arange(count) * sizes[name] // count
                chosen.append(Member(name, fit, {key: v[rows] for key, v in fit.draws.items()}))
        return chosen

    @cached_property
    def posterior(self) -> xr.Dataset:
        """The pooled draws of what the models have in common, as one chain."""
        names = ["msy", "b_bmsy", "f_fmsy", "depletion"]
        if self.comparable:
            names += ["b_msy", "f_msy", "b0", "biomass", "f", "next_biomass"]
        names = [name for name in names if all(name in member.draws for member in self.members)]
        first, attributes = self.members[0].fit.posterior, {}
        for name in names:
            marked = any(summaries.on_proxy(fit.posterior, [name])[0] for fit in self.fits.values())
            attributes[name] = first[name].attrs | ({"proxy": self.proxy} if marked else {})
            if self.period and name not in ("biomass", "f", "next_biomass"):
                attributes[name]["period"] = self.period
        pooled = {
            name: (
                first[name].dims,
                np.concatenate([member.draws[name] for member in self.members])[None],
                attributes[name],
            )
            for name in names
        }
        models = np.repeat([m.name for m in self.members], [m.size for m in self.members])
        coords = {"chain": [0], "draw": np.arange(len(models)), "model": (SAMPLE[1], models)}
        return xr.Dataset(pooled, coords | {"year": self.data.years})

    def summary(self) -> pd.DataFrame:
        """Return the reference points and last year's status."""
        return summaries.estimates(self.posterior, summaries.headline_rows(self.posterior))

    def trajectory(self, level: float = 0.95) -> pd.DataFrame:
        """Return the median and a central interval of the pooled quantities, by year."""
        return summaries.trajectory(self.posterior, level)

    plot = plot_method("trajectories", "the trajectories")

    def __repr__(self) -> str:
        return f"<Ensemble: {', '.join(f'{name} {w:.0%}' for name, w in self.weights.items())}>"

    def _repr_html_(self) -> str:
        return summaries.as_html(repr(self)[1:-1], self.cautions, self.summary())


def ensemble(
    fits: Mapping[str, Fit], weights: Mapping[str, float] | pd.Series | None = None
) -> Ensemble:
    """Pool fits of one stock. In a projection each draw follows its own model.

    Parameters
    ----------
    weights
        By name, on any scale, such as `Hindcast.weights`. They are equal by default.

    Examples
    --------
    >>> both = ensemble({"fox": fox_fit, "dd": dd_fit}, {"fox": 1, "dd": 3})  # doctest: +SKIP
    """
    instance("fits", fits, Mapping, 'a dict of fits by name, such as {"fox": fit}')
    for name, fit in fits.items():
        instance(f"fits['{name}']", fit, Fit, "the result of fit or load")
    if weights is None:
        weights = dict.fromkeys(fits, 1.0)
    given = checked_weights(weights, fits)
    used = {name: fit for name, fit in fits.items() if given[name] > 0}
    if not used:
        raise InputError(
            "No fit has any weight. A hindcast gives none to a model whose peels did not converge."
        )
    (first, reference), *others = used.items()
    for name, fit in others:
        alike = type(fit.data) is type(reference.data)
        if not (alike and fit.data.total_catch.equals(reference.data.total_catch)):
            raise InputError(
                f"'{name}' and '{first}' were fitted to different years or catches, so their "
                "status and advice cannot be pooled."
            )
    shares = pd.Series({name: given[name] for name in used}, name="weight").rename_axis("model")
    pooled = Ensemble(used, shares / shares.sum())
    warn_unless_converged(pooled)
    return pooled


def checked_weights(weights: Any, names: Collection[str]) -> dict[str, float]:
    """Return the weights if there is one for each name, and none above zero for another."""
    instance("weights", weights, (Mapping, pd.Series), "a dict of weights by name")
    given = {name: number(f"The weight of '{name}'", w) for name, w in weights.items()}
    for name, weight in given.items():
        if weight and name not in names:
            raise InputError(f"There is no model '{name}' to weight. {suggest(name, names)}")
    if missing := [name for name in names if name not in given]:
        raise InputError(f"No weight is given for {', '.join(missing)}. Give 0 to leave one out.")
    return given


def comparable(models: Iterable[Model]) -> bool:
    """Return whether models define biomass and ``f`` alike."""
    return len({(model.biomass_definition, model.f_definition) for model in models}) == 1


def members_of(source: Fit | Ensemble) -> list[Member]:
    """Return the parts of a fit or an ensemble, in the order of its draws."""
    source = checked_source(source)
    return source.members if isinstance(source, Ensemble) else [Member("", source, source.draws)]


def checked_source(source: Any) -> Fit | Ensemble:
    """Return ``source`` if analyses can run on it."""
    instance("fit", source, (Fit, Ensemble), "the result of fit, load or ensemble")
    return source


def _apportion(weights: NDArray[np.float64], total: int) -> NDArray[np.int64]:
    edges = np.round(np.cumsum(weights) * total).astype(np.int64)
    return np.diff(edges, prepend=0)


def pooled(source: Fit | Ensemble | Mapping[str, Fit]) -> Fit | Ensemble:
    """Return a fit or an ensemble as it is, and a dict of fits as their equal mix."""
    return ensemble(source) if isinstance(source, Mapping) else checked_source(source)
