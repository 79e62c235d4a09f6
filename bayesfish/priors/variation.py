"""The ways to say that a parameter varies in time.

Each moves a level on the parameter's own link scale: the log of a positive one, the logit of one
with two limits, and otherwise the parameter itself. Like a prior, each prints as the call that
makes it, and `parse_setting` reads that text back.
"""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, fields, replace
from typing import Any, ClassVar, Self

from bayesfish.arguments import whole_number
from bayesfish.data.problems import located
from bayesfish.errors import InputError
from bayesfish.priors.distributions import Prior, _Checked, parse_prior
from bayesfish.priors.parameters import NOT_NEGATIVE, Range, Varies

SIGNED, CORRELATION = Range(-math.inf), Range(-1.0, 1.0)
_LONGEST_LAG = 100
# A larger yearly change is surely a percentage.
_STEEPEST_TREND = 0.5


@dataclass(frozen=True, repr=False, eq=False)
class Variation(Varies, metaclass=_Checked):
    """Base of the forms. The first argument of each is the level, or another form."""

    usage: ClassVar[str] = ""

    def __post_init__(self) -> None:
        with located(type(self).__name__):
            for name, value in self._checked().items():
                object.__setattr__(self, name, value)
            kinds = [type(part) for part in self.parts()]
            if len(set(kinds)) < len(kinds) or {RandomWalk, AR1} <= set(kinds):
                raise InputError("use each form once, and only one of RandomWalk and AR1.")

    def _checked(self) -> dict[str, Any]:
        return {self._first: _level(self._inner)}

    @property
    def _first(self) -> str:
        return fields(self)[0].name

    @property
    def _inner(self) -> Any:
        return getattr(self, self._first)

    def parts(self) -> Iterator[Variation]:
        """Yield this form, and those inside it."""
        yield self
        if isinstance(self._inner, Variation):
            yield from self._inner.parts()

    def part[Form: Variation](self, kind: type[Form]) -> Form | None:
        """Return the form of this kind, if there is one."""
        return next((part for part in self.parts() if isinstance(part, kind)), None)

    @property
    def level(self) -> Any:
        """The number or prior that the forms move, or None for the model's default."""
        return self._inner.level if isinstance(self._inner, Variation) else self._inner

    @property
    def lacks_a_level(self) -> bool:
        """Whether its level, or that of some regime, is left to the model's default."""
        return self.with_levels(lambda level: 1.0 if level is None else level) != self

    def with_levels(self, change: Callable[[Any], Any]) -> Self:
        """Return it with a function applied to its level, or to that of each regime."""
        inner = self._inner
        changed = inner.with_levels(change) if isinstance(inner, Variation) else change(inner)
        return replace(self, **{self._first: changed})

    def at_level(self, value: Any) -> Self:
        """Return it with this level, or with this as the level of its first regime."""
        first = iter([value])
        return self.with_levels(lambda own: next(first, own))

    def cut(self, last_year: int) -> Self:
        """Return it without any regime that starts after this year."""
        if not isinstance(self._inner, Variation):
            return self
        return replace(self, **{self._first: self._inner.cut(last_year)})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Variation) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return self._call(repr)

    def __str__(self) -> str:
        return self._call(str)

    def _call(self, write: Callable[[Any], str]) -> str:
        def text(value: Any) -> str:
            if isinstance(value, Mapping):
                return "{" + ", ".join(f"{key!r}: {text(v)}" for key, v in value.items()) + "}"
            return write(value) if isinstance(value, Prior | Variation) else repr(value)

        given = [] if self._inner is None else [text(self._inner)]
        for own in fields(self)[1:]:
            if (value := getattr(self, own.name)) != own.default or own.default is MISSING:
                given.append(f"{own.name}={text(value)}")
        return f"{type(self).__name__}({', '.join(given)})"


