"""Sets of candidate models, by name, for `hindcast` to compare."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from numbers import Real
from typing import Any

from bayesfish.arguments import instance
from bayesfish.errors import InputError
from bayesfish.models.age.model import AgeStructured
from bayesfish.models.delay.model import DelayDifference
from bayesfish.models.production.model import PellaTomlinson
from bayesfish.models.protocol import Model
from bayesfish.priors import LogNormal, Prior, cv_to_log_sd

type Maker = Callable[..., Model]
type Variants = dict[str, dict[str, Any]]
"""By candidate name, the settings that set it apart."""

MAX_CANDIDATES = 1000
_SYMBOLS = {"natural_mortality": "M", "steepness": "h", "shape": "m", "index_power": "b"}
_STEEPNESS = [0.6, 0.7, 0.8, 0.9]
_BIGEYE_MORTALITY = {
    "high": {0: 0.8, 1: 0.67, 2: 0.53, 3: 0.4},
    "low": {0: 0.8, 1: 0.52, 2: 0.43, 3: 0.25},
}
_FIXED_SHAPES = {"schaefer": "schaefer", "m=1.5": 1.5, "fox": "fox"}
_SHAPE_PRIOR = LogNormal(1.5, log_sd=0.5)
_POWER_PRIOR = LogNormal(1, log_sd=0.3)


def grid(model: Model, /, **axes: Iterable[Any] | Mapping[str, Any]) -> dict[str, Model]:
    """Return a copy of a model for every combination of some settings.

    Candidates that differ only in numbers share one compiled model.

    Parameters
    ----------
    **axes
        For each setting, a list of values, or a dict of them by the label to use in the names.
        They replace the model's own value.

    Examples
    --------
    >>> list(grid(PellaTomlinson(), shape=["fox", 2], r={"slow": 0.1}))
    ['fox r=slow', 'm=2 r=slow']
    """
    instance("model", model, Model, "a model such as PellaTomlinson()")
    return candidates(model.replace, {}, grid_variants(axes))


def standard_candidates(model: Model | Maker, /, **settings: Any) -> dict[str, Model]:
    """Return the usual candidates of a model family.

    `PellaTomlinson` has seven: m of 2, 1.5, 1 and estimated (``LogNormal(1.5, log_sd=0.5)``), and
    the three fixed shapes with ``index_power`` estimated (``LogNormal(1, log_sd=0.3)``).
    `DelayDifference` has twelve: M of 0.3, 0.4 and 0.5 by steepness of 0.6, 0.7, 0.8 and 0.9.
    `AgeStructured` has sixteen, made for bigeye tuna from age 0: M at age that is high (0.8, 0.67,
    0.53, then 0.4) or low (0.8, 0.52, 0.43, then 0.25), by the same steepness, by a recruitment CV
    of 0.2 or 0.4.

    Parameters
    ----------
    model
        The class or one of its constructors. Or a model, whose own values of the varied settings
        are replaced.
    **settings
        What the candidates have in common.

    Examples
    --------
    >>> list(standard_candidates(PellaTomlinson, r=LogNormal(0.2, cv=0.5)))[:5]
    ['schaefer', 'm=1.5', 'fox', 'm=estimated', 'schaefer b=estimated']
    """
    make = model.replace if isinstance(model, Model) else model
    return candidates(make, settings, standard_variants(make))


def standard_variants(make: Maker) -> Variants:
    """Return what sets apart the standard candidates of the family that ``make`` belongs to."""
    owner = getattr(make, "__self__", make)
    family = owner if isinstance(owner, type) else type(owner)
    if issubclass(family, DelayDifference):
        return grid_variants({"natural_mortality": [0.3, 0.4, 0.5], "steepness": _STEEPNESS})
    if issubclass(family, AgeStructured):
        cells = grid_variants({"natural_mortality": _BIGEYE_MORTALITY, "steepness": _STEEPNESS})
        return {
            f"{name} CV={cv}": cell | {"recruitment_sd": float(cv_to_log_sd(cv))}
            for name, cell in cells.items()
            for cv in (0.2, 0.4)
        }
    if issubclass(family, PellaTomlinson):
        shapes = _FIXED_SHAPES | {"m=estimated": _SHAPE_PRIOR}
        return {name: {"shape": shape, "index_power": 1} for name, shape in shapes.items()} | {
            f"{name} b=estimated": {"shape": shape, "index_power": _POWER_PRIOR}
            for name, shape in _FIXED_SHAPES.items()
        }
    raise InputError(
        "There are standard candidates for PellaTomlinson, DelayDifference and AgeStructured, not "
        f"for {family.__name__}. Use a grid."
    )


def grid_variants(axes: Mapping[str, Any]) -> Variants:
    """Return every combination of the axes' values."""
    if not axes:
        raise InputError("A grid needs a setting to vary, such as steepness=[0.6, 0.8].")
    levels = [_levels(setting, values) for setting, values in axes.items()]
    if (size := math.prod(map(len, levels))) > MAX_CANDIDATES:
        raise InputError(
            f"The grid has {size:,} candidates, past the limit of {MAX_CANDIDATES:,}. Give fewer "
            "values, or a prior in place of an axis."
        )
    return {
        " ".join(label for label, _ in cell): dict(zip(axes, (v for _, v in cell), strict=True))
        for cell in product(*levels)
    }


def candidates(make: Maker, settings: Mapping[str, Any], variants: Variants) -> dict[str, Model]:
    """Return a model for each variant, with the settings that all of them share."""
    if both := [name for name in settings if any(name in own for own in variants.values())]:
        raise InputError(
            f"The candidates differ in {' and '.join(both)}, so it cannot also be set for all of "
            "them. Leave it out."
        )
    models = {name: make(**settings, **own) for name, own in variants.items()}
    powers = {isinstance(getattr(model, "index_power", 1), Prior) for model in models.values()}
    if len(powers) > 1 and any(getattr(model, "q", None) for model in models.values()):
        raise InputError(
            "q is set, but only some of the candidates estimate index_power, and in those q has "
            "another meaning and scale. Leave q out, or use a grid over shape alone."
        )
    return models


def _levels(setting: str, values: Any) -> list[tuple[str, Any]]:
    symbol = _SYMBOLS.get(setting, setting)
    if isinstance(values, Mapping):
        levels = [(f"{symbol}={label}", value) for label, value in values.items()]
    elif isinstance(values, Iterable) and not isinstance(values, str):
        levels = [(_label(symbol, value), value) for value in values]
    else:
        raise InputError(f"The grid needs a list of values for {setting}, not {values!r}.")
    if not levels or len({label for label, _ in levels}) < len(levels):
        raise InputError(f"The grid needs at least one value of {setting}, and none twice.")
    return levels


def _label(symbol: str, value: Any) -> str:
    if isinstance(value, str) and value.isidentifier():
        return value
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return f"{symbol}={value:.10g}" if is_number else f"{symbol}={value}"
