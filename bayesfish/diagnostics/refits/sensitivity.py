"""`sensitivity`: what the status rests on."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.advice.status.kobe import in_quadrants
from bayesfish.arguments import check_choice
from bayesfish.composition.proportions import Floats
from bayesfish.data.problems import listing
from bayesfish.diagnostics.refits import density_components, sensitivity_variants
from bayesfish.diagnostics.refits.power_scaling import (
    DATA_POWERS,
    MAX_PARETO_K,
    PRIOR_POWERS,
    power_scaled,
)
from bayesfish.diagnostics.refits.refitter import Refitted, Refitter
from bayesfish.errors import InputError
from bayesfish.inference import Fit, summaries
from bayesfish.inference.batch import Folder, describe_failure
from bayesfish.notebook import plot_method

BASE = "base"
_POWERS = {
    "prior_power": (density_components.prior_densities, PRIOR_POWERS, "{} prior to the power {:g}"),
    "data_power": (density_components.data_densities, DATA_POWERS, "{} data to the power {:g}"),
}
_REFITS = {
    "q_prior": sensitivity_variants.with_other_q_prior,
    "default_priors": sensitivity_variants.with_default_priors,
    "indices": sensitivity_variants.without_each_index,
}
CHANGES = (*_POWERS, *_REFITS)
_WITH_INTERVAL = ("b_bmsy", "f_fmsy", "biomass")
_COLUMNS = [
    *("change", "name", "b_bmsy", "f_fmsy", "green", "quadrant", "changes_quadrant"),
    *("biomass", "b0", "msy", "psense", "pareto_k", "problem"),
    *(f"{name}_{limit}" for name in _WITH_INTERVAL for limit in ("lower", "upper")),
]


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Refitted):
    """The last year's status under each change to the priors or the data.

    Attributes
    ----------
    table
        The fit itself, and then a row for each ``change`` and ``name``: the medians of ``b_bmsy``,
        ``f_fmsy``, ``biomass``, ``b0`` and ``msy``, 95% limits of the first three, the chance of
        ``green``, the ``quadrant`` of the medians and whether it ``changes_quadrant``. A power has
        ArviZ's ``psense``, of which 0.05 or more is usually taken to matter, and the ``pareto_k``
        of its weights. ``problem`` says why a row cannot be trusted.
    """

    table: pd.DataFrame

    @property
    def flagged(self) -> pd.DataFrame:
        """The rows of `table` that change the Kobe quadrant."""
        return self.table[self.table["changes_quadrant"]]

    plot = plot_method("sensitivity", "the status under each change")

    def _findings(self) -> list[str]:
        if self.flagged.empty:
            return []
        moves = (f"{row['name']} ({row['quadrant']})" for row in self.flagged.to_dict("records"))
        base = self.table["quadrant"].iloc[0]
        return [f"The median status is {base}, but another quadrant under: {listing(moves)}."]

    def _shown(self) -> tuple[str, pd.DataFrame]:
        brief = self.table.set_index("name").filter(_COLUMNS[2 : _COLUMNS.index("problem")])
        return f"Sensitivity of the status in {self.original.data.years[-1]}", brief


def sensitivity(
    fit: Fit,
    changes: str | Iterable[str] | None = None,
    *,
    seed: int | None = None,
    store: Folder = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Sensitivity:
    """Show the last year's status under changes to the priors and the data, one at a time.

    Parameters
    ----------
    changes
        Some of these; by default all. The first two reweight the draws, and the others refit.

        - ``"prior_power"``: each parameter's prior to the powers 0.5 and 2.
        - ``"data_power"``: each component's likelihood to the powers 0.8 and 1.25.
        - ``"q_prior"``: a flat prior on q in place of a log-flat one, or the reverse.
        - ``"default_priors"``: each prior that you gave, replaced by the model's default. A power
          cannot show what a very narrow prior hides.
        - ``"indices"``: each series left out with its compositions, if there are several.
    seed, **sampler
        As for `hindcast`, ``workers`` too. By default they are those of this fit.
    store
        A folder that keeps each refit, so that a stopped run goes on where it was.

    Examples
    --------
    >>> sensitivity(fit).flagged  # doctest: +SKIP
    """
    refitter = Refitter.like(fit, "sensitivity", seed, store, progress, sampler)
    asked, last = checked_changes(changes), _last_year(fit)
    rows = [{"change": BASE, "name": BASE, **_status(last), "problem": describe_failure(fit)}]
    for change in (change for change in _POWERS if change in asked):
        rows += _powers(fit, change, last)
    changed: dict[tuple[str, str], sensitivity_variants.Variant] = {}
    for change in (change for change in _REFITS if change in asked):
        for variant in _REFITS[change](fit):
            # The default q is also the other common prior.
            if not any(
                variant.model == o.model and variant.data is o.data for o in changed.values()
            ):
                changed[change, variant.name] = variant
    jobs = {key: refitter.job(*variant) for key, variant in changed.items()}
    for (change, name), result in refitter.each(jobs):
        status = _status(_last_year(result)) if isinstance(result, Fit) else {}
        rows.append({"change": change, "name": name, **status, "problem": describe_failure(result)})

    table = pd.DataFrame(rows)
    quadrant = table.get("quadrant", pd.Series(np.nan, table.index))
    table["changes_quadrant"] = quadrant.notna() & (quadrant != quadrant[0])
    table = summaries.with_proxy(table.filter(_COLUMNS), fit.proxy)
    return Sensitivity(fit, refitter.status(), table)


def checked_changes(changes: Any = None) -> list[str]:
    """Return the kinds of change that were asked for."""
    if changes is None:
        return list(CHANGES)
    many = isinstance(changes, Iterable) and not isinstance(changes, str)
    if not (asked := list(changes) if many else [changes]):
        raise InputError(f"changes is empty. Choose from: {', '.join(CHANGES)}.")
    for change in asked:
        check_choice("changes", change, CHANGES)
    return asked


def _last_year(fit: Fit) -> xr.Dataset:
    names = [name for name in (*_WITH_INTERVAL, "b0", "msy") if name in fit.draws]
    return fit.posterior[names].isel(year=-1, drop=True)


def _powers(fit: Fit, change: str, last: xr.Dataset) -> Iterator[dict[str, Any]]:
    densities, powers, label = _POWERS[change]
    watched = last[["b_bmsy", "f_fmsy"] if "b_bmsy" in last else ["biomass"]]
    for scaled in power_scaled(density_components.summed(densities(fit)), powers, watched):
        doubt = "Too few draws carry the weight, so the change is understated or noisy."
        yield {
            "change": change,
            "name": label.format(scaled.name, scaled.power),
            **_status(last, scaled.weights),
            "psense": scaled.sensitivity,
            "pareto_k": scaled.pareto_k,
            "problem": "" if scaled.pareto_k <= MAX_PARETO_K else doubt,
        }


def _status(last: xr.Dataset, weights: Floats | None = None) -> dict[str, Any]:
    draws = {str(name): values.values.ravel() for name, values in last.items()}
    row: dict[str, Any] = {}
    for name, values in draws.items():
        for column, share in summaries.INTERVAL.items():
            value = np.quantile(values, share, weights=weights, method="inverted_cdf")
            row[f"{name}_{column}".removesuffix("_median")] = float(value)
    if "b_bmsy" in draws:
        green = in_quadrants(draws["b_bmsy"], draws["f_fmsy"])["green"]
        row["green"] = np.average(green, weights=weights)
        medians = in_quadrants(row["b_bmsy"], row["f_fmsy"])
        row["quadrant"] = next(name for name, inside in medians.items() if inside)
    return row
