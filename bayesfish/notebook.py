"""What makes results and functions easy to use by hand: ``plot`` methods, and short help."""

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any


def plot_method(name: str, what: str) -> Callable[..., Any]:
    """Return a result's ``plot`` method. It imports the plots only when it is called."""

    def plot(self: Any, **kwargs: Any) -> Any:
        return getattr(import_module("bayesfish.plots"), name)(self, **kwargs)

    plot.__doc__ = f"Draw {what}; the arguments go to `bayesfish.plots.{name}`."
    return plot


def with_short_signatures(find: Callable[[str], Any]) -> Callable[[str], Any]:
    """Return a package's ``__getattr__`` whose functions show only names and defaults in help.

    Their docstrings say what each argument takes, and their annotations stay for type checkers.
    """

    def short(name: str) -> Any:
        if inspect.isfunction(found := find(name)):
            given = inspect.signature(found).parameters.values()
            bare = [argument.replace(annotation=argument.empty) for argument in given]
            vars(found)["__signature__"] = inspect.Signature(bare)
        return found

    return short
