"""Priors, in the field's terms and on the natural scale of the parameter.

A prior prints as the call that makes it, and `parse_prior` reads that text back. The same
spelling therefore serves in Python, in an assessment file, on the command line and in a saved fit.
"""

from __future__ import annotations

import ast
import inspect
import math
from abc import ABC, ABCMeta, abstractmethod
from dataclasses import astuple, dataclass, fields
from numbers import Real
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from bayesfish.errors import InputError, suggest
from bayesfish.priors import laws


def cv_to_log_sd(cv: Any) -> Any:
    """Return the log-scale SD of a lognormal with this CV: √log(1 + CV²)."""
    return np.sqrt(np.log1p(cv * cv))


class Kernel(NamedTuple):
    """The coefficients of a log density in x, in a form that covers all priors. With y = x^power::

    above·log(y − low) + below·log(high − y) − log_precision·(log y − log_centre)²/2
        − precision·(y − centre)²/2 − rate·y − scale/y + (power − 1)·log x
    """

    above: float = 0.0
    low: float = 0.0
    below: float = 0.0
    high: float = 0.0
    log_precision: float = 0.0
    log_centre: float = 0.0
    precision: float = 0.0
    centre: float = 0.0
    rate: float = 0.0
    scale: float = 0.0
    power: float = 1.0


class _Checked(ABCMeta):
    """Turns a wrong call of a prior into an `InputError` that shows the right one."""

    @property
    def __signature__(cls) -> inspect.Signature:
        """The prior's own arguments, which help would otherwise take from `__call__`."""
        whole = inspect.signature(cls.__init__)  # type: ignore[misc]
        return inspect.Signature(list(whole.parameters.values())[1:])

    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        signature = cls.__signature__
        names = list(signature.parameters)
        for key in kwargs:
            if key not in names:
                raise InputError(f"{cls.__name__} has no argument '{key}'. {suggest(key, names)}")
        try:
            signature.bind(*args, **kwargs)
        except TypeError as error:
            raise InputError(f"{cls.__name__}: {error}. {getattr(cls, 'usage', '')}") from None
        return super().__call__(*args, **kwargs)


@dataclass(frozen=True, repr=False)
class Prior(ABC, metaclass=_Checked):
    """A distribution for one parameter.

    Where the parameter has a narrower range than the prior (a Normal on r, say), the prior is
    truncated to that range.
    """

    usage = ""
    _positive: ClassVar[tuple[str, ...] | None] = None

    @abstractmethod
    def _law(self) -> Any: ...

    @property
    @abstractmethod
    def kernel(self) -> Kernel:
        """The log density up to a constant, as the compiled models read it."""

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and highest value with any density."""
        low, high = self._law().support()
        return float(low), float(high)

    def log_density(self, x: ArrayLike) -> NDArray[np.float64]:
        """Return the normalised log density at ``x``."""
        return self._law().logpdf(x)

    def cdf(self, x: ArrayLike) -> NDArray[np.float64]:
        """Return the probability of a value no greater than ``x``."""
        return self._law().cdf(x)

    def quantile(self, p: ArrayLike) -> NDArray[np.float64]:
        """Return the value below which a share ``p`` of the prior lies."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._law().ppf(p)

    def __post_init__(self) -> None:
        if self._positive is None:
            return
        for field in fields(self):
            value = getattr(self, field.name)
            value = _number(self, field.name, value, positive=field.name in self._positive)
            object.__setattr__(self, field.name, value)
        if getattr(self, "low", -math.inf) >= getattr(self, "high", math.inf):
            raise InputError(f"{self!r}: low must be less than high.")

    def __repr__(self) -> str:
        return self._call(_exact)

    def __str__(self) -> str:
        return self._call("{:.4g}".format)

    def _call(self, write: Any) -> str:
        return f"{type(self).__name__}({', '.join(map(write, astuple(self)))})"


def _exact(value: float) -> str:
    return repr(value).removesuffix(".0")


def _number(prior: Prior, name: str, value: Any, *, positive: bool = True) -> float:
    valid = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not valid or (positive and value <= 0):
        kind = "a number above zero" if positive else "a finite number"
        raise InputError(f"{type(prior).__name__}: {name} must be {kind}, not {value!r}.")
    return float(value)


