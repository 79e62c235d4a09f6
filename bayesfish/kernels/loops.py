"""What the kernels are made of: plain Python loops, which numba compiles as they stand.

Written with PyTensor's operations, the built-in models take several times as long to compile and to
evaluate. So each is a loop that also works out its own gradient. A function whose name ends in
``_back`` carries the gradient back through its namesake, and ``d_x`` is the gradient of the log
density in x. Options are numbers in tables, so one compiled function serves them all. A rare option
has a table that is None without it, and numba then leaves its code out.
"""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from hashlib import sha256
from inspect import getsource, isfunction, ismodule
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from bayesfish.processes.arrays import Draws, library, log_gamma

type Grid = np.ndarray

compiled = register_jitable(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
"""Marks a function that loops may call. Called from Python, it stays plain Python.

It can make no array, because it counts no references, which would take a third of the time.
"""

allocating = register_jitable(error_model="numpy", no_cfunc_wrapper=True)
"""Marks such a function that does make arrays."""

_STEP, _SMALL = 1e-5, 1e-2


@overload(library)
def _library(*values: Any) -> Callable[..., Any]:
    """In a loop, the formulas of the processes work on plain numbers."""

    def numpy(*values: Any) -> Any:
        return np

    return numpy


@overload(log_gamma)
def _log_gamma(x: Any) -> Callable[..., Any]:
    def scalar(x: Any) -> float:
        return math.lgamma(x)

    return scalar


@dataclass(frozen=True)
class Shortcut:
    """A loop with the posterior of a model's program, in coordinates of its own.

    Attributes
    ----------
    loop
        From the two parts of the point and the tables to the log density, its gradient in each
        part, and the records.
    sizes
        Those of the two parts: the parameters, and then the states.
    ranks, named
        How many axes each record has; and the way from their draws to those of the program.
    steadier
        By position, tables that give coordinates which are slower, but diverge less.
    scales
        If the point is to be whitened at its mode: the places in it of the random effects' SDs.
    times
        For that too: the year of each coordinate, from 0, or −1 if it bears on all the years.
    """

    loop: Callable[..., Any]
    sizes: tuple[Any, Any]
    tables: Sequence[Any]
    ranks: tuple[int, ...]
    named: Callable[..., Draws]
    steadier: Mapping[int, Any] = field(default_factory=dict)
    scales: Sequence[int] | None = None
    times: Grid | None = None


def floats(table: Any) -> Grid:
    """Return a table of numbers, in the one form for which the loops are compiled."""
    return np.array(table, dtype=float, order="C")


def positions(table: Any) -> Grid:
    """Return a table of positions, likewise."""
    return np.array(table, dtype=np.int32, order="C")


def by_year(name: str, path: Grid) -> dict[str, Grid]:
    """Name the draws of a state in the catch years, and as ``next_<name>`` in the year after."""
    return {name: path[:, :-1], f"next_{name}": path[:, -1]}


@allocating
def slope(function: Any, x: Grid, i: int, given: Any) -> float:
    """Return the slope of ``function(x, given)`` in x[i], by central differences.

    It serves the small terms of rare options. An error in a gradient leaves the posterior as it is.
    """
    here = x[i]
    step = _STEP * max(abs(here), _SMALL)
    x[i] = here + step
    above = function(x, given)
    x[i] = here - step
    below = function(x, given)
    x[i] = here
    return (above - below) / (2 * step)


def digest(loop: Callable[..., Any]) -> str:
    """Return a digest of a loop, with the modules and numbers of ours that it reaches."""
    parts = [_text(__name__)]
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
