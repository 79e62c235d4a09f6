"""The ``[models.NAME]`` tables of an assessment."""

from typing import Any

from bayesfish.data import Stock
from bayesfish.data.problems import quote
from bayesfish.errors import InputError, suggest
from bayesfish.models import DelayDifference, Model, PellaTomlinson
from bayesfish.models.candidates import (
    MAX_CANDIDATES,
    Maker,
    candidates,
    grid_variants,
    standard_variants,
)
from bayesfish.workflow.toml_file import table, within

_KINDS: dict[str, Maker] = {
    "PellaTomlinson": PellaTomlinson,
    "DelayDifference": DelayDifference,
    "DelayDifference.from_von_bertalanffy": DelayDifference.from_von_bertalanffy,
    "DelayDifference.from_length_growth": DelayDifference.from_length_growth,
}


def read_models(tables: Any, data: Stock) -> dict[str, Model]:
    """Return the candidates by name, each checked against the data."""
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
            for label, model in _expand(name, dict(settings)).items():
                if label in models:
                    raise InputError(f"there are two candidates named {quote(label)}. Rename one.")
                if len(models) == MAX_CANDIDATES:
                    raise InputError(f"there are more than {MAX_CANDIDATES:,} candidates in all.")
                _check_against(model, data)
                models[label] = model
    return models


def fits_mean_weight(model: Model, data: Stock) -> bool:
    """Return whether the data have mean weights that the model uses."""
    return data.mean_weight is not None and bool(getattr(model, "fit_mean_weight", False))


def _check_against(model: Model, data: Stock) -> None:
    # Listing the parameters also matches their series and years to the data.
    on_status = [parameter for parameter in model.parameters(data) if "year" in parameter.at]
    if not data.series and not on_status and not fits_mean_weight(model, data):
        raise InputError(
            "the data have no index, and catch alone says next to nothing about status. Give an "
            "index (--index), or a prior on status in an assessment file, such as "
            f'depletion_prior = {{ {data.years[-1]} = "LogNormal(0.4, cv=0.25)" }}.'
        )


def _expand(name: str, settings: dict[str, Any]) -> dict[str, Model]:
    kind, axes = settings.pop("kind", "PellaTomlinson"), settings.pop("grid", None)
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"there is no kind {quote(kind)}. {suggest(kind, _KINDS)}")
    make = _KINDS[kind]
    if axes is None:
        return {name: make(**settings)}
    if axes != "standard" and not isinstance(axes, dict):
        raise InputError(
            'grid must be "standard", or a table such as { steepness = [0.6, 0.8] }, not '
            f"{quote(axes)}."
        )
    variants = standard_variants(make) if axes == "standard" else grid_variants(axes)
    cells = candidates(make, settings, variants)
    return {f"{name} {cell}": model for cell, model in cells.items()}
