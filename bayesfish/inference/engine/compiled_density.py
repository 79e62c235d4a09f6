"""A PyMC model's log density and gradient as one C function, compiled once per structure.

The function takes the sizes and addresses of its arrays at run time. So it serves every peel,
candidate and stock whose graph has the same form, and numba keeps it on disk for later processes.
"""

import ctypes
import sys
import threading
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from hashlib import sha256
from importlib.metadata import version
from inspect import getsource
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.sigutils import normalize_signature
from numba.extending import register_jitable
from numpy.typing import NDArray
from nutpie.compile_pymc import address_as_void_pointer
from pymc.pytensorf import compile as compile_graph
from pytensor import config
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph import clone_replace, rewrite_graph
from pytensor.graph.basic import Variable
from pytensor.graph.traversal import graph_inputs
from pytensor.link.numba.cache import compile_numba_function_src

from bayesfish.errors import InputError
from bayesfish.inference.engine import graph_trial
from bayesfish.inference.engine.graph_digest import structure_key
from bayesfish.inference.engine.indexed_variables import View, views_of
from bayesfish.models.program_parts.catch import REPORTED

_DOUBLES = numba.types.CPointer(numba.types.double)
SIGNATURE = numba.types.int64(numba.types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, numba.types.voidptr)
_CALL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)

