"""Each selectivity curve's parameters, with their default priors and where their search starts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.errors import InputError, quote
from bayesfish.models.age.lengths import Lengths
from bayesfish.priors import Beta, LogNormal, Normal, Prior, Uniform, groups
from bayesfish.priors.parameters import POSITIVE, Parameter, Range
from bayesfish.processes.own_formulas import ANY_NUMBER
from bayesfish.processes.selectivity import SELECTED, ByAge, Curve, DoubleLogistic, SelectivityCurve
from bayesfish.processes.selectivity_by_length import DoubleNormal

TERM = "selectivity_term"
_RELATIVE_TO_COMMONEST = LogNormal(1, log_sd=1.5)
_WIDTH_LOG_SD, _DOME_WIDTH_LOG_SD = 0.7, 0.3


def curve_parameters(
    label: str, curve: Curve, ages: NDArray[np.int64], counts: NDArray[np.float64]
) -> list[Parameter]:
    """Return those of a curve by age. ``counts`` says how often each age is in its samples."""
    if isinstance(curve, ByAge):
        return _by_age(label, list(curve.values or ()), ages)
    if isinstance(curve, SelectivityCurve):
        return _of_own_curve(curve, ages.astype(float))
    first, span = float(ages[0]), float(ages[-1] - ages[0])
    width = LogNormal(max(0.5, len(ages) / 20), log_sd=_WIDTH_LOG_SD)
    defaults: dict[str, Prior] = {"a50": Uniform(first - 1, first + span), "width": width}
    if isinstance(curve, DoubleLogistic):
        defaults = _dome_priors(ages, counts, width.median)
    parameters = []
    for name, default in defaults.items():
        within = ANY_NUMBER if name.endswith("a50") else Range()
        parameter = Parameter.given_or(name, getattr(curve, name), default, range=within)
        typical = float(parameter.prior_quantile(0.5))
        if isinstance(default, Uniform) and counts.any() and parameter.is_default:
            typical = float(ages[counts.argmax()] - 0.5)
        parameters.append(replace(parameter, typical=typical))
    return parameters


def _dome_priors(
    ages: NDArray[np.int64], counts: NDArray[np.float64], width: float
) -> dict[str, Prior]:
    """Put the limbs on either side of the ages that are caught.

    Limbs that cross give nearly the same curve wherever they are, and the sampler is lost there.
    """
    seen = np.append(0, (counts if counts.any() else np.ones(len(ages))).cumsum())
    edges = np.append(ages, ages[-1] + 1) - 0.5
    rises, falls = np.interp([0.2, 0.95], seen / seen[-1], edges)

    def around(middle: float, parts: int) -> Normal:
        return Normal(round(middle, 1), round(max(0.5, (falls - rises) / parts), 1))

    return {
        "a50": around(rises, 8),
        "width": LogNormal(width, log_sd=_DOME_WIDTH_LOG_SD),
        "descending_a50": around(falls, 4),
        "descending_width": LogNormal(2 * width, log_sd=_DOME_WIDTH_LOG_SD),
    }


def with_dome_priors(selectivity: Any, recorded: Sequence[Parameter]) -> Any:
    """Return the setting with the recorded default priors stated, where all domes had the same."""
    if isinstance(selectivity, Mapping):
        return {key: with_dome_priors(own, recorded) for key, own in selectivity.items()}
    if not isinstance(selectivity, DoubleLogistic):
        return selectivity
    terms: list[Any] = [(*p.at[TERM].rsplit(": ", 1), p) for p in recorded if TERM in p.at]
    domes = {label for label, name, _ in terms if name == "descending_a50"}
    kept = {name: p.value for label, name, p in terms if label in domes and p.is_default}
    return selectivity.replace(**{k: v for k, v in kept.items() if getattr(selectivity, k) is None})


def _of_own_curve(curve: SelectivityCurve, ages: NDArray[np.float64]) -> list[Parameter]:
    listed = curve.parameters()
    typical = np.asarray(curve.at_age(ages, np, **{p.name: p.start for p in listed}))
    if typical.shape != ages.shape or not (typical.min() >= 0 and 0 < typical.max() < np.inf):
        raise InputError(
            f"{type(curve).__name__}.at_age must give a finite value for each of the {len(ages)} "
            f"ages, none negative and not all zero. At the priors' medians it gives {typical}."
        )
    return listed


def relative_to_commonest(
    curve: ByAge, ages: NDArray[np.int64], counts: NDArray[np.float64], only_seen: bool
) -> tuple[list[Parameter], list[int]]:
    """Return a parameter for each age or group, and the one that each age has."""
    group = groups.places("shared", curve.shared or (), ages)
    leaders = [int(np.argmax(group == g)) if g >= 0 else i for i, g in enumerate(group)]
    firsts, uses = np.unique(leaders, return_inverse=True)
    listed = []
    for own in (uses == i for i in range(len(firsts))):
        value: Any = 0.0 if only_seen and not counts[own].any() else _RELATIVE_TO_COMMONEST
        value = 1.0 if own[counts.argmax()] else value
        listed.append(Parameter(f"age {groups.as_text(ages[own])}", value, 0.7, is_default=True))
    return listed, uses.tolist()


def _by_age(label: str, values: list[Any], ages: NDArray[np.int64]) -> list[Parameter]:
    if len(values) != len(ages):
        raise InputError(
            f"The selectivity of {quote(label)} has {len(values)} values, but the data have "
            f"{len(ages)} ages."
        )
    return [
        Parameter.given_or(f"age {age}", value, Uniform(0, 1), range=SELECTED)
        for age, value in zip(ages, values, strict=True)
    ]


def length_parameters(
    label: str, curve: Curve, lengths: Lengths | None, counts: NDArray[np.float64]
) -> list[Parameter]:
    """Return those of a curve by length. ``counts`` says how often each bin is in its samples."""
    if lengths is None:
        raise InputError(
            f"The selectivity of {quote(label)} is by length, which needs a growth curve: give "
            "growth=Growth(asymptotic_length=…, growth_rate=…)."
        )
    longest, middles = float(lengths.typical["asymptotic_length"]), lengths.middles

    def part(share: float) -> float:
        return float(f"{longest / share:.3g}")

    def width(share: float) -> tuple[Any, Range]:
        return LogNormal(part(share), log_sd=_WIDTH_LOG_SD), POSITIVE

    defaults = {"l50": (Normal(part(2), part(4)), ANY_NUMBER), "width": width(25)}
    if isinstance(curve, DoubleNormal):
        # Each limb needs a bin or two to run through.
        within = Range(float(middles[0]), float(middles[-3]))
        if isinstance(curve.peak, float) and not within.low < curve.peak < within.high:
            raise InputError(f"The peak of {quote(label)} must be {within}, among the lengths.")
        defaults = {
            "peak": (Beta(2, 2, low=within.low, high=within.high), within),
            "ascending_sd": width(10),
            "descending_sd": width(6),
            "top": (0.0, SELECTED),
            "final": (Uniform(0, 1), SELECTED),
        }
        defaults |= {} if curve.initial is None else {"initial": (Uniform(0, 1), SELECTED)}
    listed: list[Parameter] = []
    for name, (default, within) in defaults.items():
        parameter = Parameter.given_or(name, getattr(curve, name), default, range=within)
        typical = float(parameter.prior_quantile(0.5))
        if not listed and counts.any() and parameter.is_default:
            typical = float(np.interp(0.5, counts.cumsum() / counts.sum(), middles))
        listed.append(replace(parameter, typical=typical))
    return listed
