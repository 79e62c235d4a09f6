"""The Kobe II strategy matrix, and its inverse."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from bayesfish.advice.in_season.escapement import checked_objective, escapement_table, seasons_of
from bayesfish.advice.largest_catch_search import largest_passing
from bayesfish.advice.projection import run
from bayesfish.advice.projection.future import MAX_HARVEST_RATE, Future
from bayesfish.advice.scenarios.catch_and_f import ConstantCatch
from bayesfish.advice.status.kobe import QUADRANTS, in_quadrants
from bayesfish.arguments import instance, number, whole_number
from bayesfish.errors import InputError, suggest
from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.result import warn_unless_converged
from bayesfish.inference.trace import SAMPLE
from bayesfish.notebook import plot_method

DEFAULT_PROBABILITY = 0.6


@dataclass(frozen=True, eq=False, repr=False)
class StrategyMatrix:
    """Probabilities by scenario (rows) and year (columns), or by step within a season.

    Attributes
    ----------
    table
        All of them as one long table, with a row for each scenario and year. If a proxy stands in
        for Fmsy, a last column names it. ``period`` likewise has the years whose conditions Bmsy
        and Fmsy have, if the stock changes in time.
    objective, settings
        For an escapement matrix, what must hold: in words, and as its arguments.
    """

    table: pd.DataFrame
    objective: str = ""
    settings: Mapping[str, Any] | None = None

    @property
    def proxy(self) -> str:
        """What stands in for Fmsy, such as ``"F40%"``, or nothing."""
        return str(self.table["proxy"].iloc[0]) if "proxy" in self.table else ""

    @property
    def period(self) -> str:
        """The years whose conditions Bmsy and Fmsy have, if that matters."""
        return str(self.table["period"].iloc[0]) if "period" in self.table else ""

    @property
    def escapement(self) -> pd.DataFrame:
        """P(biomass has stayed at or above the threshold) by the end of each step."""
        return self._wide("escapement")

    @property
    def green(self) -> pd.DataFrame:
        """P(B ≥ Bmsy and F ≤ Fmsy): the share of joint draws, not a product."""
        return self._wide("green")

    @property
    def not_overfished(self) -> pd.DataFrame:
        """P(B ≥ Bmsy) in each year. A last column shows the last catch's effect."""
        return self._wide("not_overfished")

    @property
    def not_overfishing(self) -> pd.DataFrame:
        """P(F ≤ Fmsy). A draw that cannot give the catch counts as overfishing."""
        return self._wide("not_overfishing")

    @property
    def limited(self) -> pd.DataFrame:
        """The share of draws that cannot give the catch or F asked of them."""
        return self._wide("limited")

    def quadrants(self, years: int | Iterable[int] | None = None) -> pd.DataFrame:
        """Return all four Kobe probabilities in these years, by default in the last."""
        known = self.green.columns
        chosen = [known[-1]] if years is None else years if isinstance(years, Iterable) else [years]
        chosen = [whole_number("year", year, known[0], known[-1]) for year in chosen]
        rows = self.table[self.table["year"].isin(chosen)]
        shares = rows.set_index(["scenario", "year"])[list(QUADRANTS)]
        return summaries.with_proxy(shares, self.proxy)

    plot = plot_method("strategy_matrix", "the shaded matrix")

    @property
    def _main(self) -> str:
        return "escapement" if "escapement" in self.table else "green"

    def _wide(self, name: str) -> pd.DataFrame:
        if name not in self.table:
            kind = "seasons" if name == "escapement" else "yearly data"
            raise InputError(f"This matrix has {self._main}; {name} comes from a fit to {kind}.")
        time = "year" if "year" in self.table else "step"
        wide = self.table.pivot(index="scenario", columns=time, values=name)
        wide = wide.reindex(self.table["scenario"].unique()).dropna(axis="columns", how="all")
        # A column of text would stop arithmetic, so the heading of the years names the proxy.
        time += f" (proxy: {self.proxy})" * bool(self.proxy)
        return wide.rename_axis(
            columns=time + f" (conditions of {self.period})" * bool(self.period)
        )

    def __repr__(self) -> str:
        return f"Strategy matrix, P({self.objective or 'green'})\n{self._wide(self._main).round(2)}"

    def _repr_html_(self) -> str:
        title = f"Strategy matrix: P({self.objective or 'B ≥ Bmsy and F ≤ Fmsy'})"
        return summaries.as_html(title, [], self._wide(self._main).round(2))


