"""Survival errors, the walk of F and the scaled catches, as one model has them for one stock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.models.age.biology import Table, age_data_of, ages_in_settings, by_name
from bayesfish.models.age.fitted_compositions import Sample
from bayesfish.models.age.settings import AgeSettings
from bayesfish.models.age.state_space_settings import CORRELATION, F_CORRELATION
from bayesfish.priors import Beta, LogNormal, Uniform, groups
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array, library
from bayesfish.processes.fishing_walk import FishingWalk
from bayesfish.processes.survival_errors import SurvivalErrors

GROUP_DIMS = {
    "survival_sd": "survival_group",
    "f_walk_sd": "f_group",
    "f_walk_correlation": "walking_fleet",
    "at_age_sd": "at_age_group",
    "at_age_correlation": "composition",
    "catch_scale": "scaled_period",
}
"""The dimension of each parameter that groups of ages, years or samples share."""

SURVIVAL_CORRELATIONS = ("survival_age_correlation", "survival_year_correlation")
DEFAULT_CORRELATION = Beta(2, 2, low=-1, high=1)
_SURVIVAL_SD, _STEP_SD = LogNormal(0.15, log_sd=0.7), LogNormal(0.2, log_sd=0.7)
_FIRST_F, _SCALE = LogNormal(0.2, log_sd=2.5), LogNormal(1, log_sd=0.5)
# The oldest ages are too rare to tell apart if together they are less than this share of the fish.
_RARE = 0.005

type Places = NDArray[np.int64]


def grouped(name: str, values: Mapping[str, Any], default: Any, owner: str = "") -> list[Parameter]:
    """Return a parameter for each group."""
    return [
        Parameter.given_or(name, value, default, at={GROUP_DIMS[name]: f"{owner}{label}"})
        for label, value in values.items()
    ]


def correlation(name: str, given: Any, **details: Any) -> Parameter:
    """Return one that is 0 unless it is given. True takes the default prior."""
    default = DEFAULT_CORRELATION if given is True else 0.0
    given, typical = None if given is True else given, 0.3
    return Parameter.given_or(name, given, default, range=CORRELATION, typical=typical, **details)


def by_owner(setting: str, given: Any, names: tuple[str, ...]) -> list[Any]:
    """Return a setting for each fleet or series. A dict whose keys are ages serves them all."""
    by_age = isinstance(given, Mapping) and all(k[:1].isdigit() and k not in names for k in given)
    return [given] * len(names) if by_age else by_name(setting, given, names)


def first_rare(shares: Table) -> int:
    """Return the place from which ages are rare. It is past the last if none is."""
    return int((shares[::-1].cumsum() >= _RARE * shares.sum()).sum())


@dataclass(frozen=True)
class Survival:
    """The parameters of the survival errors, and which SD each age but the first arrives with."""

    sds: list[Parameter]
    sd_of: Places
    correlations: list[Parameter]

    @classmethod
    def of(cls, model: AgeSettings, data: Stock) -> Self:
        """Return those of a model that has a ``survival_sd``."""
        ages = ages_in_settings(model, data)
        groups.check_all_used("survival_sd", model.survival_sd, ages, slice(1, None))
        values, of = groups.shared("survival_sd", model.survival_sd, ages, np.arange(1, len(ages)))
        stated = [name for name in SURVIVAL_CORRELATIONS if getattr(model, name)]
        correlations = [correlation(name, getattr(model, name)) for name in stated]
        return cls(grouped("survival_sd", values, _SURVIVAL_SD), of, correlations)

    def given(self, values: Mapping[str, Array]) -> SurvivalErrors:
        """Return the process with the values that draws have for its parameters."""
        sd = values["survival_sd"][..., self.sd_of]
        return SurvivalErrors(sd, *map(values.get, SURVIVAL_CORRELATIONS))


@dataclass(frozen=True)
class Walk:
    """The values of log F that walk, called states: one for each age or group of a fleet.

    Attributes
    ----------
    fleet, sd_of, correlation_of
        By state. A fleet with one state has the correlation after the last, which is 0.
    by_age
        The fleets whose selectivity walks. Each of the others has one state, times its curve.
    state_of, caught
        Fleet × age: the state of each, and whether it is fished at all.
    typical
        Fleet × age: a likely selectivity.
    first
        State × 2: the mean and the SD of the first year's prior.
    """

    labels: list[str]
    fleet: Places
    by_age: Places
    state_of: Places
    caught: NDArray[np.bool_]
    typical: Table
    first: Table
    sds: list[Parameter]
    sd_of: Places
    correlations: list[Parameter]
    correlation_of: Places
    equal: bool

    @classmethod
    def of(cls, model: AgeSettings, data: Stock, samples: Sequence[Sample]) -> Self:
        """Return that of a model that has an ``f_walk``."""
        ages, names = ages_in_settings(model, data), data.fleets
        curves, priors, rhos = (
            by_name(name, getattr(model, name), names)
            for name in ("selectivity", "f_prior", "f_walk_correlation")
        )
        sharing = by_name("shared_f", model.shared_f, names)
        stated_sds = by_owner("f_walk_sd", model.f_walk_sd, names)
        shape, released = (len(names), len(ages)), age_data_of(data).released.values.any(axis=1)
        state_of, caught, typical = np.zeros(shape, np.int64), np.ones(shape, bool), np.ones(shape)
        labels, fleet, by_age, sd_of, rho_of = list[str](), [], [], [], []
        sds, correlations = list[Parameter](), list[Parameter]()
        for i, name in enumerate(names):
            own = [
                s for s in samples if s.of_fleet and s.owner == i and s.component.endswith("ages")
            ]
            leaders = np.zeros(len(ages), np.int64)
            if own and curves[i] is None:
                by_age.append(i)
                observed = np.vstack([sample.observed for sample in own])
                shares = np.nan_to_num(observed).mean(axis=0)
                leaders = _leaders(sharing[i], ages, shares)
                groups.check_all_used("f_walk_sd", stated_sds[i], ages, leaders)
                caught[i] = (shares > 0) | np.isnan(observed).all(axis=0) | released[i]
                typical[i] = np.maximum.accumulate(shares / shares.max()).clip(0.01) * caught[i]
            firsts, places = np.unique(leaders, return_inverse=True)
            state_of[i] = len(labels) + places
            labels += [f"{name}: {groups.as_text(ages[leaders == at])}" for at in firsts]
            fleet += [i] * len(firsts)
            values, of = groups.shared("f_walk_sd", stated_sds[i], ages, leaders)
            sd_of += list(len(sds) + of[firsts])
            named = [groups.as_text(ages[of == k]) for k in range(len(values))]
            values = dict(zip(named, values.values(), strict=True))
            sds += grouped("f_walk_sd", values, _STEP_SD, f"{name}: ")
            tied = len(firsts) > 1 and model.f_walk != "independent"
            rho_of += [len(correlations) if tied else -1] * len(firsts)
            correlations += [_f_correlation(rhos[i], name)] * tied
        first = [(np.log(p.median), p.log_sd) for p in (priors[i] or _FIRST_F for i in fleet)]
        tables = np.array(fleet), np.array(by_age, np.int64), state_of, caught, typical
        parameters = sds, np.array(sd_of), correlations, np.array(rho_of)
        return cls(labels, *tables, np.array(first), *parameters, model.f_walk == "equal")

    def given(self, values: Mapping[str, Array], held: Any = np.asarray) -> FishingWalk:
        """Return the process with these values. A program gives the function for its constants."""
        sd = values["f_walk_sd"][..., held(self.sd_of)]
        xp, none = library(sd), 0 * sd[..., :1]
        rho = xp.concatenate([values.get("f_walk_correlation", none), none], axis=-1)
        earlier = np.arange(len(self.fleet)) - np.searchsorted(self.fleet, self.fleet)
        return FishingWalk(sd, rho[..., held(self.correlation_of)], held(earlier), self.equal)

    def draw(self, values: Mapping[str, Array], years: int, rng: np.random.Generator) -> Table:
        """Return log F by year and state, for one value of each parameter."""
        noise = rng.standard_normal((years - 1, len(self.fleet)))
        return self.given(values).path(rng.normal(self.first[:, 0], self.first[:, 1]), noise)

    def fishing(self, log_f: Array, held: Any = np.asarray) -> tuple[Array, Array]:
        """Return F by year and fleet, and the curves that walk by year, fleet and age."""
        f = library(log_f).exp(log_f)
        own = held(1.0 * (self.fleet == np.arange(len(self.state_of))[:, None]))
        full = (f[..., None, :] * own).max(axis=-1)
        at_age = f[..., held(self.state_of[self.by_age])] * held(1.0 * self.caught[self.by_age])
        return full, at_age / full[..., held(self.by_age)][..., None]


def _leaders(sharing: Any, ages: Places, shares: Table) -> Places:
    """Return the place of the age whose F each age has. One never seen follows the nearest."""
    seen, leaders = np.flatnonzero(shares), np.arange(len(ages))
    nearest = seen[np.abs(leaders[:, None] - seen).argmin(axis=1)]
    if sharing is None:
        oldest = max(min(first_rare(shares), seen[-1] - 1), seen[min(1, len(seen) - 1)])
        return np.minimum(nearest, nearest[oldest])
    group = groups.places("shared_f", sharing, ages)
    for i in np.unique(group[seen][group[seen] >= 0]):
        nearest[np.isin(nearest, leaders[group == i]) | (group == i)] = seen[group[seen] == i][0]
    return nearest


def _f_correlation(given: Any, fleet: str) -> Parameter:
    name, given = "f_walk_correlation", None if given is True else given
    at = {GROUP_DIMS[name]: fleet}
    return Parameter.given_or(name, given, Uniform(0, 1), range=F_CORRELATION, at=at)


@dataclass(frozen=True)
class Scaling:
    """The factors from the reported catch to the true one, and each row's: −1 if it has none."""

    factors: list[Parameter]
    of_row: Places

    @classmethod
    def of(cls, model: AgeSettings, data: Stock) -> Self:
        """Return those of a model that has a ``catch_scale``."""
        of_row = np.append(groups.places("catch_scale", list(model.catch_scale), data.years), -1)
        scaled = np.flatnonzero(of_row >= 0)
        values, of_row[scaled] = groups.shared("catch_scale", model.catch_scale, data.years, scaled)
        return cls(grouped("catch_scale", values, _SCALE), of_row)

    def by_row(self, factors: Array, held: Any = np.asarray) -> Array:
        """Return each row's factor, on the last axis."""
        xp = library(factors)
        every = xp.concatenate([factors, xp.ones_like(factors[..., :1])], axis=-1)
        return every[..., held(self.of_row)]