@dataclass(frozen=True, repr=False, init=False)
class LogNormal(Prior):
    """A lognormal prior, given by its median and either its CV or its log-scale SD.

    Examples
    --------
    >>> LogNormal(0.2, log_sd=0.5)
    LogNormal(0.2, log_sd=0.5)
    >>> print(LogNormal(1e6, cv=1))
    LogNormal(1e+06, log_sd=0.8326)
    """

    median: float
    log_sd: float
    usage = "Name the spread: LogNormal(median, cv=0.3) or LogNormal(median, log_sd=0.3)."
    _positive = ("median", "log_sd")

    def __init__(
        self, median: float, *, cv: float | None = None, log_sd: float | None = None
    ) -> None:
        if (cv is None) == (log_sd is None):
            raise InputError(f"LogNormal takes exactly one of cv and log_sd. {self.usage}")
        if cv is not None:
            log_sd = cv_to_log_sd(_number(self, "cv", cv))
        object.__setattr__(self, "median", median)
        object.__setattr__(self, "log_sd", log_sd)
        self.__post_init__()

    @classmethod
    def between(cls, low: float, high: float) -> LogNormal:
        """Return the lognormal whose central 95% runs from ``low`` to ``high``."""
        if not (isinstance(low, Real) and isinstance(high, Real) and 0 < low < high):
            raise InputError(f"LogNormal.between needs 0 < low < high, not {low!r} and {high!r}.")
        log_sd = math.log(high / low) / (2 * ndtri(0.975))
        return cls(math.sqrt(low * high), log_sd=log_sd)

    def _law(self) -> Any:
        return laws.lognormal(self.median, self.log_sd)

    @property
    def kernel(self) -> Kernel:
        return Kernel(above=-1, log_precision=self.log_sd**-2, log_centre=math.log(self.median))

    def _call(self, write: Any) -> str:
        return f"LogNormal({write(self.median)}, log_sd={write(self.log_sd)})"


@dataclass(frozen=True, repr=False)
class Normal(Prior):
    """A normal prior with this mean and SD."""

    mean: float
    sd: float
    usage = "Write Normal(mean, sd)."
    _positive = ("sd",)

    def _law(self) -> Any:
        return laws.normal(self.mean, self.sd)

    @property
    def kernel(self) -> Kernel:
        return Kernel(precision=self.sd**-2, centre=self.mean)


@dataclass(frozen=True, repr=False)
class HalfNormal(Prior):
    """The positive half of a normal with mean zero and this SD."""

    sd: float
    usage = "Write HalfNormal(sd)."
    _positive = ("sd",)

    def _law(self) -> Any:
        return laws.half_normal(self.sd)

    @property
    def kernel(self) -> Kernel:
        return Kernel(precision=self.sd**-2)


@dataclass(frozen=True, repr=False)
class Beta(Prior):
    """A beta prior with shapes ``a`` and ``b``, stretched to run from ``low`` to ``high``."""

    a: float
    b: float
    low: float = 0.0
    high: float = 1.0
    usage = "Write Beta(a, b) or Beta(a, b, low=0.2, high=1)."
    _positive = ("a", "b")

    def _law(self) -> Any:
        return laws.beta(self.a, self.b, self.low, self.high)

    @property
    def kernel(self) -> Kernel:
        return Kernel(above=self.a - 1, low=self.low, below=self.b - 1, high=self.high)

    def _call(self, write: Any) -> str:
        a, b, low, high = map(write, astuple(self))
        return f"Beta({a}, {b}, low={low}, high={high})"


@dataclass(frozen=True, repr=False)
class Uniform(Prior):
    """A flat prior from ``low`` to ``high``."""

    low: float
    high: float
    usage = "Write Uniform(low, high)."
    _positive = ()

    def _law(self) -> Any:
        return laws.uniform(self.low, self.high)

    @property
    def kernel(self) -> Kernel:
        return Kernel()


