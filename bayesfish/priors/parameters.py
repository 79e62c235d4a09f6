"""A model's parameters: each a fixed number or a prior, within the range that makes sense."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesfish.errors import InputError
from bayesfish.priors import Prior, Uniform, parse_prior

type Value = float | Prior

LEVEL = "_level"
"""It ends the name, in the trace, of the value that a parameter's variation in time moves."""

# A prior with less than this inside a parameter's range is a slip, such as a percentage.
_LEAST_WEIGHT = 0.01


class Varies:
    """All that a `Parameter` needs to know of a `Variation`."""

    @property
    def level(self) -> Any:
        raise NotImplementedError

    @property
    def lacks_a_level(self) -> bool:
        raise NotImplementedError


@dataclass(frozen=True)
class Range:
    """The values that make sense for a parameter. A prior is truncated to them."""

    low: float = 0.0
    high: float = math.inf
    includes_low: bool = False
    includes_high: bool = False

    def check(self, value: Any) -> Value:
        """Return ``value`` as a number or a prior, or say why it does not fit."""
        if isinstance(value, str):
            value = parse_prior(value)
        if isinstance(value, Varies):
            raise InputError("this cannot vary in time. Give a number or a prior.")
        if isinstance(value, Prior):
            if not value.cdf(self.high) - value.cdf(self.low) > _LEAST_WEIGHT:
                raise InputError(f"{value} has next to no weight on values {self}.")
            return value
        if not isinstance(value, Real) or isinstance(value, bool):
            raise InputError(
                f"give a number or a prior such as LogNormal(0.2, cv=0.5), not {value!r}."
            )
        value = float(value)
        on_edge = (self.includes_low and value == self.low) or (
            self.includes_high and value == self.high
        )
        if not (self.low < value < self.high or on_edge):
            raise InputError(f"{value:g} is not possible; give a value {self}.")
        return value

    def of(self, prior: Prior) -> tuple[float, float]:
        """Return the limits that both the range and the prior allow."""
        low, high = prior.support
        return max(low, self.low), min(high, self.high)

    def __str__(self) -> str:
        lower = f"{'at or ' if self.includes_low else ''}above {self.low:g}"
        upper = f"{'at or ' if self.includes_high else ''}below {self.high:g}"
        return lower if math.isinf(self.high) else f"{lower} and {upper}"


POSITIVE = Range()
NOT_NEGATIVE = Range(includes_low=True)
FRACTION = Range(high=1.0)


