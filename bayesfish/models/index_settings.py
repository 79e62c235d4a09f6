"""The settings of the abundance indices, which every annual model has."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError, suggest
from bayesfish.models.protocol import Model
from bayesfish.models.protocol.model import fitted_indices
from bayesfish.models.varying.terms import Varying
from bayesfish.models.varying.whole_model import TimeVariation, forms_in
from bayesfish.priors import HalfNormal, LogNormal, Prior
from bayesfish.priors.parameters import LEVEL, NOT_NEGATIVE, POSITIVE, Parameter
from bayesfish.priors.settings import AS_TEXT, Setting, checked_by
from bayesfish.priors.variation import varying_within
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.observed_indices import index_median, index_sd

_DEFAULT_EXTRA_SD = HalfNormal(0.25)
_DEFAULT_MIN_SD = 0.05
# Wide enough to be flat on the log scale. A prior that is flat on q itself tilts K downward.
_DEFAULT_Q_LOG_SD = 10.0
TYPICAL_DEPLETION = 0.6
INDEX_DIMS: dict[str, tuple[str, ...]] = dict.fromkeys(
    ("q", "extra_index_sd", "min_index_sd", "index_power"), ("series",)
)


def _by_series(check: Callable[[Any], Any]) -> Any:
    def validate(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(series): check(item) for series, item in value.items()}
        return check(value)

    return checked_by(validate)


def _weight(value: Any) -> float:
    weight = NOT_NEGATIVE.check(value)
    if isinstance(weight, Prior):
        raise InputError("a weight is a number and cannot be estimated.")
    return weight


def _groups(value: Any) -> bool | tuple[tuple[str, ...], ...]:
    if isinstance(value, bool):
        return value
    if not isinstance(value, list | tuple) or not all(
        isinstance(group, list | tuple) and group for group in value
    ):
        raise InputError('give true for all series, or groups of names such as [["a", "b"]].')
    groups = tuple(tuple(map(str, group)) for group in value)
    names = [name for group in groups for name in group]
    if len(names) > len(set(names)):
        raise InputError("a series can be in one group only.")
    return groups


type _BySeries = Setting | Mapping[str, Setting]
type PositiveByName = Annotated[_BySeries, _by_series(POSITIVE.check), AS_TEXT]
type VaryingByName = Annotated[Any, _by_series(varying_within(POSITIVE)), AS_TEXT]
type NotNegativeByName = Annotated[_BySeries, _by_series(NOT_NEGATIVE.check), AS_TEXT]
type _Weights = Annotated[float | Mapping[str, float] | None, _by_series(_weight), AS_TEXT]
type _Groups = Annotated[bool | Sequence[Sequence[str]] | None, checked_by(_groups), AS_TEXT]


@dataclass(frozen=True)
class Points:
    """The observed index values, as flat arrays. ``series`` and ``year`` are positions.

    ``at_age`` are the series with values that are left out, since their numbers at age are fitted.
    """

    series: NDArray[np.int64]
    year: NDArray[np.int64]
    log_value: NDArray[np.float64]
    se: NDArray[np.float64]
    timing: NDArray[np.float64]
    weight: NDArray[np.float64]
    at_age: NDArray[np.int64]

    @classmethod
    def of(cls, data: Stock, model: Model) -> "Points":
        """Return the values that a model fits as they stand."""
        values, weights, at_age = (
            data.index.values,
            model.index_weights(data),
            model.fitted_at_age(data),
        )
        series, year = np.nonzero(np.isfinite(values) & (weights > 0)[:, None] & ~at_age)
        se, timing = data.se.values[series, year], data.timing_by_year.values[series, year]
        return cls(
            series,
            year,
            np.log(values[series, year]),
            se,
            timing,
            weights[series],
            np.flatnonzero(at_age.any(axis=1)),
        )


@dataclass(frozen=True)
class Shared:
    """One setting's distinct parameters, and which of them each series uses."""

    parameters: list[Parameter]
    of_series: NDArray[np.int64]

    def informed(self, points: Points) -> NDArray[np.bool_]:
        """Return the parameters on which some fitted point bears."""
        is_q = any(parameter.name == "q" for parameter in self.parameters)
        series = np.append(points.series, points.at_age) if is_q else points.series
        return np.isin(np.arange(len(self.parameters)), self.of_series[series])


