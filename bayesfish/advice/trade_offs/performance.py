"""`performance`: scenarios compared on conservation, utilisation, stability and reliability."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from inspect import signature
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.advice.projection.future import Timeline
from bayesfish.advice.projection.future_f import MeanF
from bayesfish.advice.projection.recruitment import FittedCurve, Recruitment
from bayesfish.advice.projection.run import by_year, option_of, project
from bayesfish.advice.scenarios.catch_and_f import Scenario, default_scenarios, named_scenarios
from bayesfish.advice.scenarios.f_multipliers import StatusQuo
from bayesfish.advice.trade_offs import measures
from bayesfish.advice.trade_offs.uncertainty import split_uncertainty
from bayesfish.arguments import check_choice, instance, whole_number
from bayesfish.data import Stock
from bayesfish.errors import ConvergenceWarning, InputError, quote, suggest
from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.result import warn_unless_converged
from bayesfish.notebook import plot_method

HORIZONS = (10, 20, 30)
_BASE_CASE = "base case"
_BIOMASS = ("total", "spawning")


@dataclass(frozen=True, eq=False, repr=False)
class Performance(summaries.Shown):
    """How each scenario does against the status quo.

    Attributes
    ----------
    table
        A row for each recruitment option, scenario and horizon's year. ``biomass`` and
        ``cumulative_yield`` are medians, each with its 95% interval and its ``_ratio`` to the
        status quo's. ``yield_ratio`` is the year's median yield over today's, and ``depletion``
        the median B/B0. ``lowest_biomass``, ``lowest_yield``, ``yearly_change`` and ``yield_cv``
        are percentages. ``unbeaten`` says that no other scenario has both more biomass and more
        yield. ``limited`` is the share of runs in which fishing has had to be cut.
    classes
        The share of runs in five classes of each ratio, by the same keys and ``measure``.
    uncertainty
        The CV of biomass in percent under the scenario ``uncertainty_of``, by recruitment option
        and year: with all sources, and without each. None unless a fit was given.
    recruitment
        The options by name. The first is the base case, which the four axes show.
    future
        The base case's projection.
    quantity
        The variable of it that stands for biomass: ``"total_biomass"`` or ``"biomass"``, or
        ``"b_bmsy"`` in an ensemble that cannot pool biomass itself.
    """

    table: pd.DataFrame
    classes: pd.DataFrame
    uncertainty: pd.DataFrame | None
    status_quo: str
    uncertainty_of: str
    recruitment: Mapping[str, Recruitment]
    future: xr.Dataset
    quantity: str = "biomass"

    @property
    def conservation(self) -> pd.DataFrame:
        """Biomass over the status quo's, and the bad case's lowest as a percentage of today's."""
        return self._wide(["biomass_ratio", "lowest_biomass"])

    @property
    def utilisation(self) -> pd.DataFrame:
        """Cumulative yield over the status quo's, yield over today's, and the bad case's lowest."""
        return self._wide(["cumulative_yield_ratio", "yield_ratio", "lowest_yield"])

    @property
    def stability(self) -> pd.DataFrame:
        """The median run's mean change in yield from year to year, in percent. Less is better."""
        return self._wide("yearly_change")

    @property
    def reliability(self) -> pd.DataFrame:
        """The CV of cumulative yield across runs, in percent. Less is better."""
        return self._wide("yield_cv")

    @property
    def years(self) -> list[int]:
        """The year in which each horizon ends."""
        return self.table["year"].unique().tolist()

    @property
    def future_f(self) -> MeanF | None:
        """The option for the status quo's F, if one was given."""
        return option_of(self.future, "future_f")

    def under(self, rows: pd.DataFrame, recruitment: str | None = None) -> pd.DataFrame:
        """Return the rows of one of its tables for one recruitment option, by default the first."""
        name = next(iter(self.recruitment)) if recruitment is None else recruitment
        _check_name("recruitment option", name, self.recruitment)
        return rows[rows["recruitment"] == name]

    plot = plot_method("trade_off", "biomass against yield")

    def _wide(self, values: str | list[str]) -> pd.DataFrame:
        rows = self.under(self.table)
        wide = rows.pivot(index="scenario", columns="year", values=values)
        return wide.reindex(rows["scenario"].unique())

    def _shown(self) -> tuple[str, pd.DataFrame]:
        rows = self.under(self.table).set_index("scenario")
        columns = ["biomass_ratio", "lowest_biomass", "cumulative_yield_ratio", "lowest_yield"]
        last = rows.loc[rows["year"] == self.years[-1], [*columns, "yearly_change", "yield_cv"]]
        return f"Performance to {self.years[-1]}, against '{self.status_quo}'", last.round(2)


