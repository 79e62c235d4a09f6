"""One variable of a model that varies in time: its further parameters, and its value by year."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.errors import InputError
from bayesfish.models.varying.covariates import COVARIATE, Covariates
from bayesfish.priors import Beta, LogNormal, Normal
from bayesfish.priors.parameters import LEVEL, NOT_NEGATIVE, Parameter
from bayesfish.priors.variation import (
    AR1,
    CORRELATION,
    SIGNED,
    Linked,
    RandomWalk,
    Regimes,
    Trend,
    Variation,
)
from bayesfish.processes.arrays import Array, library
from bayesfish.processes.change_in_time import moved

_DEFAULT_STEP_SD = LogNormal(0.05, log_sd=0.7)
_DEFAULT_SD, _DEFAULT_RHO = LogNormal(0.2, log_sd=0.7), Beta(4, 2)
_DEFAULT_RATE = Normal(0, 0.02)
_EFFECT_OF_ONE_SD = 0.3

type Values = Mapping[str, Array]
"""Variables of a program by name, or draws, which have one more axis in front."""
type Hold = Callable[[Any], Array]
"""What makes a table of numbers fit for use beside those values."""


@dataclass(frozen=True, eq=False)
class Varying:
    """A number or a vector of which some entry has a `Variation`.

    Attributes
    ----------
    members
        Its distinct parameters, as `Parameter.given_or` made them.
    dim, uses
        For a vector: its dimension, and the member of each entry if some share one.
    observed
        Member × year from the first: where data bear on each. A walk or a trend starts at the
        first such year. By default, all years.
    """

    name: str
    members: Sequence[Parameter]
    dim: str | None = None
    uses: Any = None
    observed: Any = None

    def forms[Form: Variation](self, *kinds: type[Form]) -> Iterator[tuple[int, Form]]:
        """Yield the place of each member that has a form of these kinds, with that form."""
        for i, member in enumerate(self.members):
            parts = member.varies.parts() if isinstance(member.varies, Variation) else ()
            yield from ((i, part) for part in parts if isinstance(part, kinds))


@dataclass(frozen=True, eq=False)
class Terms:
    """A `Varying` variable over given years, which run through the year after the last catch.

    Its further parameters are named ``<name>_regime``, ``_rate``, ``_effect``, ``_sd`` and
    ``_rho``. Its random part is ``<name>_deviation``.
    """

    of: Varying
    years: NDArray[np.int64]
    covariates: Covariates

    @property
    def name(self) -> str:
        return self.of.name

    @cached_property
    def further(self) -> dict[str, list[Parameter]]:
        """The parameters beside the level, by the name of their variable."""
        found: dict[str, list[Parameter]] = {}

        def add(role: str, i: int, given: Any, default: Any, *key: Any, **details: Any) -> None:
            name, label = f"{self.name}_{role}", [*self.of.members[i].at.values(), *key]
            at = {f"{name}_of": ", ".join(map(str, label))} if label else {}
            own = Parameter.given_or(name, given, default, at=at, **details)
            found.setdefault(name, []).append(own)

        for i, regimes in self.of.forms(Regimes):
            first = self.of.members[i]
            for year, level in list(self._checked(regimes).levels.items())[1:]:
                details = {"range": first.range, "typical": first.typical}
                add("regime", i, level, first.default, year, **details)
        for i, trend in self.of.forms(Trend):
            add("rate", i, trend.rate, _DEFAULT_RATE, range=SIGNED)
        for i, linked in self.of.forms(Linked):
            for name, effect in linked.effects.items():
                default = Normal(0, _EFFECT_OF_ONE_SD / self.covariates.spread(name))
                add("effect", i, effect, default, name, range=SIGNED)
        for i, form in self._random:
            walks = isinstance(form, RandomWalk)
            add("sd", i, form.sd, _DEFAULT_STEP_SD if walks else _DEFAULT_SD, range=NOT_NEGATIVE)
            if not walks:
                add("rho", i, form.rho, _DEFAULT_RHO, range=CORRELATION)
        return found

    @cached_property
    def random_members(self) -> list[int]:
        """The members that have a random part."""
        return [i for i, form in self._random if form.sd != 0]

    @cached_property
    def moves(self) -> NDArray[np.bool_]:
        """Member × year: where the random part takes a new value."""
        moves = np.zeros(self._observed.shape, dtype=bool)
        for i, form in self._random:
            later = self._elapsed[i] > 0
            only = isinstance(form, RandomWalk) and form.observed_only
            moves[i] = isinstance(form, AR1) | (later & self._observed[i] if only else later)
            moves[i] &= form.sd != 0
        return moves

    def spread(self, values: Values, hold: Hold = np.asarray) -> tuple[Array, Array, Array]:
        """Return by member: the share of the random part that is kept, a step's SD, and the SD
        of its first value."""
        sd = self._by_member(values, "sd", self._random, 0.0, hold)
        if not (returning := list(self.of.forms(AR1))):
            return library(sd).ones_like(sd), sd, sd
        rho = self._by_member(values, "rho", returning, 1.0, hold)
        known = self._by_member(values, "rho", returning, 0.0, hold)
        return rho, sd * library(rho).sqrt(1 - known**2), sd

    def links(self, values: Values, hold: Hold = np.asarray) -> tuple[Array, Array]:
        """Return ``kept`` and the SD for each of the `moves`, member after member."""
        kept, step, first = self.spread(values, hold)
        member = np.nonzero(self.moves)[0]
        starts, of = hold(np.diff(member, prepend=-1) > 0), hold(member)
        xp = library(kept, step)
        return xp.where(starts, 0.0, kept[..., of]), xp.where(starts, first[..., of], step[..., of])

    def from_links(self, links: Array, hold: Hold = np.asarray) -> Array:
        """Return the random part by member and year, from its value at each of the `moves`."""
        places = np.cumsum(self.moves).reshape(self.moves.shape) * self.moves
        return _and(links, 0.0)[..., hold(np.maximum.accumulate(places, axis=1) - 1)]

    def shift(self, values: Values, random: Array, hold: Hold = np.asarray) -> Array:
        """Return how far the level is moved on the link scale: member × year."""
        shift = hold(np.zeros(self._observed.shape)) if random is None else random
        if trends := list(self.of.forms(Trend)):
            rate = self._by_member(values, "rate", trends, 0.0, hold)
            shift = shift + rate[..., None] * hold(1.0 * self._elapsed)
        effects = [(i, form, name) for i, form in self.of.forms(Linked) for name in form.effects]
        for k, (i, form, name) in enumerate(effects):
            at = self.years - form.lag - self.covariates.years[0]
            centre = (form.centre or {}).get(name, self.covariates.centre(name))
            true = values[COVARIATE][..., self.covariates.names.index(name), :][..., hold(at)]
            effect = values[f"{self.name}_effect"][..., k, None] * (true - hold(centre))
            shift = (
                shift
                + effect[..., None, :] * hold(1.0 * (np.arange(len(self.of.members)) == i))[:, None]
            )
        return shift

    def by_year(self, values: Values, random: Array, hold: Hold = np.asarray) -> Array:
        """Return the variable, with the years on its last axis."""
        level = self.of_members(values[self.name + LEVEL], hold)
        if (regimes := values.get(f"{self.name}_regime")) is None:
            level = level[..., None]
        else:
            level = library(level).concatenate([level, regimes], axis=-1)[..., hold(self._regime)]
        return self.of_entries(self.moved(level, self.shift(values, random, hold)), hold)

    def moved(self, level: Array, by: Array) -> Array:
        """Return values by member and year, moved on each member's link scale."""
        limits = np.array([(member.range.low, member.range.high) for member in self.of.members])
        return moved(level, by, limits[:, :1], limits[:, 1:])

    def of_members(self, entries: Array, hold: Hold = np.asarray) -> Array:
        """Return a value for each member, from one for each entry on the last axis."""
        if self.of.dim is None:
            return entries[..., None]
        if self.of.uses is None:
            return entries
        return entries[..., hold(np.unique(self.of.uses, return_index=True)[1])]

    def of_entries(self, members: Array, hold: Hold = np.asarray) -> Array:
        """Return a path for each entry, from one for each member."""
        if self.of.dim is None:
            return members[..., 0, :]
        return members if self.of.uses is None else members[..., hold(self.of.uses), :]

    @cached_property
    def _random(self) -> list[tuple[int, Any]]:
        return list(self.of.forms(RandomWalk, AR1))

    @cached_property
    def _observed(self) -> NDArray[np.bool_]:
        found = np.ones((len(self.of.members), len(self.years)), dtype=bool)
        if self.of.observed is not None:
            given = self.of.observed[:, : len(self.years)]
            found[:, : given.shape[1]] = given
        return found

    @cached_property
    def _elapsed(self) -> NDArray[np.int64]:
        return np.maximum(np.arange(len(self.years)) - self._observed.argmax(axis=1)[:, None], 0)

    @cached_property
    def _regime(self) -> NDArray[np.int64]:
        """Member × year: the place of its level among the members' own, and then the regimes'."""
        count = len(self.of.members)
        places = np.repeat(np.arange(count)[:, None], len(self.years), axis=1)
        for i, regimes in self.of.forms(Regimes):
            for year in list(regimes.levels)[1:]:
                places[i, self.years >= year], count = count, count + 1
        return places

    def _by_member(self, values: Values, role: str, forms: Any, other: float, hold: Hold) -> Array:
        """Return a further parameter for each member, and ``other`` for those that lack it."""
        name, places = f"{self.name}_{role}", np.full(len(self.of.members), -1)
        places[[i for i, _ in forms]] = np.arange(len(forms))
        own = values[name] if self.further[name][0].at else values[name][..., None]
        return own if (places >= 0).all() else _and(own, other)[..., hold(places)]

    def _checked(self, regimes: Regimes) -> Regimes:
        (first, *later), start, end = regimes.levels, self.years[0], self.years[-2]
        if first > start:
            raise InputError(
                f"The first regime of {self.name} starts in {first}, but the data in {start}. "
                f"Give a level from {start} too."
            )
        if outside := [year for year in later if not start < year <= end]:
            raise InputError(
                f"A regime of {self.name} starts in {outside[0]}, so some regime has no data. "
                f"After the first, each must start from {start + 1} to {end}."
            )
        return regimes

    def renamed(self, parameter: Parameter) -> Parameter:
        """Return a member as the trace names it."""
        return replace(parameter, name=self.name + LEVEL, varies=None)


def _and(values: Array, last: float) -> Array:
    """Return the values with one more at the end of their last axis."""
    xp = library(values)
    return xp.concatenate([values, xp.zeros_like(values[..., :1]) + last], axis=-1)