# nutpie's calling convention: 0 is success, and a positive code rejects the point. The table
# holds the address and length of a buffer for the trace variables (zero while sampling), then for
# each array its place and shape. A parameter's place is its offset in the point.
_SOURCE = """
def density(size, point_, gradient_, logp_, table_):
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
_compiled: dict[str, CFunc] = {}
_lock = threading.Lock()
_compilations = 0


def compilations() -> int:
    """Return how many graphs this process has compiled, not counting those found on disk."""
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
    """

    function: Any
    table: NDArray[np.int64]
    start: NDArray[np.float64]
    kept: tuple[Any, ...]
    sizes: Mapping[str, int] = field(default_factory=dict)
    views: Mapping[str, View] = field(default_factory=dict)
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
        return {name: view.of(sources) for name, view in self.views.items()}

    def _checked(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """The function trusts its addresses, so it must get rows of just its own length."""
        return np.ascontiguousarray(points, dtype=float).reshape(len(points), len(self.start))


def density_of(model: pm.Model, trial: bool = False, further: Sequence[Variable] = ()) -> Density:
    """Return the model's density, compiling only if no model of its structure came before.

    Parameters
    ----------
    trial
        Whether to try the graph in Python first, which names a fault that compiled code cannot.
    further
        Named functions of the model's value variables, to be recorded too.
    """
    graph_trial.check_variables(model)
    values = model.value_vars
    named = [v for v in (*model.free_RVs, *model.deterministics) if not _unrecorded(v.name)]
    terms = model.logp(sum=False)
    recorded, named = [*model.replace_rvs_by_values(named), *further], [*named, *further]
    sources, views = views_of(recorded)
    outputs = [pt.add(0.0, *(term.sum() for term in terms)), *sources]
    graph_trial.check_inputs(outputs)
    start = graph_trial.start_of(model)
    if trial:
        labels = [v.name for v in (*model.basic_RVs, *model.potentials)]
        by_name = dict(zip((v.name for v in named), recorded, strict=True))
        known = graph_trial.tried(start, by_name, dict(zip(labels, terms, strict=True)))
        outputs = graph_trial.with_data_worked_out(outputs, values, known)
    shared = [v for v in graph_inputs(outputs) if isinstance(v, SharedVariable)]

    # Under fastmath a function rounds differently when new than when read from disk, so the same
    # seed would give other draws on the second run.
    with _lock, config.change_flags(numba__fastmath=False):
        function = _function([*values, *shared], len(values), outputs, model.check_bounds)
    blocks = [start[value] for value in values]
    arrays = tuple(np.array(variable.get_value(), order="C") for variable in shared)
    offsets = np.cumsum([0, *(block.size for block in blocks)])[:-1]
    places = [*offsets, *(array.ctypes.data for array in arrays)]
    table = [0, 0]
    for place, array in zip(places, [*blocks, *arrays], strict=True):
        table += [place, *array.shape]
    return Density(
        function,
        np.array(table, dtype=np.int64),
        np.concatenate([np.empty(0), *(block.ravel() for block in blocks)]),
        arrays,
        {model.values_to_rvs[value].name: start[value].size for value in values},
        {variable.name: view for variable, view in zip(named, views, strict=True)},
        tuple(source.ndim for source in sources),
    )


def _unrecorded(name: str) -> bool:
    """The trace works out ``index_fit`` afterwards, which spares each gradient the cost."""
    return name.endswith("_raw") or name in ("index_fit", REPORTED)


def _function(
    inputs: Sequence[Variable], free: int, outputs: Sequence[Variable], check_bounds: bool
) -> CFunc:
    global _compilations
    source = _wrapper_source(inputs, free, outputs)
    key = structure_key(inputs, outputs)
    if key is not None:
        tools = [version(name) for name in ("bayesfish", "pymc", "pytensor", "numba", "nutpie")]
        settings = key, source, _OWN_CODE, check_bounds, tools
        key = sha256(repr(settings).encode()).hexdigest()
    if key in _compiled:
        return _compiled[key]
    scope = {"np": np, "carray": numba.carray, "pointer": address_as_void_pointer, "put": _put}
    wrapper = compile_numba_function_src(
        source, "density", scope | {"__name__": __name__}, cache_key=key
    )
    function: Any = CFunc(wrapper, normalize_signature(SIGNATURE), locals={}, options={})
    build = partial(_graph_function, inputs, free, outputs, check_bounds)
    if key is not None and config.numba__cache:
        function.enable_caching()
        stored = FunctionCache(wrapper).load_overload(
            function._sig, function._targetdescr.target_context
        )
    else:
        stored = None
    if stored is None:
        wrapper.__globals__["graph"] = build()
        _compilations += 1
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Cannot cache compiled function")
        function.compile()
    if key is not None:
        _compiled[key] = function
    return function


@register_jitable
def _put(buffer: NDArray[np.float64], at: int, values: Any) -> int:
    """Copy as many of the values as fit, and return the place after them all."""
    for value in values:
        if at < len(buffer):
            buffer[at] = value
        at += 1
    return at


def _wrapper_source(inputs: Sequence[Variable], free: int, outputs: Sequence[Variable]) -> str:
    arguments, at = [], 2
    for i, variable in enumerate(inputs):
        shape = "".join(f"table[{at + 1 + axis}], " for axis in range(variable.ndim))
        place = f"point.ctypes.data + 8 * np.uint64(table[{at}])" if i < free else f"table[{at}]"
        arguments.append(f"carray(pointer({place}), ({shape}), np.{np.dtype(variable.dtype)}), ")
        at += 1 + variable.ndim
    gradient = [f"at = put(gradient, at, {_values(1 + i, inputs[i])})" for i in range(free)]
    record = [
        f"at = put(buffer, at, {part})"
        for i, variable in enumerate(outputs[1:], 1 + free)
        for part in (*[f"results[{i}].shape"] * bool(variable.ndim), _values(i, variable))
    ]
    steps = {"gradient": "; ".join(gradient), "record": "; ".join(record)}
    return _SOURCE.format(entries=at, arguments="".join(arguments), **steps)


def _values(place: int, variable: Variable) -> str:
    """Numba's ``flat`` reads a wild address if an array has no axes and is a view of another."""
    return f"results[{place}].flat" if variable.ndim else f"(results[{place}].item(),)"


def _graph_function(
    inputs: Sequence[Variable], free: int, outputs: Sequence[Variable], check_bounds: bool
) -> Any:
    """Return the numba function from the inputs to log density, gradient and trace variables."""
    plain = [variable.type() for variable in inputs]
    logp, *named = clone_replace(outputs, dict(zip(inputs, plain, strict=True)))
    rewrites = [
        "canonicalize",
        "stabilize",
        *([] if check_bounds else ["local_remove_check_parameter"]),
    ]
    logp = rewrite_graph(logp, include=rewrites)
    gradients = pt.grad(logp, plain[:free], disconnected_inputs="ignore") if free else []
    results = [logp.astype("float64"), *gradients, *named]
    return compile_graph(plain, results, mode="NUMBA", on_unused_input="ignore").vm.jit_fn