@dataclass(frozen=True, repr=False)
class LogUniform(Prior):
    """A prior that is flat on the log scale, from ``low`` to ``high`` on the natural scale."""

    low: float
    high: float
    usage = "Write LogUniform(low, high)."
    _positive = ("low", "high")

    def _law(self) -> Any:
        return laws.log_uniform(self.low, self.high)

    @property
    def kernel(self) -> Kernel:
        return Kernel(above=-1)


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    """A gamma prior with mean ``shape / rate``, as in R's ``dgamma`` and in JAGS."""

    shape: float
    rate: float
    usage = "Write Gamma(shape, rate)."
    _positive = ("shape", "rate")

    def _law(self) -> Any:
        return laws.gamma(self.shape, self.rate)

    @property
    def kernel(self) -> Kernel:
        return Kernel(above=self.shape - 1, rate=self.rate)


@dataclass(frozen=True, repr=False)
class InverseGamma(Prior):
    """The prior of x when 1/x is ``Gamma(shape, rate=scale)``."""

    shape: float
    scale: float
    usage = "Write InverseGamma(shape, scale)."
    _positive = ("shape", "scale")

    def _law(self) -> Any:
        return laws.inverse_gamma(self.shape, self.scale)

    @property
    def kernel(self) -> Kernel:
        return Kernel(above=-self.shape - 1, scale=self.scale)


@dataclass(frozen=True, repr=False)
class Variance(Prior):
    """A prior on the square of a standard deviation. The parameter itself stays an SD.

    Examples
    --------
    >>> Variance(InverseGamma(4, 0.01))
    Variance(InverseGamma(4, 0.01))
    """

    prior: Prior
    usage = "Write, for example, Variance(InverseGamma(4, 0.01))."

    def __post_init__(self) -> None:
        if not isinstance(self.prior, Prior) or self.prior.support[1] <= 0:
            raise InputError(f"Variance takes a prior on positive values. {self.usage}")

    def _law(self) -> Any:
        return _SquareRoot(self.prior)

    @property
    def kernel(self) -> Kernel:
        return self.prior.kernel._replace(power=2 * self.prior.kernel.power)

    def _call(self, write: Any) -> str:
        return f"Variance({self.prior._call(write)})"


class _SquareRoot:
    """The distribution of √v for positive v, with the methods of a `Law`."""

    def __init__(self, variance: Prior) -> None:
        self.variance = variance
        self.negative = float(variance.cdf(0.0))

    def support(self) -> NDArray[np.float64]:
        return np.sqrt(np.maximum(self.variance.support, 0.0))

    def logpdf(self, x: ArrayLike) -> NDArray[np.float64]:
        x = np.asarray(x, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            density = self.variance.log_density(x**2) + np.log(2 * x / (1 - self.negative))
        return np.where(x > 0, density, -np.inf)

    def cdf(self, x: ArrayLike) -> NDArray[np.float64]:
        return (self.variance.cdf(np.maximum(x, 0.0) ** 2) - self.negative) / (1 - self.negative)

    def ppf(self, p: ArrayLike) -> NDArray[np.float64]:
        return np.sqrt(self.variance.quantile(self.negative + np.multiply(p, 1 - self.negative)))


_CONSTRUCTORS: dict[str, Any] = {family.__name__: family for family in Prior.__subclasses__()} | {
    "LogNormal.between": LogNormal.between
}


def parse_prior(text: str) -> Prior | float:
    """Read a prior or a plain number from the text that would make it in Python.

    Nothing in the text is executed.

    Examples
    --------
    >>> parse_prior("Beta(2, 3, low=0.2)")
    Beta(2, 3, low=0.2, high=1)
    """
    try:
        return _read(ast.parse(text.strip(), mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError):
        raise InputError(
            f"{text[:80]!r} is neither a number nor a prior. "
            'Write, for example, 0.2 or "LogNormal(0.2, cv=0.5)".'
        ) from None


def _read(node: ast.expr) -> Prior | float:
    if not isinstance(node, ast.Call):
        return float(ast.literal_eval(node))
    name = ast.unparse(node.func).removeprefix("bf.")
    if name not in _CONSTRUCTORS:
        raise InputError(f"There is no prior called '{name}'. {suggest(name, _CONSTRUCTORS)}")
    keywords = {str(keyword.arg): _read(keyword.value) for keyword in node.keywords}
    return _CONSTRUCTORS[name](*map(_read, node.args), **keywords)
