"""Named variables that only pick values out of another, which need no place in compiled code.

So a model can name each entry of a vector at no cost, and name others without compiling again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pytensor.compile.ops import ViewOp
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Apply, Constant, Variable
from pytensor.scalar.basic import Identity
from pytensor.tensor.subtensor import AdvancedSubtensor, Subtensor


@dataclass(frozen=True)
class View:
    """The position of a source, and the nodes that index it, each with its indices."""

    source: int
    steps: tuple[tuple[Apply, list[Any]], ...]

    def of(self, sources: Sequence[np.ndarray]) -> np.ndarray:
        """Return the variable's draws, given those of the sources, with the draws first."""
        draws = sources[self.source]
        places = np.arange(draws[0].size).reshape(draws.shape[1:])
        for node, indices in self.steps:
            result: list[Any] = [None]
            node.op.perform(node, [places, *indices], [result])
            places = np.asarray(result[0])
        return draws.reshape(len(draws), -1).take(places, axis=1)


def views_of(variables: Sequence[Variable]) -> tuple[list[Variable], list[View]]:
    """Return the distinct variables that must be computed, and each given one as a view of them."""
    sources: dict[Variable, int] = {}
    views = []
    for variable in variables:
        steps = []
        while (node := variable.owner) is not None:
            if isinstance(node.op, Subtensor | AdvancedSubtensor):
                if not all(isinstance(i, Constant | SharedVariable) for i in node.inputs[1:]):
                    break
                steps.append((node, [_value(index) for index in node.inputs[1:]]))
            elif not isinstance(getattr(node.op, "scalar_op", node.op), ViewOp | Identity):
                break
            variable = node.inputs[0]
        views.append(View(sources.setdefault(variable, len(sources)), tuple(reversed(steps))))
    return list(sources), views


def _value(index: Any) -> Any:
    return index.data if isinstance(index, Constant) else index.get_value()
