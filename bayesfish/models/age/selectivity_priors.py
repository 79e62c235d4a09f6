"""Each selectivity curve's parameters, with their default priors and where their search starts."""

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

_RELATIVE_TO_COMMONEST = LogNormal(1, log_sd=1.5)
_WIDTH_LOG_SD = 0.7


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
        defaults["a50"] = Normal(first + span / 4, span / 4)
        defaults["descending_a50"] = Normal(first + 3 * span / 4, span / 4)
        defaults["descending_width"] = LogNormal(2 * width.median, log_sd=width.log_sd)
    parameters = []
    for name, default in defaults.items():
        within = ANY_NUMBER if name.endswith("a50") else Range()
        parameter = Parameter.given_or(name, getattr(curve, name), default, range=within)
        typical = float(parameter.prior_quantile(0.5))
        if name == "a50" and counts.any() and parameter.is_default:
            typical = float(ages[counts.argmax()] - 0.5)
        parameters.append(replace(parameter, typical=typical))
    return parameters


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
    listed = []
    for name, (default, within) in defaults.items():
        parameter = Parameter.given_or(name, getattr(curve, name), default, range=within)
        typical = float(parameter.prior_quantile(0.5))
        if not listed and counts.any() and parameter.is_default:
            typical = float(np.interp(0.5, counts.cumsum() / counts.sum(), middles))
        listed.append(replace(parameter, typical=typical))
    return listed