@dataclass(frozen=True, repr=False, eq=False)
class RandomWalk(Variation):
    """A parameter that takes a random step each year, and goes on doing so in a projection.

    Parameters
    ----------
    start
        A number or a prior for the first year. By default, the model's own prior.
    sd
        The SD of a step on the link scale. Default ``LogNormal(0.05, log_sd=0.7)``.
    observed_only
        For q: step from each observed year to the next, however far apart they are, as ASAP does.

    Examples
    --------
    >>> RandomWalk(0.3, sd="HalfNormal(0.1)")
    RandomWalk(0.3, sd=HalfNormal(0.1))
    """

    start: Any = None
    sd: Any = None
    _: KW_ONLY
    observed_only: bool = False
    usage = "Write RandomWalk(start, sd=0.05)."

    def _checked(self) -> dict[str, Any]:
        if not isinstance(self.observed_only, bool):
            raise InputError("observed_only is True or False.")
        return super()._checked() | {"sd": _value("sd", self.sd, NOT_NEGATIVE)}


@dataclass(frozen=True, repr=False, eq=False)
class AR1(Variation):
    """A parameter that wanders about a mean, and returns to it in a projection.

    Parameters
    ----------
    mean
        A number or a prior for the long-term median. By default, the model's own prior.
    sd
        The long-term SD on the link scale. Default ``LogNormal(0.2, log_sd=0.7)``.
    rho
        The correlation of one year with the next. Default ``Beta(4, 2)``.

    Examples
    --------
    >>> AR1(rho=0.8)
    AR1(rho=0.8)
    """

    mean: Any = None
    sd: Any = None
    rho: Any = None
    usage = "Write AR1(mean, sd=0.2, rho=0.7)."

    def _checked(self) -> dict[str, Any]:
        spread = _value("sd", self.sd, NOT_NEGATIVE)
        return super()._checked() | {"sd": spread, "rho": _value("rho", self.rho, CORRELATION)}


@dataclass(frozen=True, repr=False, eq=False)
class Trend(Variation):
    """A parameter that changes steadily, and goes on doing so in a projection.

    Parameters
    ----------
    start
        A number or a prior for the first year. By default, the model's own prior.
    rate
        The yearly change on the link scale, so 0.02 is about 2% a year. A number or a prior;
        default ``Normal(0, 0.02)``.

    Examples
    --------
    >>> Trend(rate=0.01)
    Trend(rate=0.01)
    """

    start: Any = None
    rate: Any = None
    usage = "Write Trend(start, rate=0.01)."

    def _checked(self) -> dict[str, Any]:
        rate = _value("rate", self.rate, SIGNED)
        typical = float(rate.quantile(0.5)) if isinstance(rate, Prior) else rate or 0.0
        if abs(typical) > _STEEPEST_TREND:
            raise InputError(f"rate is a share, not a percentage: for {typical:g}% write it /100.")
        return super()._checked() | {"rate": rate}


@dataclass(frozen=True, repr=False, eq=False)
class Regimes(Variation):
    """A parameter with its own value in each period. The last goes on in a projection.

    Parameters
    ----------
    levels
        By the first year of each period: a number, a prior, or None for the model's own prior.
        A list of years gives them all that prior.

    Examples
    --------
    >>> Regimes({1950: 0.4, 1990: "LogNormal(0.2, log_sd=0.5)"}).cut(1989)
    Regimes({1950: 0.4})
    """

    levels: Any
    usage = "Write Regimes({1950: prior, 1990: prior})."

    def _checked(self) -> dict[str, Any]:
        given = self.levels
        given = dict.fromkeys(given) if isinstance(given, list | tuple | range) else given
        if not isinstance(given, Mapping) or not given:
            raise InputError(f"give a level for the first year of each period. {self.usage}")
        levels = {}
        for year, level in given.items():
            if not str(year).isdecimal() or int(year) in levels:
                raise InputError(f"{year!r} is not the first year of a new period. {self.usage}")
            levels[int(year)] = _value(str(year), level, SIGNED)
        return {"levels": dict(sorted(levels.items()))}

    @property
    def level(self) -> Any:
        return next(iter(self.levels.values()))

    def with_levels(self, change: Callable[[Any], Any]) -> Self:
        return replace(self, levels={year: change(own) for year, own in self.levels.items()})

    def cut(self, last_year: int) -> Self:
        latest = max(last_year, min(self.levels))
        return replace(self, levels={y: own for y, own in self.levels.items() if y <= latest})


