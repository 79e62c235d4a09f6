"""A log density and its gradient as one C function, compiled once for each form of model.

The function takes the sizes and addresses of its arrays at run time. So it serves every peel,
candidate and stock of the same form, and numba keeps it on disk for later processes.
"""

import ctypes
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from inspect import getsource
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from bayesfish.errors import InputError
from bayesfish.inference.engine.compile_cache import cfunc

_DOUBLES = numba.types.CPointer(numba.types.double)
SIGNATURE = numba.types.int64(numba.types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, numba.types.voidptr)
_CALL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)

# nutpie's calling convention: 0 is success, and a positive code rejects the point. The table
# holds the address and length of a buffer for the trace variables (zero while sampling), then for
# each array its place and shape. A parameter's place is its offset in the point.
_SOURCE = """
def {name}(size, point_, gradient_, logp_, table_):
    table = carray(table_, ({entries},), np.int64)
    point = carray(point_, (size,))
    arguments = ({arguments})
    try:
        results = graph(*arguments)
    except Exception:
        return 1
    if table[0]:
        buffer, at = carray(pointer(table[0]), (table[1],), np.float64), 0
        {record}
        table[1] = at
    gradient, at = carray(gradient_, (size,)), 0
    {gradient}
    logp_[0] = total = results[0].item()
    for i in range(size):
        total += gradient[i]
    return 0 if np.isfinite(total) else 4
"""

_OWN_CODE = getsource(sys.modules[__name__])
_compiled: dict[str, Any] = {}
_lock = threading.Lock()
_compilations = 0


def compilations() -> int:
    """Return how many densities this process has compiled, not counting those found on disk."""
    return _compilations


