"""The tables of a cohort analysis: its samples, its other data and its models."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from bayesfish.cohort.models.settings import LPA, VPA
from bayesfish.composition import catch_at_age, catch_at_length
from bayesfish.data import CatchEstimate, CohortData, read_cohort_data
from bayesfish.data.cohorts.reader import READING, TABLES
from bayesfish.data.cohorts.transition_table import read_transition
from bayesfish.data.formats import options_of
from bayesfish.data.problems import listing
from bayesfish.errors import DataWarning, InputError, quote
from bayesfish.models import Model
from bayesfish.workflow.toml import data as data_table
from bayesfish.workflow.toml.candidates import expand, read_candidates
from bayesfish.workflow.toml.data import check_labels, path_in
from bayesfish.workflow.toml.file import table, within

KINDS: dict[str, type[VPA | LPA]] = {"VPA": VPA, "LPA": LPA}
RAISERS: dict[str, Callable[..., CatchEstimate]] = {
    "catch_at_age": catch_at_age,
    "catch_at_length": catch_at_length,
}
_FORMATS = ("lowestoft", "asap")


def read_samples(tables: Mapping[str, Any], folder: Path, seed: int) -> CatchEstimate | None:
    """Return the catch that is raised from samples, if the file has a table for them."""
    if not (names := [name for name in RAISERS if name in tables]):
        return None
    if len(names) > 1:
        raise InputError("give [catch_at_age] or [catch_at_length], not both.")
    raiser = RAISERS[names[0]]
    arguments = signature(raiser).parameters
    with within(f"[{names[0]}]"), warnings.catch_warnings(action="ignore", category=DataWarning):
        settings = {"seed": seed} | table(tables[names[0]], arguments)
        needed = [name for name, each in arguments.items() if each.default is Parameter.empty]
        if missing := [name for name in needed if name not in settings]:
            raise InputError(f"this needs {listing(missing)}.")
        check_labels(settings)
        for key in ("samples", "landings", "key"):
            if key in settings and not (key == "key" and isinstance(settings[key], bool)):
                settings[key] = path_in(folder, key, settings[key])
        return raiser(**settings)


def read_data(
    given: Any, folder: Path, estimate: CatchEstimate | None, measure: str | None
) -> CohortData:
    """Return the catch in numbers with its biology."""
    formats = [kind for kind in _FORMATS if kind in table(given)]
    if "catch" in given:
        raise InputError('a cohort analysis takes its catch in numbers as table = "FILE".')
    own = {key for kind in formats for key in (kind, *options_of(kind))}
    settings = table(given, (*READING, *_FORMATS, *own))
    if len(formats) + ("table" in settings) + (estimate is not None) != 1:
        raise InputError(
            'give the catch in one way: as table = "FILE" or lowestoft = "FOLDER" here, or as '
            "samples under [catch_at_age] or [catch_at_length]."
        )
    check_labels(settings)
    if formats:
        stock, _ = data_table.read_data({k: settings.pop(k) for k in own if k in settings}, folder)
    for key in (*TABLES, "index"):
        if key in settings and (key in ("table", "biology") or isinstance(settings[key], str)):
            settings[key] = path_in(folder, key, settings[key])
    source = stock if formats else estimate or settings.pop("table")
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return read_cohort_data(source, **dict[str, Any](measure=measure) | settings)


def kinds_in(models: Any) -> list[type[VPA | LPA]]:
    """Return the kinds of cohort analysis that a file's ``models`` name."""
    tables = models.values() if isinstance(models, dict) else ()
    names = (str(each.get("kind")).upper() for each in tables if isinstance(each, dict))
    return [KINDS[name] for name in names if name in KINDS]


def read_models(
    tables: Any, data: CohortData, folder: Path, reading: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the analyses by name, each checked against the data."""

    def check(model: Any) -> None:
        model.life(data)

    return read_candidates(tables, partial(_expand, data.measure, folder, reading), check)


def _expand(
    measure: str, folder: Path, reading: Mapping[str, Any], name: str, settings: dict[str, Any]
) -> dict[str, Model]:
    suited = next(key for key, kind in KINDS.items() if kind.measure == measure)
    if (kind := str(settings.pop("kind", suited))).upper() != suited:
        raise InputError(f'a catch at {measure} takes kind = "{suited}", not {quote(kind)}.')
    if settings.get("grid") == "standard":
        raise InputError("there is no standard grid. Give one like { terminal_years = [2, 3] }.")
    if misplaced := [key for key in settings if key in READING]:
        raise InputError(f"{listing(misplaced)} must be under [data].")
    if isinstance(file := settings.get("transition"), str):
        settings["transition"] = read_transition(path_in(folder, "transition", file), reading)
    return expand(name, KINDS[suited], KINDS[suited], settings)
