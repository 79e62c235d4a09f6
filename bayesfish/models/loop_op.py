"""A plain Python loop as one node of a PyTensor graph."""

from collections.abc import Callable, Sequence
from hashlib import sha256
from inspect import getsource
from typing import Any

import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayesfish.models.arrays import Array


class LoopOp(Op):
    """A function of arrays, which numba compiles as it stands.

    Attributes
    ----------
    loop, results
        The function, and the type of each array that it returns.
    source
        A digest of any other code that ``loop`` calls. Compiled code is kept on disk, and must be
        dropped when anything that it holds changes.
    """

    __props__ = ("source",)
    source = ""
    loop: Callable[..., Any]
    results: Sequence[Any]

    def make_node(self, *inputs: Array) -> Apply:
        variables = [pt.as_tensor_variable(value) for value in inputs]
        return Apply(self, variables, [result() for result in self.results])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        values = self.loop(*inputs)
        for output, value in zip(outputs, values if len(outputs) > 1 else [values], strict=True):
            output[0] = value


@register_funcify_and_cache_key(LoopOp)
def _compile(op: LoopOp, node: Apply, **kwargs: Any) -> tuple[Callable[..., Any], str]:
    key = sha256((op.source + getsource(op.loop)).encode()).hexdigest()
    return numba_njit(op.loop, error_model="numpy"), key