@dataclass(frozen=True)
class Comparison:
    """The arguments of `performance` for a fit, with their defaults filled in and checked."""

    scenarios: Mapping[str, Scenario]
    status_quo: str
    uncertainty_of: str
    horizons: list[int]
    recruitment: Mapping[str, Recruitment | None]
    projection: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        data: Stock,
        scenarios: Mapping[str, Scenario],
        comparable: bool,
        status_quo: str | None = None,
        horizons: Any = None,
        uncertainty_of: str | None = None,
        recruitment: Any = None,
        biomass: str = "total",
        **projection: Any,
    ) -> "Comparison":
        """Make every check that needs no fit."""
        check_choice("biomass", biomass, _BIOMASS)
        known = [name for name in list(signature(project).parameters)[2:] if name != "steps"]
        for name in projection:
            if name not in known:
                raise InputError(f"There is no argument '{name}'. {suggest(name, known)}")
        if status_quo is None:
            scenarios, status_quo = _with_status_quo(scenarios)
        uncertainty_of = status_quo if uncertainty_of is None else uncertainty_of
        for name in (status_quo, uncertainty_of):
            _check_name("scenario", name, scenarios)
        chosen = _horizons(horizons, projection.get("years"))
        projection = {"years": chosen[-1]} | projection
        options = recruitment if isinstance(recruitment, Mapping) else {_BASE_CASE: recruitment}
        if not options:
            raise InputError("recruitment is empty. Give an option, or leave it out.")
        settings = {name: value for name, value in projection.items() if name != "seed"}
        for option in options.values():
            Timeline(data, recruitment=option, **settings).check(scenarios, comparable)
        named = {str(name): option for name, option in options.items()}
        return cls(scenarios, status_quo, uncertainty_of, chosen, named, projection)


def performance(
    future: xr.Dataset | Fit | Ensemble,
    scenarios: Any = None,
    *,
    status_quo: str | None = None,
    horizons: int | Iterable[int] | None = None,
    uncertainty_of: str | None = None,
    biomass: Literal["total", "spawning"] = "total",
    **projection: Any,
) -> Performance:
    """Compare scenarios with the status quo, on the four axes of Yamaguchi (2010).

    Parameters
    ----------
    future
        The result of `project`. Or a fit or an ensemble, which is projected first, with
        ``scenarios`` and the other arguments of `project`. Then ``recruitment`` may be a dict of
        options by name, and the uncertainty is split by source.
    status_quo
        The name of the scenario to compare with. By default it is `StatusQuo`, which is added to
        a fit's scenarios if they lack it.
    horizons
        Numbers of projected years. By default 10, 20 and 30 as far as the projection goes, and its
        last year. A fit is projected to the last horizon unless ``years`` is given.
    uncertainty_of
        The name of the scenario whose uncertainty is split; by default the status quo.
    biomass
        What conservation is measured on. A model with no ages or lengths has only its own biomass.

    Examples
    --------
    >>> result = performance(fit, [FMultiplier(0.8), Closure(5)])  # doctest: +SKIP
    >>> result.conservation  # doctest: +SKIP
    """
    instance("future", future, (xr.Dataset, Fit, Ensemble), "the result of project, or a fit")
    check_choice("biomass", biomass, _BIOMASS)
    if isinstance(future, xr.Dataset):
        if scenarios is not None or projection:
            raise InputError("This projection is already made; give these arguments to project.")
        if uncertainty_of is not None:
            raise InputError("The split of uncertainty projects anew, so it needs the fit itself.")
        return _of_projection(future, status_quo, horizons, biomass)

    fit = by_year(future)
    named = named_scenarios(default_scenarios(fit) if scenarios is None else scenarios, fit.data)
    comparable = not isinstance(fit, Ensemble) or fit.comparable
    plan = Comparison.of(
        fit.data, named, comparable, status_quo, horizons, uncertainty_of, **projection
    )
    warn_unless_converged(fit)
    base, tables, classes, splits = None, [], [], []
    for name, option in plan.recruitment.items():
        settings = {**plan.projection, "recruitment": option}
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            ahead = project(fit, plan.scenarios, **settings)
        base = ahead if base is None else base
        quantity = _quantity(ahead, biomass)
        table, shares = _measured(ahead, quantity, name, plan.status_quo, plan.horizons)
        split = split_uncertainty(
            fit, plan.scenarios[plan.uncertainty_of], quantity, **settings
        ).reset_index()
        split.insert(0, "recruitment", name)
        tables.append(table)
        classes.append(shares)
        splits.append(split)
    assert base is not None
    table, shares, split = (pd.concat(f, ignore_index=True) for f in (tables, classes, splits))
    options = {name: option or FittedCurve() for name, option in plan.recruitment.items()}
    return Performance(
        table, shares, split, plan.status_quo, plan.uncertainty_of, options, base, quantity
    )


