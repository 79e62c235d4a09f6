"""Tells whether two PyMC graphs are the same but for the values and sizes of their data."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any

import numpy as np
from pytensor.graph.basic import Constant, Variable
from pytensor.graph.traversal import toposort

_PLAIN = (type(None), bool, int, float, str, bytes, slice, np.generic, np.dtype)
_TRUSTED = ("pytensor", "pymc", "bayesfish")


def structure_key(inputs: Sequence[Variable], outputs: Sequence[Variable]) -> str | None:
    """Return a digest that is equal, in any process, only for graphs that compute the same thing.

    A wrong match would sample the wrong posterior, and a missed one only costs a compilation. So
    a graph with any part that cannot be described in full, such as a user's own Op, gets None.
    """
    try:
        return sha256(repr(_graph(inputs, outputs)).encode()).hexdigest()
    except _Opaque:
        return None


class _Opaque(Exception):
    pass


def _graph(inputs: Sequence[Variable], outputs: Sequence[Variable]) -> list[Any]:
    places: dict[Variable, Any] = {variable: i for i, variable in enumerate(inputs)}

    def refer(variable: Variable) -> Any:
        if variable in places:
            return places[variable]
        if isinstance(variable, Constant):
            return repr(variable.type), _describe(variable.data)
        raise _Opaque

    lines: list[Any] = [repr(variable.type) for variable in inputs]
    for node in toposort(outputs, blockers=inputs):
        types = [repr(variable.type) for variable in node.outputs]
        lines.append((_describe(node.op), [refer(variable) for variable in node.inputs], types))
        for variable in node.outputs:
            places[variable] = len(places)
    return [*lines, [refer(variable) for variable in outputs]]


def _describe(part: Any) -> Any:
    if isinstance(part, _PLAIN):
        return repr(part)
    if isinstance(part, np.ndarray):
        return part.dtype.str, part.shape, sha256(part.tobytes()).hexdigest()
    if isinstance(part, tuple | list):
        return [_describe(item) for item in part]
    if isinstance(part, Mapping):
        return sorted((repr(key), _describe(item)) for key, item in part.items())
    if isinstance(part, type):
        return part.__module__, part.__qualname__

    kind: Any = type(part)
    if kind.__module__.partition(".")[0] not in _TRUSTED:
        raise _Opaque
    identity = kind.__module__, kind.__qualname__
    if hasattr(part, "inner_outputs"):
        settings = [repr(getattr(part, name, None)) for name in ("info", "truncate_gradient")]
        if getattr(part, "pullback_overrides", None) is not None:
            raise _Opaque
        return identity, settings, _graph(part.inner_inputs, part.inner_outputs)
    if hasattr(part, "__props__"):
        return identity, [_describe(getattr(part, name)) for name in part.__props__]
    if kind.__module__.startswith("pytensor.scalar") and not hasattr(part, "fgraph"):
        # A scalar Op is fixed by its class, its flags and the output type that the caller records.
        return identity, {key: flag for key, flag in vars(part).items() if isinstance(flag, int)}
    raise _Opaque
