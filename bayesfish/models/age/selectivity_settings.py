"""How a model's settings state selectivity: a curve, or blocks of them by fleet or series."""

from collections.abc import Mapping
from numbers import Integral
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer

from bayesfish.arguments import whole_number
from bayesfish.errors import InputError, suggest
from bayesfish.priors.settings import checked_by
from bayesfish.processes.selectivity import (
    ByAge,
    Curve,
    DoubleLogistic,
    Logistic,
    Mirror,
    SelectivityCurve,
)
from bayesfish.processes.selectivity_by_length import DoubleNormal, LengthLogistic

_SHAPES: dict[str, type[Curve]] = {
    kind.shape: kind
    for kind in (Logistic, DoubleLogistic, ByAge, LengthLogistic, DoubleNormal, Mirror)
}

type Blocks = Curve | Mapping[int, Curve]
"""One curve for all years, or a curve by the first year of each block."""


def _is_curve(given: Any) -> bool:
    return not isinstance(given, Mapping) or "shape" in given


def _curve(given: Any) -> Curve:
    if isinstance(given, Curve):
        return given
    if isinstance(given, str):
        given = {"shape": given}
    elif isinstance(given, list | tuple | np.ndarray):
        return ByAge(given)
    if not isinstance(given, Mapping) or "shape" not in given:
        raise InputError(
            f'give a curve such as Logistic(), "double_logistic" or a list by age, not {given!r}.'
        )
    settings = {str(key): value for key, value in given.items()}
    if (shape := str(settings.pop("shape"))) not in _SHAPES:
        if "." in shape or SelectivityCurve.named(shape):
            return SelectivityCurve.from_dict(given)
        raise InputError(f"there is no shape '{shape}'. {suggest(shape, _SHAPES)}")
    return _SHAPES[shape](**settings)


def whole_key(what: str, key: Any) -> int:
    """Return a year or an age that is a key of a dict. In TOML and JSON it comes as text."""
    if isinstance(key, str) and key.isascii() and key.isdigit():
        return int(key)
    return whole_number(what, key, 0)


def _blocks(given: Any) -> Blocks:
    if _is_curve(given):
        return _curve(given)
    if not given or not all(isinstance(key, Integral) or str(key).isdigit() for key in given):
        raise InputError(
            "give a curve with its shape, or a curve by the first year of each block, such as "
            f'{{1970: "logistic", 1995: "logistic"}}, not {dict(given)!r}.'
        )
    blocks = {whole_key("A block's first year", year): _curve(c) for year, c in given.items()}
    return dict(sorted(blocks.items()))


def _by_owner(given: Any) -> Curve | Mapping[str, Blocks]:
    if _is_curve(given):
        return _curve(given)
    return {str(owner): _blocks(blocks) for owner, blocks in given.items()}


def _written(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {str(key): _written(value) for key, value in given.items()}
    return given.to_dict() if isinstance(given, Curve) else given


type Selectivity = Annotated[Any, checked_by(_by_owner), PlainSerializer(_written)]
