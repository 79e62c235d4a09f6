"""`retrospective`: whether the estimates move one way as years of data are added."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesfish.advice.projection.future import MAX_HARVEST_RATE
from bayesfish.arguments import check_choice
from bayesfish.data import Stock
from bayesfish.diagnostics.fit_to_data.residual_statistics import as_series
from bayesfish.diagnostics.refits.refitter import Refitted, Refitter
from bayesfish.errors import InputError
from bayesfish.inference import Fit, summaries
from bayesfish.inference.batch import Folder, Job
from bayesfish.inference.peels import (
    MIN_YEARS,
    ONE_STEP_PEELS,
    numbers_of_years,
    peel_job,
    real_fishing,
)
from bayesfish.notebook import plot_method

if TYPE_CHECKING:
    from bayesfish.hindcasting import Hindcast

BANDS = {"long": (-0.15, 0.20), "short": (-0.22, 0.30)}
QUANTITIES = ("biomass", "f", "b_bmsy", "f_fmsy", "recruitment")


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective(Refitted):
    """The fits without the last years, against the fit to all of them.

    Attributes
    ----------
    ends
        By ``peel`` and ``quantity``, for the peel's last ``year`` and the next (``ahead`` 0 and 1):
        its median, that of the ``full`` fit, and the relative ``error``.
    trajectories
        The median and 95% interval of each quantity by ``peel`` and year. Peel 0 is the full fit.
    band
        The lowest and highest ρ that passes.
    """

    ends: pd.DataFrame
    trajectories: pd.DataFrame
    band: tuple[float, float]

    @property
    def rho(self) -> pd.Series:
        """Mohn's ρ of each quantity: the mean of (peel − full)/full in each peel's last year."""
        return self._rho(0).rename("rho")

    @property
    def forecast_rho(self) -> pd.Series:
        """The same a year later, with each peel projected under the catch really taken."""
        return self._rho(1).rename("forecast_rho")

    @property
    def table(self) -> pd.DataFrame:
        """Both ρ by quantity, with the band and the verdict on the first.

        The last recruits are always poorly known, so outside the band they earn only a ``"note"``.
        """
        table = pd.concat([self.rho, self.forecast_rho], axis=1)
        outside = (table["rho"] < self.band[0]) | (table["rho"] > self.band[1])
        verdict = np.where(outside, np.where(table.index == "recruitment", "note", "fail"), "pass")
        table = table.assign(lowest=self.band[0], highest=self.band[1], verdict=verdict)
        return table.dropna(subset="rho")

    @property
    def within_band(self) -> bool:
        """Whether ρ of biomass, f and their ratios lies in the band."""
        return "fail" not in set(self.table["verdict"])

    @property
    def passed(self) -> bool:
        """Whether it is `within_band` and every fit converged."""
        return self.within_band and self.converged

    plot = plot_method("retrospective", "the peels")

    def _rho(self, ahead: int) -> pd.Series:
        ends = self.ends[self.ends["ahead"] == ahead].groupby("quantity", sort=False)
        rho = {name: mohn_rho(rows["median"], rows["full"]) for name, rows in ends}
        return pd.Series(rho).rename_axis("quantity")

    def _findings(self) -> list[str]:
        failed = self.table.query("verdict == 'fail'")["rho"]
        values = ", ".join(f"{name} {rho:+.2f}" for name, rho in failed.items())
        note = (
            f"Mohn's ρ is outside {self.band[0]} to {self.band[1]} ({values}). A positive ρ means "
            "that earlier assessments would have put the quantity too high, so this one may too. "
            "Look for a change in the reporting of catch, in catchability or in natural mortality."
        )
        return [note] * bool(values)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = f"Retrospective of {self.ends['peel'].nunique()} peels"
        return f"{title}: ρ = mean of (peel − full)/full, on medians", self.table


def retrospective(
    fit: Fit,
    peels: int | Iterable[int] | None = None,
    *,
    lifespan: str = "long",
    hindcast: "Hindcast | None" = None,
    seed: int | None = None,
    store: Folder = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Retrospective:
    """Refit without the last years, and compare each refit's last estimates with the full fit's.

    ρ is the mean over peels of (peel − full)/full, on posterior medians (Mohn 1999). A peel that
    does not converge is counted and reported. One that fails is reported and left out.

    Parameters
    ----------
    peels
        How many years each refit leaves out: by default 1 to 5. One number is one peel.
    lifespan
        ``"long"`` lets ρ lie from −0.15 to 0.20, and ``"short"`` from −0.22 to 0.30
        (Hurtado-Ferro and others 2015).
    hindcast
        A result of `hindcast`. Its peels of the same model and data are not fitted again.
    seed, **sampler
        As for `hindcast`, ``workers`` too. By default they are those of this fit.
    store
        A folder that keeps each refit. A hindcast with the same folder, seed and sampler settings
        shares them.

    Examples
    --------
    >>> retrospective(fit, peels=range(1, 6)).rho["biomass"]  # doctest: +SKIP
    """
    refitter = Refitter.like(fit, "retrospective", seed, store, progress, sampler)
    jobs = {
        peel: peel_job("fit", fit.model, fit.data, peel, refitter.seed)
        for peel in checked_peels(fit.data, peels, lifespan)
    }
    shared = _shared(jobs, hindcast)
    for peel, found in shared.items():
        refitter.note(jobs[peel].label, found)
    paths, forecasts, errors = {0: _trajectory(fit)}, {}, []
    missing = {peel: job for peel, job in jobs.items() if peel not in shared}
    for results in (shared.items(), refitter.each(missing)):
        for peel, result in results:
            if isinstance(result, Exception):
                errors.append(result)
            else:
                paths[peel], forecasts[peel] = _trajectory(result), _year_ahead(result, fit.data)
    if not forecasts:
        raise errors[0]
    paths = dict(sorted(paths.items()))
    trajectories = pd.concat(paths, names=["peel"]).reset_index("peel").reset_index(drop=True)
    ends = _ends(paths, forecasts)
    return Retrospective(fit, refitter.status(), ends, trajectories, BANDS[lifespan])


def checked_peels(data: Any, peels: Any = None, lifespan: str = "long") -> list[int]:
    """Return the peels, if a retrospective with these settings is possible."""
    if not isinstance(data, Stock):
        raise InputError("A fit to seasons has no retrospective. Use hindcast_seasons.")
    check_choice("lifespan", lifespan, BANDS)
    if (longest := len(data.years) - MIN_YEARS) < 1:
        raise InputError(f"A retrospective needs more than {MIN_YEARS} years of catch.")
    return numbers_of_years("peels", ONE_STEP_PEELS[:longest] if peels is None else peels, longest)


def _shared(jobs: Mapping[int, Job], hindcast: Any) -> dict[int, Fit]:
    if hindcast is None:
        return {}
    if not hasattr(hindcast, "peel_fits"):
        raise InputError(f"hindcast must be the result of hindcast, not {type(hindcast).__name__}.")
    return {
        peel: found
        for peel, job in jobs.items()
        for found in hindcast.peel_fits.values()
        if found.model == job.model and found.data.equals(job.data)
    }


def _trajectory(fit: Fit) -> pd.DataFrame:
    return summaries.intervals(fit.posterior[[name for name in QUANTITIES if name in fit.draws]])


def _year_ahead(fit: Fit, data: Stock) -> dict[str, float]:
    """Return the medians of the year after a peel. Its state already has its process error."""
    model, draws, year = fit.model, fit.draws, int(fit.data.years[-1]) + 1
    fishing = replace(real_fishing(fit, data, year), max_harvest_rate=MAX_HARVEST_RATE)
    state = model.state(draws, fit.data, year)
    step = model.step(draws, fit.data, state, fishing, np.zeros(len(draws["biomass"])))
    found = {**state, **step.during, "f": step.f}
    if "b_msy" in draws:
        found |= {"b_bmsy": found["biomass"] / draws["b_msy"], "f_fmsy": step.f / draws["f_msy"]}
    return {name: float(np.median(found[name])) for name in QUANTITIES if name in found}


def _ends(
    paths: Mapping[int, pd.DataFrame], forecasts: Mapping[int, Mapping[str, float]]
) -> pd.DataFrame:
    rows, full = [], paths[0].rename(columns={"median": "full"})[["quantity", "year", "full"]]
    for peel, ahead in sorted(forecasts.items()):
        last = paths[peel]["year"].max()
        final = paths[peel].query("year == @last").set_index("quantity")["median"]
        rows += [(peel, name, 0, last, median) for name, median in final.items()]
        rows += [(peel, name, 1, last + 1, median) for name, median in ahead.items()]
    ends = pd.DataFrame(rows, columns=["peel", "quantity", "ahead", "year", "median"]).merge(full)
    return ends.assign(error=ends["median"] / ends["full"].where(ends["full"] != 0) - 1)


def mohn_rho(peeled: ArrayLike, full: ArrayLike) -> float:
    """Return the mean over peels of (peeled − full) / full (Mohn 1999).

    Parameters
    ----------
    peeled, full : array by peel
        Each peel's estimate for its own last year, and the full fit's for the same years. For the
        forecast ρ, both are a year later. A peel with NaN, or where `full` is zero (F in a year
        with no catch), has no relative error and is left out; with none left, ρ is NaN.

    Examples
    --------
    >>> mohn_rho([150, 100], [100, 100])
    0.25
    """
    ends, reference = as_series("peeled", peeled), as_series("full", full)
    if ends.shape != reference.shape:
        raise InputError(
            f"peeled and full need one value a peel each, not {len(ends)} and {len(reference)}."
        )
    errors = (ends - reference) / np.where(reference == 0, np.nan, reference)
    errors = errors[~np.isnan(errors)]
    return float(errors.mean()) if errors.size else np.nan