@dataclass(frozen=True)
class Indices:
    """The fitted index values, with the settings of `IndexedModel`.

    Attributes
    ----------
    size_power, counts
        By series: the power of the unfished stock in the index, and whether it sees numbers.
    """

    points: Points
    settings: Mapping[str, Shared]
    size_power: NDArray[np.float64]
    counts: NDArray[np.bool_]
    variation: TimeVariation


class IndexedModel(Model):
    """Base of the models that are fitted to abundance indices.

    Each setting takes one value for all series, or a dict by series name; a series that the dict
    leaves out gets the default.

    Parameters
    ----------
    q
        Catchability; 1 makes an absolute survey. The default is flat on the log scale, or nearly
        so. Where `index_power` is estimated, it multiplies depletion and not biomass:
        I = q·(X/B0)^b. It may vary in time, as in ``Trend(rate=0.02)``.
    extra_index_sd
        The estimated part of the log-scale error. Default ``HalfNormal(0.25)``.
    min_index_sd
        The fixed part of the log-scale error. Default 0.05.
    index_power
        b in I = q·X^b; below 1 for hyperstability. Default 1.
    index_weight
        Multiplies the series' log-likelihood. At 0 the series is not fitted, and its q and extra
        SD are worked out afterwards from its residuals.
    shared_q, shared_extra_index_sd
        True if all series have the same one, or the groups that do: ``[["early", "late"]]``.
    """

    q: VaryingByName = None
    extra_index_sd: NotNegativeByName = None
    min_index_sd: NotNegativeByName = None
    index_power: PositiveByName = None
    index_weight: _Weights = None
    shared_q: _Groups = False
    shared_extra_index_sd: _Groups = False

    def index_weights(self, data: Stock) -> NDArray[np.float64]:
        return np.array([1.0 if w is None else w for w in self._each("index_weight", data)])

    def time_variation(self, data: Stock) -> TimeVariation:
        return TimeVariation(data, self._varying(data) if forms_in(self) else ())

    def _varying(self, data: Stock) -> list[Varying]:
        """List the variables that may vary in time. A model adds its own to q."""
        if not data.series:
            return []
        q = self._index_settings(data, self.typical_b0(data))["q"]
        seen = np.isfinite(data.index.values) | self.fitted_at_age(data)
        observed = np.array([seen[q.of_series == i].any(axis=0) for i in range(len(q.parameters))])
        return [Varying("q", q.parameters, "series", q.of_series, observed)]

    def typical_b0(self, data: Stock) -> float:
        """Return the unfished biomass near which the chains start."""
        return 1.0

    def rests_on_catch(self, data: Stock) -> bool:
        """Return whether no index is fitted."""
        return not (points := self._points(data)).series.size + points.at_age.size

    def unfitted_data(self, data: Stock) -> list[str]:
        """Return the stock's series of effort, F or Z that this model cannot fit."""
        return list(data.auxiliary_kinds)

    def cautions(self, data: Stock) -> list[str]:
        notes = [
            f"The series '{name}' was not fitted. Only the production and delay-difference models "
            "fit effort, or an index of F or of total mortality."
            for name in self.unfitted_data(data)
        ]
        if self.rests_on_catch(data):
            alone = "No index is fitted, so the results rest on the priors and the catch alone."
            return [alone, *notes]
        settings = zip(data.series, self._each("q", data), self._anchored(data), strict=True)
        return notes + [
            f"The index_power of '{series}' is estimated, so your prior on its q is taken as one "
            "on the index of the unfished stock, and not on index per unit of biomass."
            for series, q, anchored in settings
            if anchored and q is not None
        ]

    def misread_series(self, data: Stock) -> list[str]:
        """Return the series that count fish, but that this model fits as biomass."""
        if data.age_data is None:
            return []
        misread = data.age_data.index_in_numbers.values & ~self._counts(data)
        return [name for name, wrong in zip(data.series, misread, strict=True) if wrong]

    def _default_prior_caution(self, *names: str) -> list[str]:
        """Return a caution if any of these parameters was left at its default."""
        if not (generic := [name for name in names if _is_default(getattr(self, name))]):
            return []
        return [
            f"The default prior was used for {' and '.join(generic)}. Catch and index data "
            "seldom settle this, so it should come from knowledge of the stock."
        ]

    def _index_parameters(self, data: Stock, b0: float) -> list[Parameter]:
        """List each distinct parameter that the fit uses, given a typical unfished biomass."""
        return [
            parameter
            for shared in self._index_settings(data, b0).values()
            for parameter, informed in zip(
                shared.parameters, shared.informed(self._points(data)), strict=True
            )
            if informed or not parameter.is_estimated
        ]

    def _counts(self, data: Stock) -> NDArray[np.bool_]:
        """Return which series see numbers."""
        return np.zeros(len(data.series), dtype=bool)

    def _typical_weight(self, data: Stock) -> float:
        """Return a likely weight of one fish, which scales the default q of a series of numbers."""
        return 1.0

    def _points(self, data: Stock) -> Points:
        return Points.of(data, self)

    def fitted_indices(self, data: Stock, typical_b0: float) -> Indices:
        """Return the values that are fitted with their settings, given a typical B0."""
        settings = self._index_settings(data, typical_b0)
        by_series = self._b0_power(data), self._counts(data)
        return Indices(self._points(data), settings, *by_series, self.time_variation(data))

    def _draw_indices(self, data: Stock, rng: np.random.Generator) -> Draws:
        """Return one draw of the index parameters from their priors."""
        draws = {
            name: np.array([p.draw(rng)[0] for p in shared.parameters])[None, shared.of_series]
            for name, shared in self._index_settings(data, 1.0).items()
        }
        return draws | {"index_sd": index_sd(draws["min_index_sd"], draws["extra_index_sd"])}

    def _index_median(self, draws: Draws, data: Stock, seen: Array, b0: Array) -> Array:
        """Return q·X^b from the biomass that each series sees: draw × series."""
        scale = np.where(self._anchored(data), b0[:, None], 1.0)
        return index_median(draws["q"], seen / scale, draws["index_power"])

    def _finish_indices(self, draws: Draws, data: Stock) -> Draws:
        """Return ``index_sd``, and q and the extra SD with those of unweighted series filled in."""
        settings = self._index_settings(data, 1.0)
        q = {name: draws[name].copy() for name in ("q", "next_q", "q" + LEVEL) if name in draws}
        extra = draws["extra_index_sd"].copy()

        def unfitted(name: str) -> list[NDArray[np.bool_]]:
            shared = settings[name]
            observed = np.isfinite(data.index.values).any(axis=1)
            return [
                (shared.of_series == i) & observed
                for i, informed in enumerate(shared.informed(self._points(data)))
                if shared.parameters[i].is_estimated and not informed
                if observed[shared.of_series == i].any()
            ]

        if unfitted("q") or unfitted("extra_index_sd"):
            residual = np.log(data.index.values / fitted_indices(self, draws, data))
            for members in unfitted("q"):
                mean = np.nanmean(residual[:, members], axis=(1, 2))
                for values in q.values():
                    values.T[..., members, :] *= np.exp(mean)
                residual[:, members] -= mean[:, None, None]
            known = data.se.values**2 + draws["min_index_sd"][..., None] ** 2
            for members in unfitted("extra_index_sd"):
                excess = np.nanmean((residual**2 - known)[:, members], axis=(1, 2))
                extra[:, members] = np.sqrt(np.maximum(excess, 0.0))[:, None]
        return q | {"extra_index_sd": extra, "index_sd": index_sd(draws["min_index_sd"], extra)}

    def _each(self, name: str, data: Stock) -> list[Any]:
        """Return a setting for each series, with None where the user gave none."""
        setting = getattr(self, name)
        if not isinstance(setting, Mapping):
            return [setting] * len(data.series)
        check_series_names(name, setting, data)
        return [setting.get(series) for series in data.series]

    def _anchored(self, data: Stock) -> NDArray[np.bool_]:
        return np.array([isinstance(b, Prior) for b in self._each("index_power", data)], dtype=bool)

    def _b0_power(self, data: Stock) -> NDArray[np.float64]:
        """Return the power of B0 in each index, which is zero where q is anchored on depletion."""
        powers = self._each("index_power", data)
        return np.array([0.0 if isinstance(b, Prior) else b or 1.0 for b in powers])

    def _index_settings(self, data: Stock, b0: float) -> dict[str, Shared]:
        values, largest_catch = data.index.values, float(data.total_catch.max())
        powers = [1.0 if power is None else power for power in self._each("index_power", data)]
        anchored, counts = self._anchored(data), self._counts(data)

        def catchability(members: list[int], given: Any, at: dict[str, str]) -> Parameter:
            first = members[0]
            if any(powers[member] != powers[first] for member in members):
                raise InputError(f"Series that share q with '{at['series']}' need one index_power.")
            if anchored[first] and isinstance(getattr(given, "level", given), float):
                raise InputError(
                    f"Series '{at['series']}' has a fixed q, so its index_power cannot be "
                    "estimated. Give index_power as a dict that leaves this series out."
                )
            if len(set(counts[members])) > 1:
                raise InputError(
                    f"Series that share q with '{at['series']}' must all see numbers, or all see "
                    "biomass."
                )
            observed = values[members][np.isfinite(values[members])]
            level = float(np.exp(np.log(observed).mean())) if observed.size else 1.0
            power = self._b0_power(data)[first]
            level *= self._typical_weight(data) ** power if counts[first] else 1.0
            default = LogNormal(level / (4 * largest_catch) ** power, log_sd=_DEFAULT_Q_LOG_SD)
            seen = TYPICAL_DEPLETION if anchored[first] else (TYPICAL_DEPLETION * b0) ** power
            typical = level / seen if observed.size else 1.0
            return Parameter.given_or("q", given, default, typical=typical, at=at)

        def plain(name: str, default: Any, typical: float) -> Shared:
            def make(members: list[int], given: Any, at: dict[str, str]) -> Parameter:
                return Parameter.given_or(name, given, default, typical=typical, at=at)

            return self._share(name, data, make)

        settings = {
            "q": self._share("q", data, catchability),
            "extra_index_sd": plain("extra_index_sd", _DEFAULT_EXTRA_SD, 0.2),
            "min_index_sd": plain("min_index_sd", _DEFAULT_MIN_SD, _DEFAULT_MIN_SD),
            "index_power": plain("index_power", 1.0, 1.0),
        }
        _check_some_error(settings, data)
        return settings

    def _share(self, name: str, data: Stock, make: Callable[..., Parameter]) -> Shared:
        sharing = getattr(self, f"shared_{name}", None) or ()
        groups = [data.series] if sharing is True else sharing
        check_series_names(f"shared_{name}", [series for group in groups for series in group], data)
        leader = {series: group[0] for group in groups for series in group}
        members: dict[str, list[int]] = {}
        for position, series in enumerate(data.series):
            members.setdefault(leader.get(series, series), []).append(position)

        given, parameters = self._each(name, data), []
        of_series = np.zeros(len(data.series), dtype=np.int64)
        for i, (series, positions) in enumerate(members.items()):
            settings = {given[position] for position in positions} - {None}
            if len(settings) > 1:
                raise InputError(
                    f"Series that share {name} with '{series}' need one setting of it."
                )
            parameters.append(make(positions, next(iter(settings), None), {"series": series}))
            of_series[positions] = i
        return Shared(parameters, of_series)


def _is_default(setting: Any) -> bool:
    return setting is None or getattr(setting, "lacks_a_level", False)


def _check_some_error(settings: Mapping[str, Shared], data: Stock) -> None:
    exact = (np.isfinite(data.index.values) & (data.se.values == 0)).any(axis=1)
    errors = settings["min_index_sd"], settings["extra_index_sd"]
    for i, series in enumerate(data.series):
        if exact[i] and all(own.parameters[own.of_series[i]].value == 0 for own in errors):
            raise InputError(
                f"Series '{series}' has no error at all: no standard errors, and both "
                "min_index_sd and extra_index_sd are 0. Set one of them above zero."
            )


def check_series_names(setting: str, names: Any, data: Stock) -> None:
    """Refuse a setting that names a series which the data lack."""
    for name in names:
        if name not in data.series:
            raise InputError(
                f"{setting} names the series '{name}', which is not in the data. "
                + suggest(name, data.series)
            )