def plain_value(value: Any) -> Any:
    """Return a setting as JSON can hold it, with each prior as its text."""
    if isinstance(value, Mapping):
        return {str(key): plain_value(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [plain_value(item) for item in value]
    return repr(value) if isinstance(value, Prior | Varies) else value


@dataclass(frozen=True)
class Parameter:
    """One number of a model, as it is used for given data.

    Attributes
    ----------
    name
        Its variable in the trace.
    value
        The fixed number or the prior.
    typical
        A likely value, near which the chains start if the prior allows it.
    is_default
        Whether bayesfish chose ``value``.
    at
        Its coordinates within the variable, such as ``{"series": "longline"}``.
    varies, default
        If it varies in time: how, and the default that stands for any level that is left out.
        ``value`` is then its level.
    """

    name: str
    value: Value
    typical: float = 1.0
    range: Range = POSITIVE
    is_default: bool = False
    at: Mapping[str, Any] = field(default_factory=dict)
    varies: Varies | None = None
    default: Value | None = None

    @classmethod
    def given_or(cls, name: str, given: Any, default: Value, **details: Any) -> "Parameter":
        """Return the parameter with the user's setting, or with the default if there is none."""
        details.setdefault(
            "typical", float(default.quantile(0.5)) if isinstance(default, Prior) else default
        )
        if isinstance(given, Varies):
            details, given = details | {"varies": given, "default": default}, given.level
        return cls(name, default if given is None else given, is_default=given is None, **details)

    @classmethod
    def stated(cls, name: str, given: Any, within: Range) -> "Parameter":
        """Return a parameter that has no default prior, and so starts at the median of its own."""
        if isinstance(given, Varies) and given.lacks_a_level:
            raise InputError(f"{name} has no default, so {given} needs a number or a prior for it.")
        parameter = cls.given_or(name, given, 0.0, range=within)
        return replace(parameter, typical=float(parameter.prior_quantile(0.5)))

    def to_dict(self) -> dict[str, Any]:
        """Return plain JSON values, which `from_dict` reads back."""
        written = {
            "value": plain_value(self.value),
            "range": asdict(self.range),
            "at": dict(self.at),
        }
        return {name: getattr(self, name) for name in ("name", "typical", "is_default")} | written

    @classmethod
    def from_dict(cls, written: Mapping[str, Any]) -> "Parameter":
        """Return the parameter that `to_dict` described."""
        value = written["value"]
        read = {"value": parse_prior(value) if isinstance(value, str) else value}
        return cls(**{**written, **read, "range": Range(**written["range"])})

    @property
    def label(self) -> str:
        """The name with its coordinates: ``q[longline]``."""
        return self.name + "".join(f"[{where}]" for where in self.at.values())

    def describe(self) -> str:
        """Return the prior or fixed value in words, saying whether it is a default."""
        text = str(self.value) if isinstance(self.value, Prior) else f"fixed at {self.value:.4g}"
        if self.is_default and isinstance(self.value, Prior) and self.limits != self.value.support:
            text += f", at most {self.limits[1]:.3g}" * math.isfinite(self.limits[1])
        return text + " (default)" * self.is_default

    @property
    def is_estimated(self) -> bool:
        return isinstance(self.value, Prior)

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The lowest and highest value it can take."""
        if isinstance(self.value, Prior):
            return self.range.of(self.value)
        return self.value, self.value

    def prior_quantile(self, p: ArrayLike) -> NDArray[np.float64]:
        """Return quantiles of the prior, truncated to the parameter's range."""
        if not isinstance(self.value, Prior):
            return np.full(np.shape(p), self.value)
        below, up_to = self.value.cdf(self.limits)
        return self.value.quantile(below + np.multiply(p, up_to - below))

    def prior_cdf(self, x: ArrayLike) -> NDArray[np.float64]:
        """Return the share of the prior, truncated to the parameter's range, that is below x."""
        if not isinstance(self.value, Prior):
            raise TypeError(f"{self.label} is fixed, and has no distribution.")
        below, up_to = self.value.cdf(self.limits)
        return (self.value.cdf(x) - below) / (up_to - below)

    def draw(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """Return one draw from the prior, or the fixed value, as an array of length one."""
        return self.prior_quantile(rng.uniform(size=1))

    def prior_log_density(self, x: ArrayLike) -> NDArray[np.float64]:
        """Return the log density of the prior, truncated to the parameter's range."""
        if not isinstance(self.value, Prior):
            raise TypeError(f"{self.label} is fixed, and has no density.")
        low, high = self.limits
        below, up_to = self.value.cdf([low, high])
        inside = np.greater_equal(x, low) & np.less_equal(x, high)
        return np.where(inside, self.value.log_density(x) - np.log(up_to - below), -np.inf)

    @cached_property
    def start(self) -> float:
        """The typical value, moved only as far as needed for the prior to find it plausible."""
        if not isinstance(self.value, Prior):
            return self.value
        low, high = self.limits
        if low < self.typical < high:
            # Densities on the log scale, so that a vague prior moves nothing.
            points = np.array([self.typical, *self.prior_quantile([0.5])])
            with np.errstate(all="ignore"):
                here, middle = self.prior_log_density(points) + (np.log(points) if low >= 0 else 0)
            if not here < middle - 2 or isinstance(self.value, Uniform):
                return self.typical
        return float(np.clip(self.typical, *self.prior_quantile([0.05, 0.95])))