@dataclass(frozen=True, repr=False, eq=False)
class Linked(Variation):
    """A parameter that follows covariates, from ``read_stock(covariates=...)``.

    On the link scale it is ``base + Σ effect·(covariate[year − lag] − centre)``.

    Parameters
    ----------
    base
        A number or a prior for its value where each covariate is at its centre, or None for the
        model's own prior. It may also be another form, such as `AR1`.
    effects
        By covariate, a number or a prior for the effect of one unit. A name or a list of names
        gives each a normal prior whose SD is 0.3 for one SD of the covariate.
    lag
        Years from the covariate to its effect.
    centre
        A number, or a dict by covariate. By default, the mean of the values that the fit uses.

    Examples
    --------
    >>> Linked(0.3, {"sst": "Normal(0, 0.5)"}, lag=1)
    Linked(0.3, effects={'sst': Normal(0, 0.5)}, lag=1)
    """

    base: Any = None
    effects: Any = None
    lag: int = 0
    _: KW_ONLY
    centre: Any = None
    usage = 'Write Linked(base, {"sst": Normal(0, 0.5)}, lag=1).'

    def _checked(self) -> dict[str, Any]:
        given = [self.effects] if isinstance(self.effects, str) else self.effects
        given = dict.fromkeys(given) if isinstance(given, list | tuple) else given
        if not isinstance(given, Mapping) or not given:
            raise InputError(f"name at least one covariate. {self.usage}")
        effects = {str(name): _value(str(name), own, SIGNED) for name, own in given.items()}
        centre = self.centre
        if centre is not None:
            centre = centre if isinstance(centre, Mapping) else dict.fromkeys(effects, centre)
            centre = {str(name): _value("centre", own, SIGNED) for name, own in centre.items()}
            if set(centre) - set(effects) or {type(own) for own in centre.values()} != {float}:
                raise InputError("centre takes a number for covariates that have an effect.")
        lag = whole_number("lag", self.lag, 0, _LONGEST_LAG)
        return super()._checked() | {"effects": effects, "lag": lag, "centre": centre}


_FORMS = {form.__name__: form for form in (RandomWalk, AR1, Trend, Regimes, Linked)}


def _value(name: str, given: Any, within: Range) -> Any:
    with located(name):
        return None if given is None else within.check(given)


def _level(given: Any) -> Any:
    given = parse_setting(given) if isinstance(given, str) else given
    return given if given is None or isinstance(given, Variation) else SIGNED.check(given)


def varying_within(within: Range) -> Callable[[Any], Any]:
    """Return the check of a setting that takes a number, a prior or a `Variation` of either."""

    def check(given: Any) -> Any:
        given = parse_setting(given) if isinstance(given, str) else given
        if not isinstance(given, Variation):
            return within.check(given)
        return given.with_levels(lambda level: None if level is None else within.check(level))

    return check


def parse_setting(text: str) -> Variation | Prior | float:
    """Read a number, a prior or a `Variation` from the text that would make it in Python.

    Nothing in the text is executed.

    Examples
    --------
    >>> parse_setting("Regimes({1950: 0.4, 1990: LogNormal(0.2, log_sd=0.5)})")
    Regimes({1950: 0.4, 1990: LogNormal(0.2, log_sd=0.5)})
    """
    if text.partition("(")[0].strip().removeprefix("bf.") not in _FORMS:
        return parse_prior(text)
    try:
        return _read(ast.parse(text.strip(), mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError):
        raise InputError(
            f'{text[:80]!r} cannot be read. Write, for example, "RandomWalk(0.2, sd=0.05)".'
        ) from None


def _read(node: Any) -> Any:
    if isinstance(node, ast.Dict):
        return dict(zip(map(_read, node.keys), map(_read, node.values), strict=True))
    if not isinstance(node, ast.Call):
        return ast.literal_eval(node)
    if (form := _FORMS.get(ast.unparse(node.func).removeprefix("bf."))) is None:
        return parse_prior(ast.unparse(node))
    return form(*map(_read, node.args), **{str(k.arg): _read(k.value) for k in node.keywords})
