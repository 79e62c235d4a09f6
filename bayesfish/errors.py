"""The error and the warnings that bayesfish raises on purpose."""

import os
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

OUR_FILES = (f"{Path(__file__).parent}{os.sep}",)
"""A warning skips these, to point at the user's own line."""


class InputError(ValueError):
    """Data, a model or a setting cannot be used; the message says why and what to change."""


class SamplingError(RuntimeError):
    """The sampler could not produce any draws."""


class DataWarning(UserWarning):
    """Part of the input was set aside, or read under an assumption."""


class ConvergenceWarning(UserWarning):
    """A fit still fails the convergence checks after its last retry."""


class ApproximationWarning(ConvergenceWarning):
    """A result rests on a Laplace approximation, and not on MCMC."""


def suggest(word: object, choices: Iterable[object]) -> str:
    """Return a sentence that points from a misspelt name to the valid ones."""
    names = [str(choice) for choice in choices]
    by_folded = {name.casefold(): name for name in names}
    close = get_close_matches(str(word).casefold(), by_folded, n=1)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There is none to choose from."


def quote(value: object, width: int = 60) -> str:
    """Show a value from a file in a message: quoted, short and without control characters."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[: width + 1])
    return f"'{text[:width]}...'" if len(text) > width else f"'{text}'"
