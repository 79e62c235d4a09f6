"""`project`: every draw goes forward under each scenario."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bayesfish.advice.scenarios import (
    CatchSeries,
    ConstantF,
    Scenario,
    Situation,
    default_scenarios,
    named_scenarios,
)
from bayesfish.arguments import number, whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.mixture import Member, checked_source, members_of
from bayesfish.inference.result import warn_unless_converged
from bayesfish.inference.seeds import checked_seed, child_seed
from bayesfish.inference.trace import SAMPLE
from bayesfish.models import Fishing, State, Step

MAX_HARVEST_RATE = 0.9
DEFAULT_YEARS = 10
MAX_YEARS = 1000
FUTURE_SETTINGS = ("seed", "start", "interim_catch", "max_harvest_rate")
_ABSOLUTE = ("biomass", "f", "next_biomass")


@dataclass(frozen=True)
class Year:
    """One projected year of one model's draws."""

    state: State
    fishing: Fishing
    step: Step

    @property
    def biomass(self) -> NDArray[np.float64]:
        """The biomass that is paired with this year's fishing."""
        return self.step.during.get("biomass", self.state["biomass"])

    @property
    def limited(self) -> NDArray[np.bool_]:
        """Where the stock could not give what was asked."""
        if self.step.limited is not None:
            return self.step.limited
        if self.fishing.catch is None:
            return self.step.f < self.fishing.f * (1 - 1e-9)
        return self.step.catch < self.fishing.catch * (1 - 1e-9)


class Timeline:
    """The years to project, when the measures start, and the fishing before then."""

    def __init__(
        self,
        data: Stock,
        years: int,
        start: int | None = None,
        interim_catch: float | Mapping[int, float] | None = None,
        max_harvest_rate: float = MAX_HARVEST_RATE,
    ) -> None:
        first = int(data.years[-1]) + 1
        self.years = list(range(first, first + whole_number("years", years, 1, MAX_YEARS)))
        self.start = first if start is None else whole_number("start", start, first, self.years[-1])
        self.interim_catches = _interim_catches(interim_catch, first, self.start)
        self.interim: Scenario = ConstantF(1, relative_to="recent", recent_years=1)
        if self.interim_catches:
            self.interim = CatchSeries(self.interim_catches)
        self.max_harvest_rate = checked_harvest_rate(max_harvest_rate)
        self._data = data

    def check(self, scenarios: Mapping[str, Scenario], comparable: bool) -> None:
        """Refuse a scenario that cannot be projected. This needs no fit."""
        for name, scenario in scenarios.items():
            try:
                scenario.check(self._data, range(self.start, self.years[-1] + 1))
            except InputError as error:
                raise InputError(f"Scenario '{name}': {error}") from None
            if scenario.uses_absolute_f and not comparable:
                raise InputError(
                    f"Scenario '{name}' gives an absolute F, but the ensemble's models define it "
                    'differently. Use a catch, or relative_to="f_msy" or "recent".'
                )


class Future(Timeline):
    """The years ahead, with their process error drawn once so that scenarios share it."""

    def __init__(
        self,
        fit: Fit | Ensemble,
        years: int,
        seed: int | None = None,
        start: int | None = None,
        interim_catch: float | Mapping[int, float] | None = None,
        max_harvest_rate: float = MAX_HARVEST_RATE,
    ) -> None:
        self.members = members_of(fit)
        super().__init__(fit.data, years, start, interim_catch, max_harvest_rate)
        self.seed = fit.seed if seed is None else checked_seed(seed)
        self.errors = [
            member.fit.model.draw_process_error(
                member.draws,
                member.fit.data,
                np.random.default_rng(child_seed(self.seed, "projection", i)),
                len(self.years),
            )
            for i, member in enumerate(self.members)
        ]

    def unfold(self, scenario: Scenario, which: int = 0) -> Iterator[Year]:
        """Yield the years of one member under a scenario."""
        member = self.members[which]
        model, data, draws = member.fit.model, member.fit.data, member.draws
        state = model.state(draws, data, self.years[0])
        for year, error in zip(self.years, self.errors[which], strict=True):
            measure, start = (
                (scenario, self.start) if year >= self.start else (self.interim, self.years[0])
            )
            fishing = measure.fishing(Situation(year, start, data, draws, state, model))
            fishing = replace(fishing, max_harvest_rate=self.max_harvest_rate)
            step = model.step(draws, data, state, fishing, error)
            yield Year(state, fishing, step)
            state = step.state

    def outcome(self, scenario: Scenario) -> dict[str, NDArray[Any]]:
        """Return the results that all members give: by draw, and then by year and fleet."""
        parts = [
            _tabulate(member, list(self.unfold(scenario, i)))
            for i, member in enumerate(self.members)
        ]
        names = [name for name in parts[0] if all(name in part for part in parts)]
        return {name: np.concatenate([part[name] for part in parts]) for name in names}


