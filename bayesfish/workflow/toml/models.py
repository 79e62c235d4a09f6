"""The ``[models.NAME]`` tables of a stock's assessment."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from bayesfish.data import Stock
from bayesfish.data.ages.age_data import COMPOSITIONS
from bayesfish.data.problems import listing
from bayesfish.errors import InputError, quote, suggest
from bayesfish.inference.fitting import check_model_and_data
from bayesfish.models import DelayDifference, IndexedModel, Model, PellaTomlinson
from bayesfish.models.age.model import AgeStructured
from bayesfish.models.candidates import Maker
from bayesfish.models.production.r_prior import from_text
from bayesfish.workflow.toml.candidates import expand, read_candidates
from bayesfish.workflow.toml.data import path_in
from bayesfish.workflow.toml.own_code import own_kinds

_FROM_ASAP = "AgeStructured.from_asap"
STATE_SPACE, FROM_SAM = "AgeStructured.state_space", "AgeStructured.from_sam"
CONTINUOUS = "PellaTomlinson.continuous"
_R_PRIOR = re.compile(r"(?:bf\.|bayesfish\.)?\br_prior\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)")
_KINDS: dict[str, Maker] = {
    "PellaTomlinson": PellaTomlinson,
    CONTINUOUS: PellaTomlinson.continuous,
    "DelayDifference": DelayDifference,
    "DelayDifference.from_von_bertalanffy": DelayDifference.from_von_bertalanffy,
    "DelayDifference.from_length_growth": DelayDifference.from_length_growth,
    "AgeStructured": AgeStructured,
    STATE_SPACE: AgeStructured.state_space,
    _FROM_ASAP: AgeStructured,
    FROM_SAM: AgeStructured,
}


@dataclass(frozen=True)
class Files:
    """The folder that a model's paths start from, the data's ASAP3 file, and the data."""

    folder: Path = Path()
    asap: str | Path | None = None
    data: Stock | None = None


def default_models(data: Stock, files: Files) -> dict[str, dict[str, Any]]:
    """Return the tables of an assessment that names no model."""
    if data.age_data is None:
        return {"schaefer": {"kind": CONTINUOUS} if data.missing_catch_years.size else {}}
    return {"age-structured": {"kind": _FROM_ASAP if files.asap else "AgeStructured"}}


def read_models(tables: Any, data: Stock, files: Files) -> dict[str, Model]:
    """Return the candidates by name, each checked against the data."""
    files = replace(files, data=data)
    return read_candidates(tables, partial(models_of, files), partial(_check_against, data=data))


def fits_mean_weight(model: Model, data: Stock) -> bool:
    """Return whether the data have mean weights that the model uses."""
    return data.mean_weight is not None and bool(getattr(model, "fit_mean_weight", False))


def unsuited_data(models: dict[str, Model], data: Stock) -> tuple[str, ...]:
    """Return a sentence for each kind of age data that a biomass model among these misreads."""
    by_age = data.age_data
    if by_age is None or all(isinstance(model, AgeStructured) for model in models.values()):
        return ()
    sentences = []
    indexed = [model for model in models.values() if isinstance(model, IndexedModel)]
    if counted := [name for model in indexed for name in model.misread_series(data)]:
        names = listing(map(quote, dict.fromkeys(counted)))
        sentences.append(
            f"The biomass models fit {names} as biomass, though the index counts fish."
        )
    if by_age.discards.notnull().any():
        sentences.append("The biomass models leave out the discards.")
    return tuple(sentences)


def has_compositions(data: Stock) -> bool:
    """Return whether the data have any composition by age or length."""
    by_age = getattr(data, "age_data", None)
    return by_age is not None and any(getattr(by_age, f"{c}_size").any() for c in COMPOSITIONS)


def _check_against(model: Model, data: Stock) -> None:
    check_model_and_data(model, data)
    # Listing the parameters also matches their series and years to the data.
    on_status = [parameter for parameter in model.parameters(data) if "year" in parameter.at]
    fits_ages = isinstance(model, AgeStructured) and has_compositions(data)
    if not (
        data.series
        or data.auxiliary_kinds
        or on_status
        or fits_ages
        or fits_mean_weight(model, data)
    ):
        raise InputError(
            "the data have no index, and catch alone says next to nothing about status. Give an "
            "index (--index), or a prior on status in an assessment file, such as "
            f'depletion_prior = {{ {data.years[-1]} = "LogNormal(0.4, cv=0.25)" }}.'
        )


def _from_asap(name: Any, files: Files) -> Maker:
    path = files.asap if name is None else path_in(files.folder, "path", name)
    if path is None:
        raise InputError('this kind needs an ASAP3 file: path = "FILE" here, or asap under [data].')
    return partial(AgeStructured.from_asap, path)


def _from_sam(name: Any, files: Files) -> Maker:
    if name is None or files.data is None:
        raise InputError(
            'this kind needs SAM\'s file as path = "FILE", and lowestoft under [data].'
        )
    return partial(AgeStructured.from_sam, path_in(files.folder, "path", name), files.data)


def _with_r_prior(given: Any) -> Any:
    """Return a setting, or a list of them, with each call of `r_prior` worked out."""
    if isinstance(given, list):
        return [_with_r_prior(own) for own in given]
    if not (isinstance(given, str) and "r_prior(" in given):
        return given
    inner = _R_PRIOR.sub(lambda call: repr(from_text(call[0])), given)
    # A call that is not whole gets the error that says how to write one.
    return from_text(given) if "r_prior(" in inner else inner


def models_of(files: Files, name: str, settings: dict[str, Any]) -> dict[str, Model]:
    """Return the candidates of one table."""
    kinds = _KINDS | own_kinds(files.folder, settings)
    kind = settings.pop("kind", "PellaTomlinson")
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"there is no kind {quote(kind)}. {suggest(kind, kinds)}")
    reader = {_FROM_ASAP: _from_asap, FROM_SAM: _from_sam}.get(kind)
    make = reader(settings.pop("path", None), files) if reader else kinds[kind]
    if "r" in settings:
        settings["r"] = _with_r_prior(settings["r"])
    return expand(name, make, kinds[kind], settings)
