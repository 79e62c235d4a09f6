"""Digests of the code and settings behind a result, which say whether it can be used again."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from hashlib import sha256
from inspect import getsource
from pathlib import Path
from typing import Any

from bayesfish.inference.fitting import package_versions
from bayesfish.models import Model
from bayesfish.specification import Named

FITTING = ("priors", "processes", "kernels", "models", "inference")
"""The parts of bayesfish that decide a fit's draws."""

STUDYING = (*FITTING, "advice", "diagnostics", "hindcasting", "simulation")


def digest(*parts: Any) -> str:
    """Return a name that is the same only for the same plain values."""
    return sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:32]


@cache
def installation(parts: tuple[str, ...] = STUDYING) -> str:
    """Return a digest of the package versions and of our code, which can change within one."""
    package = Path(__file__).parents[1]
    files = [file for part in parts for file in sorted((package / part).rglob("*.py"))]
    return digest(package_versions(), [file.read_text(encoding="utf-8") for file in files])


def described(model: Model) -> Any | None:
    """Return a model's settings and any code of the user's own, or None if that cannot be read."""
    try:
        code = [
            getsource(kind)
            for part in _parts(model)
            for kind in type(part).__mro__
            if issubclass(kind, Named) and not kind.__module__.startswith("bayesfish.")
        ]
    except (OSError, TypeError):
        return None
    return model.to_dict(), code


def _parts(thing: Any) -> Iterator[Named]:
    """Yield a model, and any curves among its settings."""
    if isinstance(thing, Named):
        yield thing
    for part in dict(thing).values() if isinstance(thing, Named | Mapping) else ():
        yield from _parts(part)
