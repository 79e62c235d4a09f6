"""Plain Python loops as nodes of a PyTensor graph.

Written with PyTensor's operations, the built-in models take several times as long to compile and to
evaluate. So each is a loop that also works out its own gradient. A function whose name ends in
``_back`` carries the gradient back through its namesake, and ``d_x`` is the gradient of the log
density in x. Options are numbers in tables, so one compiled function serves them all.
"""

import sys
from collections.abc import Callable, Sequence
from functools import cache
from hashlib import sha256
from inspect import getsource, isfunction, ismodule
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numba.extending import overload, register_jitable
from pytensor.gradient import DisconnectedType, disconnected_type
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayesfish.processes.arrays import Array, library

type Grid = np.ndarray

compiled = register_jitable(error_model="numpy", _nrt=False)
"""Marks a function that loops may call. Called from Python, it stays plain Python.

It can make no array, because it counts no references, which would take a third of the time.
"""

allocating = register_jitable(error_model="numpy")
"""Marks such a function that does make arrays."""


@overload(library)
def _library(*values: Any) -> Callable[..., Any]:
    """In a loop, the formulas of the processes work on plain numbers."""

    def numpy(*values: Any) -> Any:
        return np

    return numpy


class LoopOp(Op):
    """A function of arrays, which numba compiles as it stands.

    Attributes
    ----------
    loop, results
        The function, and the type of each array that it returns.
    source
        A digest of the code. What is compiled stays on disk, and must go when this changes.
    """

    __props__ = ("source",)
    loop: Callable[..., Any]
    results: Sequence[Any]
    source: str

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "loop"):
            cls.source = _digest(cls.loop, cls.__module__)

    def make_node(self, *inputs: Array) -> Apply:
        variables = [pt.as_tensor_variable(value) for value in inputs]
        return Apply(self, variables, [result() for result in self.results])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        values = self.loop(*inputs)
        for output, value in zip(outputs, values if len(outputs) > 1 else [values], strict=True):
            output[0] = value


class DensityOp(LoopOp):
    """A loop that returns a log density, its gradient in the first arguments, and then records.

    Attributes
    ----------
    differentiable
        How many of the arguments have a gradient.
    """

    differentiable: int

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[i < self.differentiable] * len(node.outputs) for i in range(len(node.inputs))]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Array]:
        if not all(isinstance(cotangent.type, DisconnectedType) for cotangent in cotangents[1:]):
            raise NotImplementedError("A kernel's records have no gradient; only its density has.")
        gradients = [cotangents[0][0] * part for part in outputs[1 : 1 + self.differentiable]]
        return gradients + [disconnected_type() for _ in inputs[self.differentiable :]]


def _digest(loop: Callable[..., Any], module: str) -> str:
    """Return a digest of a loop, with the modules and numbers of ours that it reaches.

    This module and that of the Op count too, since they say how the gradient is made.
    """
    parts = [_text(name) for name in (module, __name__)]
    seen, waiting = {loop}, [loop]
    while waiting:
        function = waiting.pop()
        parts.append(_text(function.__module__))
        names, scope = function.__code__.co_names, function.__globals__
        modules = [vars(scope[n]) for n in names if ismodule(scope.get(n)) and _is_ours(scope[n])]
        for value in [own[name] for own in (scope, *modules) for name in names if name in own]:
            if isinstance(value, int | float | tuple):
                parts.append(repr(value))
            elif isfunction(value) and _is_ours(value) and value not in seen:
                seen.add(value)
                waiting.append(value)
    return sha256("\n".join(parts).encode()).hexdigest()


@cache
def _text(module: str) -> str:
    return getsource(sys.modules[module])


def _is_ours(thing: Any) -> bool:
    return getattr(thing, "__module__", thing.__name__).startswith("bayesfish")


@register_funcify_and_cache_key(LoopOp)
def _compile(op: LoopOp, node: Apply, **kwargs: Any) -> tuple[Callable[..., Any], str]:
    return numba_njit(op.loop, error_model="numpy"), op.source
