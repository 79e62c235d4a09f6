"""`Assessment`: the data, candidates and settings of one run, checked before anything is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesfish.arguments import instance, whole_number
from bayesfish.data import Stock
from bayesfish.data.notes import Notes
from bayesfish.data.sources import label_of
from bayesfish.errors import InputError
from bayesfish.hindcasting.run import checked_cases
from bayesfish.inference.batch import checked_sampler
from bayesfish.models import Model
from bayesfish.workflow.advice_table import AdviceSettings, read_advice
from bayesfish.workflow.data_table import read_data
from bayesfish.workflow.model_tables import (
    Files,
    default_models,
    fits_mean_weight,
    read_models,
    unsuited_data,
)
from bayesfish.workflow.toml_file import read_toml, table, within

# Fixed, so that the same file gives the same numbers.
DEFAULT_SEED = 1
_TOP_LEVEL = ("title", "seed", "data", "models", "fit", "hindcast", "advice")
_HINDCAST = ("peels", "horizons", "score", "max_harvest_rate")


@dataclass(frozen=True)
class Assessment:
    """All that decides a run's results.

    Attributes
    ----------
    sampler, hindcast
        Arguments of `fit` and of `hindcast`. The latter is None if there is to be no hindcast.
    notes
        What the reader of the report must be told about the settings.
    """

    title: str | None
    seed: int
    data: Stock
    models: Mapping[str, Model]
    sampler: Mapping[str, Any]
    hindcast: Mapping[str, Any] | None
    advice: AdviceSettings
    notes: tuple[str, ...]


def read_assessment(path: Path, changes: Mapping[str, Any] | None = None) -> Assessment:
    """Read an assessment file and its data. ``changes`` replace its keys, table by table."""
    notes = Notes()
    tables = read_toml(path, notes)
    for key, change in (changes or {}).items():
        merge = isinstance(change, dict) and isinstance(tables.get(key), dict)
        tables[key] = tables[key] | change if merge else change
    with within(label_of(path, "assessment")):
        table(tables, _TOP_LEVEL)
        if "data" not in tables:
            raise InputError('there is no [data] table. Add one, with catch = "catch.csv".')
        folder = path.expanduser().parent
        with within("[data]"):
            data, asap = read_data(tables["data"], folder)
        return assessment_of(data, tables, tuple(notes), Files(folder, asap))


def assessment_of(
    data: Stock, tables: Mapping[str, Any], notes: tuple[str, ...] = (), files: Files | None = None
) -> Assessment:
    """Return the assessment that these tables describe, with defaults for what they leave out."""
    title = tables.get("title")
    instance("title", title, (str, type(None)), "text in quotes")
    seed = whole_number("seed", tables.get("seed", DEFAULT_SEED), 0)
    files = files or Files()
    models = read_models(tables.get("models", default_models(data, files)), data, files)
    if data.mean_weight is not None and not any(fits_mean_weight(m, data) for m in models.values()):
        notes += ("The data have mean weights, but no model fits them.",)
    notes += unsuited_data(models, data)
    with within("[fit]"):
        if "seed" in (sampler := table(tables.get("fit", {}))):
            raise InputError("seed serves the whole run, so it goes at the top of the file.")
        sampler = checked_sampler(sampler, data)

    hindcast = None
    if (given := tables.get("hindcast", True)) is not False:
        try:
            with within("[hindcast]" if "hindcast" in tables else ""):
                settings = table({} if given is True else given, _HINDCAST)
                checked_cases(models, data, **settings)
            hindcast = settings
        except InputError as error:
            if "hindcast" in tables:
                raise
            notes += (f"No hindcast was run. {error}",)
    with within("[advice]"):
        advice = read_advice(tables.get("advice", {}), models, data, hindcast is not None)
    return Assessment(title, seed, data, models, sampler, hindcast, advice, notes)
