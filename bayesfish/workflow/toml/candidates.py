"""Candidates by name, from the ``[models.NAME]`` tables of any kind of assessment."""

from collections.abc import Callable
from typing import Any

from bayesfish.errors import InputError, quote
from bayesfish.models import Model
from bayesfish.models.candidates import (
    MAX_CANDIDATES,
    Maker,
    candidates,
    grid_variants,
    standard_variants,
)
from bayesfish.workflow.toml.file import table, within


def read_candidates(
    tables: Any,
    expanded: Callable[[str, dict[str, Any]], dict[str, Model]],
    check: Callable[[Model], object],
) -> dict[str, Model]:
    """Return the checked candidates of all the tables, given those of one name and its table."""
    with within("[models]"):
        tables = table(tables)
        if loose := [name for name, value in tables.items() if not isinstance(value, dict)]:
            raise InputError(
                f"{quote(loose[0])} must be under a model's name, as in [models.base]."
            )
        if not tables or not all(name.strip() for name in tables):
            raise InputError("give each model a table with a name, as in [models.base].")
    models: dict[str, Model] = {}
    for name, settings in tables.items():
        with within(f"[models.{name}]"):
            for label, model in expanded(name, dict(settings)).items():
                if label in models:
                    raise InputError(f"there are two candidates named {quote(label)}. Rename one.")
                if len(models) == MAX_CANDIDATES:
                    raise InputError(f"there are more than {MAX_CANDIDATES:,} candidates in all.")
                check(model)
                models[label] = model
    return models


def expand(name: str, make: Maker, family: Maker, settings: dict[str, Any]) -> dict[str, Model]:
    """Return the one model of a table, or each candidate of its ``grid``."""
    if (axes := settings.pop("grid", None)) is None:
        return {name: make(**settings)}
    if axes != "standard" and not isinstance(axes, dict):
        raise InputError(
            'grid must be "standard", or a table such as { steepness = [0.6, 0.8] }, not '
            f"{quote(axes)}."
        )
    variants = standard_variants(family) if axes == "standard" else grid_variants(axes)
    cells = candidates(make, settings, variants)
    return {f"{name} {cell}": model for cell, model in cells.items()}