@dataclass(frozen=True)
class Density:
    """A compiled function together with one model's data.

    Attributes
    ----------
    sizes
        How many coordinates of the point each of the model's free variables has, by name.
    kept
        All that the table points into.
    named, ranks
        The way from the draws of its records to the named variables, and each record's axes.
    """

    function: Any
    table: NDArray[np.int64]
    start: NDArray[np.float64]
    kept: tuple[Any, ...]
    sizes: Mapping[str, int] = field(default_factory=dict)
    named: Callable[..., Any] = dict
    ranks: tuple[int, ...] = ()

    def __call__(self, point: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        """Return the log density and its gradient at a point on the sampler's scale."""
        values, gradients = self.at_each(np.reshape(point, (1, -1)))
        return float(values[0]), gradients[0]

    def at_each(self, points: NDArray[np.float64]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the same for each row. Both are NaN where the graph fails."""
        points, size = self._checked(points), len(self.start)
        results = np.full((len(points), size + 1), np.nan)
        call, table = _CALL(self.function.address), self.table.ctypes.data
        source, target = points.ctypes.data, results.ctypes.data
        for i in range(len(points)):
            row = target + 8 * i * (size + 1)
            call(size, source + 8 * i * size, row + 8, row, table)
        return results[:, 0], results[:, 1:]

    def record(self, points: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
        """Return the model's named variables at each of the points, which are rows."""
        points, size, table = self._checked(points), len(self.start), self.table.copy()
        call, scratch = _CALL(self.function.address), np.empty(size + 1)
        source = points.ctypes.data
        rest = scratch.ctypes.data + 8, scratch.ctypes.data, table.ctypes.data

        def written(i: int, address: int, room: int) -> int:
            table[0], table[1] = address, room
            if call(size, source + 8 * i * size, *rest) == 1:
                raise InputError("The model's graph fails on its own data; check its array shapes.")
            return int(table[1])

        width = written(0, scratch.ctypes.data, 0)
        rows = np.empty((len(points), width))
        target = rows.ctypes.data
        if any(written(i, target + 8 * i * width, width) != width for i in range(len(points))):
            raise InputError("A variable of the model changes its shape from draw to draw.")

        # Each source is recorded as its shape followed by its values.
        sources, at = [], 0
        for rank in self.ranks:
            shape = rows[0, at : at + rank].astype(int)
            at, end = at + rank, at + rank + int(shape.prod())
            sources.append(rows[:, at:end].reshape(len(rows), *shape))
            at = end
        return dict(self.named(*sources))

    def _checked(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """The function trusts its addresses, so it must get rows of just its own length."""
        return np.ascontiguousarray(points, dtype=float).reshape(len(points), len(self.start))


def density_from(
    graph: Callable[[], Any],
    key: Any,
    start: Mapping[str, NDArray[Any]],
    arrays: Sequence[NDArray[Any] | None],
    ranks: tuple[int, ...],
    named: Callable[..., Any],
) -> Density:
    """Return a density, compiling only if none with this key and these types of array came before.

    Parameters
    ----------
    graph
        It makes the numba function from the parts of the point and the arrays to the log density,
        its gradient in each part, and the records.
    key
        All that this function depends on, or None if that is not known.
    start
        The parts of the point, by name.
    """
    blocks, kept = list(start.values()), [array for array in arrays if array is not None]
    function = _function(graph, key, _wrapper_fields([*blocks, *arrays], len(blocks), ranks))
    offsets = np.cumsum([0, *(block.size for block in blocks)])[:-1]
    places, table = [*offsets, *(array.ctypes.data for array in kept)], [0, 0]
    for place, array in zip(places, [*blocks, *kept], strict=True):
        table += [place, *array.shape]
    point = np.concatenate([np.empty(0), *(block.ravel() for block in blocks)])
    sizes = {name: block.size for name, block in start.items()}
    return Density(function, np.array(table, np.int64), point, tuple(kept), sizes, named, ranks)


def _function(graph: Callable[[], Any], key: Any, fields: Mapping[str, Any]) -> Any:
    if key is not None:
        key = sha256(repr((key, fields, _OWN_CODE, numba.__version__)).encode()).hexdigest()
    # Two functions of one name, compiled in different processes, could be mistaken for each other.
    name, scope = f"density_{(key or '')[:12]}", dict[str, Any](__name__=__name__, put=_put)
    scope |= {"np": np, "carray": numba.carray, "pointer": pointer}

    def on_miss() -> None:
        global _compilations
        scope["graph"] = graph()
        _compilations += 1

    with _lock:
        if (function := _compiled.get(key)) is None:
            exec(_SOURCE.format(name=name, **fields), scope)
            function = cfunc(SIGNATURE, scope[name], key, on_miss)
            _compiled.update({} if key is None else {key: function})
    return function


@intrinsic
def pointer(context: Any, address: Any) -> Any:
    """Turn an address into a pointer."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], cgutils.voidptr_t)

    return numba.types.voidptr(address), generate


@register_jitable
def _put(buffer: NDArray[np.float64], at: int, values: Any) -> int:
    """Copy as many of the values as fit, and return the place after them all."""
    for value in values:
        if at < len(buffer):
            buffer[at] = value
        at += 1
    return at


def _wrapper_fields(inputs: Sequence[Any], free: int, ranks: Sequence[int]) -> dict[str, Any]:
    arguments, at = [], 2
    for i, array in enumerate(inputs):
        if array is None:
            arguments.append("None, ")
            continue
        shape = "".join(f"table[{at + 1 + axis}], " for axis in range(array.ndim))
        place = f"point.ctypes.data + 8 * np.uint64(table[{at}])" if i < free else f"table[{at}]"
        arguments.append(f"carray(pointer({place}), ({shape}), np.{array.dtype}), ")
        at += 1 + array.ndim
    gradient = [f"at = put(gradient, at, {_values(1 + i, inputs[i].ndim)})" for i in range(free)]
    record = [
        f"at = put(buffer, at, {part})"
        for i, rank in enumerate(ranks, 1 + free)
        for part in (*[f"results[{i}].shape"] * bool(rank), _values(i, rank))
    ]
    steps = {"gradient": "; ".join(gradient), "record": "; ".join(record)}
    return {"entries": at, "arguments": "".join(arguments), **steps}


def _values(place: int, rank: int) -> str:
    """Numba's ``flat`` reads a wild address if an array has no axes and is a view of another."""
    return f"results[{place}].flat" if rank else f"(results[{place}].item(),)"
