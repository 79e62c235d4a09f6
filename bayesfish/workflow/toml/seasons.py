"""The ``[data]``, ``[models.NAME]``, ``[selection]`` and ``[advice]`` tables for seasons."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bayesfish.advice.in_season.catch_limit import F_MSY, checked_rule, history_steps
from bayesfish.advice.in_season.escapement import (
    SETTINGS,
    catch_limits,
    checked_chance,
    checked_objective,
    checked_steps,
)
from bayesfish.advice.projection.future import MAX_HARVEST_RATE, checked_harvest_rate
from bayesfish.data import Seasons
from bayesfish.data.seasons.reader import OPTIONS, read_seasons_quietly
from bayesfish.errors import InputError, quote, suggest
from bayesfish.hindcasting.term_selection import checked_terms
from bayesfish.inference import load
from bayesfish.models import Depletion, Model
from bayesfish.models.candidates import Maker
from bayesfish.models.depletion.reference_points import NAMES as REFERENCE_POINTS
from bayesfish.workflow.toml.advice import read_weights
from bayesfish.workflow.toml.candidates import expand, read_candidates
from bayesfish.workflow.toml.data import check_labels, path_in
from bayesfish.workflow.toml.file import table, within
from bayesfish.workflow.toml.own_code import own_kinds
from bayesfish.workflow.toml.scenarios import read_implementation

KINDS: dict[str, Maker] = {"Depletion": Depletion, "Depletion.linear_trend": Depletion.linear_trend}
_SELECTION = ("terms", "fractions", "scheme", "years", "target", "score", "margin")
_LIMIT = ("harvest_rate", "percentile", "probability", "history")
_ESCAPEMENT = ("limits", *SETTINGS)


@dataclass(frozen=True)
class SeasonAdvice:
    """How the candidates are weighted, and the arguments of `catch_limit` and `escapement_matrix`.

    Either of those is None if it is not wanted.
    """

    weights: str | Mapping[str, float]
    limit: Mapping[str, Any] | None
    escapement: Mapping[str, Any] | None


def read_data(given: Any, folder: Path) -> Seasons:
    """Return the seasons. The start biomass may be a saved fit."""
    settings = table(given, ("seasons", *OPTIONS))
    if "seasons" not in settings:
        raise InputError('a depletion model needs seasons = "FILE", a table by week, day or month.')
    check_labels(settings)
    if isinstance(name := settings.get("start_biomass"), str):
        path = path_in(folder, "start_biomass", name)
        settings["start_biomass"] = load(path) if _is_fit(name) else path
    if "covariates" in settings:
        settings["covariates"] = path_in(folder, "covariates", settings["covariates"])
    return read_seasons_quietly(path_in(folder, "seasons", settings.pop("seasons")), settings)


def read_models(tables: Any, data: Seasons, folder: Path) -> dict[str, Model]:
    """Return the candidates by name, each checked against the data."""
    return read_candidates(tables, partial(models_of, folder), lambda model: model.parameters(data))


def read_selection(
    given: Any, models: Mapping[str, Model], data: Seasons
) -> tuple[str, dict[str, Any]] | None:
    """Return the candidate whose terms are to be chosen, and the arguments of `select_terms`."""
    if given is False:
        return None
    settings = table({} if given is True else given, ("model", *_SELECTION))
    if "model" not in settings and len(models) > 1:
        raise InputError('there are several candidates. Say which with model = "NAME".')
    name = settings.pop("model", next(iter(models)))
    if not isinstance(name, str) or name not in models:
        raise InputError(f"there is no model {quote(name)}. {suggest(name, models)}")
    checked_terms(models[name], data, **settings)
    return name, settings


def read_advice(
    given: Any, models: Mapping[str, Model], data: Seasons, has_hindcast: bool
) -> SeasonAdvice:
    """Return the settings, having made every check that needs no fit."""
    settings = table(given, ("weights", *_LIMIT, "escapement"))
    weights = read_weights(settings.get("weights"), models, has_hindcast)
    weighted = [m for name, m in models.items() if isinstance(weights, str) or weights.get(name)]
    has_f_msy = all(getattr(model, F_MSY, None) is not None for model in weighted)
    limit = {key: settings[key] for key in _LIMIT if key in settings}
    if wanted := bool(limit or has_f_msy):
        checked_rule(limit.get("harvest_rate", F_MSY), limit.get("percentile", 50), has_f_msy)
        history_steps(data, limit.get("history", False))
    escapement = None
    if "escapement" in settings:
        with within("escapement"):
            escapement = table(settings["escapement"], _ESCAPEMENT)
            checked_objective(escapement.get("threshold"), escapement.get("share"), data.unit)
            checked_steps(data, escapement.get("steps"))
            checked_harvest_rate(escapement.get("max_harvest_rate", MAX_HARVEST_RATE))
            if error := escapement.get("implementation_error"):
                escapement["implementation_error"] = read_implementation(error)
            if "limits" in escapement:
                catch_limits(escapement["limits"], data)
    if "probability" in limit:
        checked_chance(limit["probability"])
        if escapement is None:
            raise InputError("probability is the chance of the escapement, so it needs one.")
    return SeasonAdvice(weights, limit if wanted else None, escapement)


def _is_fit(path: object) -> bool:
    return isinstance(path, str) and path.lower().endswith(".nc")


def models_of(folder: Path, name: str, settings: dict[str, Any]) -> dict[str, Model]:
    """Return the candidates of one table."""
    kinds = KINDS | own_kinds(folder, settings)
    kind = settings.pop("kind", "Depletion")
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"there is no kind {quote(kind)} for seasons. {suggest(kind, kinds)}")
    # A file that gives both is opened once, which keeps their correlation.
    saved = {key: settings[key] for key in REFERENCE_POINTS if _is_fit(settings.get(key))}
    fits = {file: load(path_in(folder, "a fit", file)) for file in set(saved.values())}
    settings |= {key: fits[file] for key, file in saved.items()}
    return expand(name, kinds[kind], Depletion, settings)