def strategy_matrix(
    future: xr.Dataset | Fit | Ensemble | Mapping[str, Fit],
    scenarios: Any = None,
    *,
    threshold: float | None = None,
    share: float | None = None,
    **projection: Any,
) -> StrategyMatrix:
    """Return the probabilities of meeting the MSY objectives, by scenario and year.

    For seasons, return those that biomass has stayed above an escapement, by catch limit and step.
    A draw that cannot give the catch counts as a failure.

    Parameters
    ----------
    future
        The result of `project`. Or whatever that takes, which is projected first, with
        ``scenarios`` and the other arguments of `project`.
    threshold, share
        For seasons, exactly one: the escapement in the unit of catch, or as a share of each draw's
        start biomass.

    Examples
    --------
    >>> strategy_matrix(season_fit, [40_000, 50_000], share=0.4).escapement  # doctest: +SKIP
    """
    instance("future", future, (Mapping, Fit, Ensemble), "the result of project, or a fit")
    if not isinstance(future, xr.Dataset):
        future = run.project(future, scenarios, **projection)
    elif scenarios is not None or projection:
        raise InputError("This projection is already made; give these arguments to project.")
    if "start_biomass" in future:
        objective = checked_objective(threshold, share, future.attrs["unit"])
        settings = {"threshold": threshold, "share": share}
        settings |= {name: future.attrs.get(name) for name in ("steps", "max_harvest_rate")}
        if error := run.option_of(future, "implementation_error"):
            settings["implementation_error"] = error
        return StrategyMatrix(escapement_table(future, threshold, share), objective, settings)
    if threshold is not None or share is not None:
        raise InputError("threshold and share are the escapement of a season, and not of years.")
    if not {"b_bmsy", "f_fmsy", "scenario", "year"} <= set(future.variables):
        raise InputError("strategy_matrix needs the result of project, with b_bmsy and f_fmsy.")
    sample = [dim for dim in future["b_bmsy"].dims if dim not in ("scenario", "year")]
    limited = future.get("limited", xr.zeros_like(future["f_fmsy"], dtype=bool))
    where = in_quadrants(future["b_bmsy"], future["f_fmsy"], limited)
    events = {
        "not_overfished": where["green"] | where["orange"],
        "not_overfishing": where["green"] | where["yellow"],
        **where,
        "limited": limited,
    }
    shares = xr.Dataset(events).mean(sample)
    if "next_b_bmsy" in future and int(future["year"][-1]) == future.attrs.get("last_year"):
        after = (future["next_b_bmsy"] >= 1).mean(sample).rename("not_overfished")
        after = after.expand_dims(year=[future.attrs["last_year"] + 1])
        shares = xr.concat([shares, after.to_dataset()], "year", data_vars="all")
    table = shares.to_dataframe(["scenario", "year"]).reset_index()
    table = summaries.with_period(table, summaries.period_of(future))
    return StrategyMatrix(summaries.with_proxy(table, summaries.proxy_of(future)))


def escapement_matrix(
    fit: Fit | Ensemble,
    limits: Any = None,
    *,
    threshold: float | None = None,
    share: float | None = None,
    steps: int | None = None,
    max_harvest_rate: float = MAX_HARVEST_RATE,
    implementation_error: Any = None,
) -> StrategyMatrix:
    """Return the `strategy_matrix` of a fit to seasons, with ``limits`` as its scenarios."""
    seasons_of(fit)
    settings = {"max_harvest_rate": max_harvest_rate, "implementation_error": implementation_error}
    future = run.project(fit, limits, steps=steps, **settings)
    return strategy_matrix(future, threshold=threshold, share=share)


def largest_catch(
    fit: Fit | Ensemble,
    probability: float = DEFAULT_PROBABILITY,
    year: int | None = None,
    **projection: Any,
) -> float | None:
    """Return the largest constant catch with P(green) of at least ``probability`` in ``year``.

    Parameters
    ----------
    year
        By default the tenth projected year.
    **projection
        ``seed``, ``start``, ``interim_catch``, ``max_harvest_rate``, ``recruitment`` and
        ``implementation_error``, as for `project`. With the same ones, `project` gives this catch
        at least that probability.

    Returns
    -------
    float or None
        None if no catch meets the objective, not even zero.

    Examples
    --------
    >>> largest_catch(fit, probability=0.6, year=2032)  # doctest: +SKIP
    """
    last = int(run.by_year(fit).data.years[-1])
    years = run.DEFAULT_YEARS if year is None else whole_number("year", year, last + 1) - last
    probability = checked_probability(probability)
    for name in projection:
        if name not in run.FUTURE_SETTINGS:
            raise InputError(f"There is no argument '{name}'. {suggest(name, run.FUTURE_SETTINGS)}")
    future = Future(fit, years, **projection)
    future.check({}, run.is_comparable(fit))
    warn_unless_converged(fit)

    def meets(catch: float) -> bool:
        outcome = future.outcome(ConstantCatch(catch))
        final = (outcome[name][:, -1] for name in ("b_bmsy", "f_fmsy", "limited"))
        return bool(in_quadrants(*final)["green"].mean() >= probability)

    return largest_passing(meets, float(fit.posterior["msy"].median(SAMPLE)))


def checked_probability(probability: float) -> float:
    """Return the probability that an objective asks for, if it is one."""
    return number("probability", probability, 0.001, 1)