def _of_projection(
    future: xr.Dataset, status_quo: str | None, horizons: Any, biomass: str
) -> Performance:
    needed = {"catch", "limited", "depletion", "current_b_bmsy"} <= set(future.data_vars)
    whole = needed and {"scenario", "year"} <= set(future.dims) and "current_catch" in future.attrs
    if not whole or (np.diff(future["year"], prepend=future.attrs["first_year"] - 1) != 1).any():
        raise InputError("performance needs the result of project, with all its years.")
    status_quo = future.attrs.get("status_quo") if status_quo is None else status_quo
    if status_quo is None:
        raise InputError(
            "There is no status quo to compare with. Project StatusQuo() too, or name a scenario "
            "as status_quo."
        )
    _check_name("scenario", status_quo, future["scenario"].values.tolist())
    quantity, horizons = _quantity(future, biomass), _horizons(horizons, future.sizes["year"])
    tables = _measured(future, quantity, _BASE_CASE, status_quo, horizons)
    options = {_BASE_CASE: option_of(future, "recruitment") or FittedCurve()}
    return Performance(*tables, None, status_quo, status_quo, options, future, quantity)


def _measured(
    future: xr.Dataset, quantity: str, recruitment: str, status_quo: str, horizons: list[int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return `Performance.table` and `Performance.classes` of one projection."""
    names = future["scenario"].values.tolist()
    shape = len(names), -1, future.sizes["year"]
    biomass, yields, limited, depletion = (
        future[name].transpose("scenario", ..., "year").values.reshape(shape)
        for name in (quantity, "catch", "limited", "depletion")
    )
    if biomass.shape[1] < 2:
        raise InputError("performance compares runs, so it needs at least two draws.")
    biomass_today = float(future[f"current_{quantity}"].median())
    yield_today, usual = future.attrs["current_catch"], names.index(status_quo)
    rows, classes = [], []
    for i, name in enumerate(names):
        for horizon in horizons:
            year = int(future["year"][horizon - 1])
            keys = {"recruitment": recruitment, "scenario": name, "year": year}
            stock, taken = biomass[i, :, :horizon], yields[i, :, :horizon]
            amounts = {"biomass": stock[:, -1], "cumulative_yield": taken.sum(axis=1)}
            bases = biomass[usual, :, horizon - 1], yields[usual, :, :horizon].sum(axis=1)
            row, ratios = keys | {"horizon": horizon}, {}
            for (measure, values), base in zip(amounts.items(), bases, strict=True):
                limits = np.quantile(values, list(summaries.INTERVAL.values()))
                row |= zip((measure, f"{measure}_lower", f"{measure}_upper"), limits, strict=True)
                ratios[measure] = measures.relative(values, float(np.median(base)))
            ratios["yield"] = measures.relative(taken[:, -1], yield_today)
            for measure, values in ratios.items():
                row[f"{measure}_ratio"] = np.median(values)
                shares = zip(measures.CLASSES, measures.class_shares(values), strict=True)
                classes.append(keys | {"measure": measure} | dict(shares))
            row["depletion"] = np.median(depletion[i, :, horizon - 1])
            row["lowest_biomass"] = measures.lowest(stock, biomass_today)
            row["lowest_yield"] = measures.lowest(taken, yield_today)
            row["yearly_change"] = np.median(measures.yearly_change(taken, yield_today))
            row["yield_cv"] = float(measures.cv(amounts["cumulative_yield"]))
            rows.append(row | {"limited": limited[i, :, :horizon].any(axis=1).mean()})
    table = pd.DataFrame(rows).assign(unbeaten=False)
    for _, part in table.groupby("year"):
        medians = part[["biomass", "cumulative_yield"]].to_numpy().T
        table.loc[part.index, "unbeaten"] = measures.unbeaten(*medians)
    return table, pd.DataFrame(classes)


def _quantity(future: xr.Dataset, biomass: str) -> str:
    if biomass == "total" and "total_biomass" in future:
        return "total_biomass"
    return "biomass" if "biomass" in future else "b_bmsy"


def _with_status_quo(scenarios: Mapping[str, Scenario]) -> tuple[Mapping[str, Scenario], str]:
    usual = StatusQuo()
    for name, scenario in scenarios.items():
        if scenario == usual:
            return scenarios, name
    if (name := usual.label("")) in scenarios:
        return scenarios, name
    return {name: usual, **scenarios}, name


def _horizons(given: Any, years: int | None) -> list[int]:
    longest = np.inf if years is None else whole_number("years", years, 1)
    if given is None:
        return [*HORIZONS] if years is None else [*(h for h in HORIZONS if h < years), years]
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not listed:
        raise InputError("horizons is empty. Give numbers of years, such as [10, 20, 30].")
    return sorted({whole_number("Each of horizons", value, 1, longest) for value in listed})


def _check_name(what: str, name: Any, known: Iterable[str]) -> None:
    if name not in list(known):
        raise InputError(f"There is no {what} {quote(name)}. {suggest(name, known)}")