def project(
    fit: Fit | Ensemble,
    scenarios: Any = None,
    *,
    years: int = DEFAULT_YEARS,
    seed: int | None = None,
    start: int | None = None,
    interim_catch: float | Mapping[int, float] | None = None,
    max_harvest_rate: float = MAX_HARVEST_RATE,
) -> xr.Dataset:
    """Project every draw from its own last state, with its own parameters and fresh process error.

    All scenarios share the same random numbers, so they differ by the measure and not by chance.

    Parameters
    ----------
    scenarios
        A dict of scenarios by name, a list of them, or one. A plain number is a constant catch.
        The default is nine catches, from 60% to 140% of the last five years' mean.
    years
        How many years to project, from the year after the last catch.
    seed
        By default the fit's own.
    start
        The year in which the measures take effect; by default the first projected year.
    interim_catch
        The catch before ``start``: one number, or a dict by year. By default the last F goes on.
    max_harvest_rate
        Fishing that would take a larger share of the stock in one year is cut to this share.

    Returns
    -------
    xarray.Dataset
        By chain, draw, scenario and year: ``biomass`` (as in the trace), ``catch``, ``f``,
        ``b_bmsy``, ``f_fmsy``, ``depletion``, ``limited`` (whether fishing was cut) and
        ``shortfall`` (the part of a requested catch that was not taken). ``next_biomass`` and
        ``next_b_bmsy`` follow the last year. A model with fleets adds ``fleet_catch``. An ensemble
        of models that define biomass or ``f`` differently gives only ratios and catch.

    Examples
    --------
    >>> project(fit, {"80 kt": ConstantCatch(80_000)}, years=10, seed=1)  # doctest: +SKIP
    """
    future = Future(by_year(fit), years, seed, start, interim_catch, max_harvest_rate)
    named = named_scenarios(default_scenarios(fit) if scenarios is None else scenarios, fit.data)
    comparable = not isinstance(fit, Ensemble) or fit.comparable
    future.check(named, comparable)
    warn_unless_converged(fit)
    outcomes = [future.outcome(scenario) for scenario in named.values()]

    posterior, variables = fit.posterior, {}
    for name in outcomes[0]:
        if comparable or name not in _ABSOLUTE:
            values = np.stack([outcome[name] for outcome in outcomes], axis=1)
            values = values.reshape(*posterior["msy"].shape, *values.shape[1:])
            attributes = posterior[name].attrs if name in posterior else {}
            dims = (*SAMPLE, "scenario", "year", "fleet")[: values.ndim]
            variables[name] = (dims, values, attributes)
    coords = {**posterior["msy"].coords, "scenario": list(named), "year": future.years}
    if "fleet_catch" in variables:
        coords["fleet"] = list(fit.data.fleets)
    attrs: dict[str, Any] = {"seed": future.seed, "start": future.start}
    attrs["max_harvest_rate"] = max_harvest_rate
    if interim_catch is not None:
        attrs["interim_catch"] = future.interim_catches
    return xr.Dataset(
        variables, coords, attrs | {"last_year": future.years[-1], "unit": fit.data.unit}
    )


def by_year(fit: Fit | Ensemble) -> Fit | Ensemble:
    """Return the fit if its steps are years."""
    if not isinstance(checked_source(fit).data, Stock):
        raise InputError(
            "A fit to seasons cannot be projected by year. Use catch_limit and escapement_matrix."
        )
    return fit


def checked_harvest_rate(max_harvest_rate: float) -> float:
    """Return the largest share of the stock that a year's fishing may take, if it is one."""
    return number("max_harvest_rate", max_harvest_rate, 0.01, 1)


def settings_of(future: xr.Dataset) -> dict[str, Any]:
    """Return the arguments that give `largest_catch` the same future as this projection."""
    return {name: future.attrs[name] for name in FUTURE_SETTINGS if name in future.attrs}


def _interim_catches(catch: Any, first: int, start: int) -> list[float]:
    if catch is None:
        return []
    if start == first:
        raise InputError(f"interim_catch is for the years before start; set start after {first}.")
    if not (np.ndim(catch) or hasattr(catch, "items")):
        catch = [catch] * (start - first)
    given = CatchSeries(catch).by_year(first)
    if set(given) != set(range(first, start)):
        raise InputError(
            f"interim_catch needs a catch for each year from {first} to {start - 1}, and no other."
        )
    return [given[year] for year in range(first, start)]


def _tabulate(member: Member, years: list[Year]) -> dict[str, NDArray[Any]]:
    def stacked(values: Any) -> NDArray[Any]:
        return np.stack([np.broadcast_to(value, member.size) for value in values], axis=1)

    draws, last = member.draws, years[-1].step.state["biomass"]
    biomass, f = stacked(y.biomass for y in years), stacked(y.step.f for y in years)
    catch, limited = stacked(y.step.catch for y in years), stacked(y.limited for y in years)
    asked = stacked(y.step.catch if y.fishing.catch is None else y.fishing.catch for y in years)
    if not all(np.isfinite(values).all() for values in (biomass, f, catch, last)):
        raise InputError(
            f"{type(member.fit.model).__name__}.step gave a biomass, catch or f that is not a "
            "finite number. It must keep biomass positive under any fishing."
        )
    by_fleet = [y.step.during["landings_fit"] for y in years if "landings_fit" in y.step.during]
    return {
        **({"fleet_catch": np.stack(by_fleet, axis=1)} if by_fleet else {}),
        "biomass": biomass,
        "catch": catch.astype(float),
        "f": f,
        "b_bmsy": biomass / draws["b_msy"][:, None],
        "f_fmsy": f / draws["f_msy"][:, None],
        "depletion": biomass / draws["b0"][:, None],
        "limited": limited,
        "shortfall": np.where(limited, asked - catch, 0.0),
        "next_biomass": last,
        "next_b_bmsy": last / draws["b_msy"],
    }
