"""`reweight`: rescale the compositions' sample sizes until the fit agrees with them."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.arguments import check_choice, number, whole_number
from bayesfish.data import Stock
from bayesfish.data.problems import listing
from bayesfish.diagnostics.fit_to_data.compositions import KEY, composition_weights
from bayesfish.diagnostics.fit_to_data.series import series_label
from bayesfish.diagnostics.refits.refitter import Refitted, Refitter
from bayesfish.errors import ConvergenceWarning, InputError
from bayesfish.inference import Fit
from bayesfish.inference.batch import Folder
from bayesfish.models import Model
from bayesfish.notebook import plot_method

METHODS = {"francis": "Francis", "mcallister_ianelli": "McAllister–Ianelli"}
DEFAULT_REFITS = 10
DEFAULT_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Reweighting(Refitted):
    """A fit with rescaled sample sizes, and the rounds that led to it.

    Attributes
    ----------
    fit
        The last fit. Its data hold the new sample sizes.
    history
        By ``refit`` (0 is the original), ``component`` and ``series``: the ``multiplier`` of the
        original sample sizes that it was fitted with, and the further ``weight`` that it asks for.
    settled
        Whether every further weight of the last fit is within ``tolerance`` of 1.
    """

    fit: Fit
    method: str
    history: pd.DataFrame
    tolerance: float
    settled: bool

    @property
    def weights(self) -> pd.Series:
        """The last fit's multiplier of each composition's original sample sizes."""
        return self._last["multiplier"]

    plot = plot_method("reweighting", "the rounds")

    @property
    def _last(self) -> pd.DataFrame:
        last = self.history[self.history["refit"] == self.history["refit"].max()]
        return last.set_index(KEY).drop(columns="refit")

    def _findings(self) -> list[str]:
        last, notes = self._last, []
        for concerned, note in (
            (
                (last["weight"] - 1).abs() > self.tolerance,
                "The weights of {} have not settled. Allow more refits; if they keep rising, the "
                "model can fit these data almost exactly, and their sizes should be set by hand.",
            ),
            (last["weight"].isna(), "Too few years for a weight, so these keep their sizes: {}."),
        ):
            if names := [series_label(*key) for key in last.index[concerned]]:
                notes.append(note.format(listing(names)))
        if self.fit.model != self.original.model:
            notes.append(
                "The refits are multinomial, since a Dirichlet-multinomial would undo the weights."
            )
        return notes

    def _shown(self) -> tuple[str, pd.DataFrame]:
        refits = int(self.history["refit"].max())
        verdict = "settled" if self.settled else "not settled"
        title = f"{METHODS[self.method]} weights after {refits} refit{'s' * (refits != 1)}"
        return f"{title}: {verdict}", self._last


def reweight(
    fit: Fit,
    method: str = "francis",
    *,
    refits: int = DEFAULT_REFITS,
    tolerance: float = DEFAULT_TOLERANCE,
    seed: int | None = None,
    store: Folder = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Reweighting:
    """Multiply each composition's sample sizes by its weight and refit, until the weights are 1.

    The refits are multinomial, even if the fit is not.

    Parameters
    ----------
    method
        ``"francis"`` or ``"mcallister_ianelli"``; see `composition_weights`.
    refits
        The most that are made. With 1, the weights are applied just once.
    tolerance
        How near 1 every weight must be.
    seed, **sampler
        As for `hindcast`, ``workers`` too. By default they are those of this fit.
    store
        A folder that keeps each refit, so that a stopped run goes on where it was.

    Warns
    -----
    ConvergenceWarning
        If the weights have not settled after more than one refit.

    Examples
    --------
    >>> tuned = reweight(fit)  # doctest: +SKIP
    >>> tuned.weights, kobe(tuned.fit)  # doctest: +SKIP
    """
    refitter = Refitter.like(fit, "reweight", seed, store, progress, sampler)
    check_reweighting(method, refits, tolerance)
    last, history, settled = reweighted(fit, method, refits, tolerance, refitter)
    result = Reweighting(fit, refitter.status(), last, method, history, tolerance, settled)
    if not settled and refits > 1:
        warnings.warn(result.cautions[0], ConvergenceWarning, stacklevel=2)
    return result


def check_reweighting(
    method: str = "francis", refits: int = DEFAULT_REFITS, tolerance: float = DEFAULT_TOLERANCE
) -> None:
    """Refuse settings that `reweight` cannot use."""
    check_choice("method", method, METHODS)
    whole_number("refits", refits, 1, 100)
    number("tolerance", tolerance, 0.001, 0.5)


def reweighted(
    fit: Fit, method: str, refits: int, tolerance: float, refitter: Refitter, label: str = ""
) -> tuple[Fit, pd.DataFrame, bool]:
    """Return the last fit, the history and whether it settled."""
    model, stock, weight = (
        with_likelihood(fit.model, "multinomial"),
        fit.data,
        _weights(fit, method),
    )
    multiplier, rounds = pd.Series(1.0, weight.index), []
    while True:
        rounds.append(pd.DataFrame({"multiplier": multiplier, "weight": weight}))
        settled = fit.model == model and not ((weight - 1).abs() > tolerance).any()
        if settled or len(rounds) > refits:
            history = pd.concat(dict(enumerate(rounds)), names=["refit"]).reset_index()
            return fit, history, settled
        multiplier = multiplier * weight.fillna(1)
        fit = refitter.one(
            f"{label or method}, refit {len(rounds)}", model, _scaled(stock, multiplier)
        )
        weight = composition_weights(fit)[method]


def with_likelihood(model: Model, composition: str) -> Model:
    """Return the model with this likelihood for its compositions, if it offers the choice."""
    if getattr(model, "composition", composition) == composition:
        return model
    unused = {"theta": None} if getattr(model, "theta", None) is not None else {}
    return model.replace(composition=composition, **unused)


def _weights(fit: Fit, method: str) -> pd.Series:
    weight = composition_weights(fit)[method]
    if np.isnan(weight).all():
        raise InputError(f"No composition has enough years for a {METHODS[method]} weight.")
    return weight


def _scaled(stock: Stock, multiplier: pd.Series) -> Stock:
    by_age, sizes = stock.age_data, dict[str, Any]()
    for (component, series), factor in zip(multiplier.index, multiplier, strict=True):
        name = f"{component}_size"
        if by_age is None or not hasattr(by_age, name):
            raise InputError(f"The stock holds no sample sizes for {component} to rescale.")
        sizes.setdefault(name, getattr(by_age, name).copy()).loc[series] *= factor
    assert by_age is not None
    return stock.replace(age_data=by_age.replace(**sizes))
