"""Read the catch and effort within seasons from files or DataFrames."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.arguments import whole_number
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing, located, spans
from bayesfish.data.seasons import by_series
from bayesfish.data.seasons import columns as season_columns
from bayesfish.data.seasons import rows as season_rows
from bayesfish.data.seasons import start_biomass as season_biomass
from bayesfish.data.seasons.checks import MAX_STEPS, checked_step
from bayesfish.data.seasons.columns import MAX_ROWS, ROLES, SEASON_ROLES, choose_sheet
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.data.seasons.start_biomass import Known
from bayesfish.data.seasons.steps import Calendar, read_times
from bayesfish.data.stock.added_covariates import covariates_in
from bayesfish.data.tables.cells import Grid
from bayesfish.data.tables.columns.roles import Reading, Roles
from bayesfish.data.tables.columns.units import same_unit
from bayesfish.data.tables.date_cells import checked_order
from bayesfish.data.tables.sources import Source, label_of, open_source
from bayesfish.data.tables.table import to_table
from bayesfish.data.tables.text_format import TextFormat, names_by_role
from bayesfish.data.tables.year_cells import to_year, year_anchor
from bayesfish.errors import DataWarning, InputError, quote, suggest

_BIOMASS = "start_biomass"


def read_seasons(
    table: Source,
    *,
    start_biomass: Any = None,
    covariates: Source | None = None,
    season_length: int | Mapping[int, int] | None = None,
    season_start: int | str | None = None,
    step: str | None = None,
    name: str = "",
    unit: str = "",
    simulated: bool = False,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    date_order: str | None = None,
    **unknown: object,
) -> Seasons:
    """Read and check the catch and effort within each season.

    Parameters
    ----------
    table : path or DataFrame
        ``year, week, catch, effort[, mean_weight]``. A ``day``, ``month`` or ``date`` may replace
        the week, and a ``cpue`` the effort. One season needs no year, and is then labelled 0.
        With a ``series`` or ``fleet`` column, each has its own CPUE, and their catches add up.
    start_biomass : path, DataFrame, dict, number or Fit, optional
        ``year, biomass[, cv]`` in the unit of catch; with no CV it is exact. A fit gives the
        median and CV of its biomass in each year.
    covariates : path or DataFrame, optional
        By year, as for `read_stock`.
    season_length : int or dict of int to int, optional
        The steps in the whole of the last season, or by year. Other seasons end at their last row.
        By default the last season is unfinished only if it is shorter than all the others.
    season_start : int or str, optional
        The calendar day, week or month in which seasons open; with dates, such as ``"11-01"``.
        Earlier ones follow New Year. By default seasons open at step 1, or on their first date.
    step : str, optional
        For dates: ``"day"``, ``"week"`` or ``"month"``. By default their spacing decides.
    columns : dict, optional
        The header for a role: "year", "date", "day", "week", "month", "catch", "effort", "cpue",
        "mean_weight", "series", "biomass", "cv" or "ignore".
    sheet : str or dict of str to str, optional
        The sheet of the table, or the sheets for "table" and "start_biomass".
    date_order : str, optional
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates that do not show it.
    name, unit, simulated, encoding, decimal, delimiter
        As for `read_stock`.

    Raises
    ------
    InputError
        With every problem found: its file, row, year, step and remedy.

    Warns
    -----
    DataWarning
        Once, if anything was set aside or filled in. `Seasons.notes` keeps the same sentences.

    Examples
    --------
    >>> import pandas as pd
    >>> weeks = pd.DataFrame({"year": 2024, "week": [1, 2], "catch": [90, 70], "effort": 10})
    >>> read_seasons(weeks, season_length=12).unfinished
    (2024,)
    """
    for key in unknown:
        raise InputError(f"read_seasons has no argument {quote(key)}. {suggest(key, OPTIONS)}")
    checked_order(date_order)
    calendar = Calendar(None if step is None else checked_step(step), season_start, date_order)
    text, named = TextFormat(encoding, decimal, delimiter), names_by_role("columns", columns, ROLES)
    by_role = {"table": sheet} if isinstance(sheet, str) else sheet
    sheets = names_by_role("sheet", by_role, ("table", _BIOMASS))
    reading = Reading(named, decimal, Notes(), Problems())
    label, notes, anchor = (
        label_of(table, "table"),
        reading.notes,
        season_columns.season_anchor(named),
    )

    grids = open_source(table, "table", anchor, text, notes, MAX_ROWS)
    found = to_table(grids.pop(choose_sheet(grids, label, "table", sheets, anchor)), anchor, notes)
    own_names = {role: names for role, names in named.items() if role in SEASON_ROLES}
    replace(reading, columns=own_names).check_columns([found])
    by_header, times_of = Roles(found, reading, SEASON_ROLES), ("week", "day", "month", "date")
    roles = season_columns.columns_by_role(by_header, times_of, ("catch",), ("effort", "cpue"))
    times = read_times(found, roles, calendar, reading)
    series = by_series.series_names(by_header, times, reading)
    rows = season_rows.read_rows(found, roles, times, series, reading)
    by_header.report()

    sources = {"catch": label}
    own = [season_rows.by_season(rows, role, reading) for role in (_BIOMASS, f"{_BIOMASS}_cv")]
    known = Known(label, "", *own)
    with reading.problems.collect():
        source = season_biomass.as_table(start_biomass, np.unique(times.year))
        if other := _known(source, grids, label, sheets, text, reading):
            if known.biomass:
                raise InputError(f"{label} and {other.label} both give start biomass. Keep one.")
            known = other
            sources[_BIOMASS] = label if source is None else other.label.partition(", sheet")[0]
        season_biomass.check(known, reading)
    lengths = season_rows.by_season(rows, "season_length", reading)
    reading.problems.raise_if_any()
    if grids:
        notes.flag(f"{label}: these sheets were not used: {listing(map(quote, grids))}.")

    labels: dict[str, Any] = {"name": name, "simulated": simulated}
    if series is None:
        arrays = season_rows.by_step(rows, reading)
    else:
        arrays, labels["cpue_name"] = by_series.arrays_by_series(rows, reading)
    years = arrays["catch"]["year"].values.tolist()
    unit = _unit(unit, season_columns.unit_of(roles["catch"]), label, known, notes)
    if spare := known.biomass.keys() - years:
        if len(spare) == len(known.biomass):
            raise InputError(
                f"{known.label} has no year in common with the seasons: it has {spans(spare)}, and "
                f"they are {spans(years) if any(years) else 'without a year'}. Correct one of them."
            )
        notes.flag(f"{known.label}: {spans(spare)} has no season, and was not used.")
    lengths = _lengths(season_length, lengths, arrays["catch"], times.kind, notes)
    for key, values in (
        (_BIOMASS, known.biomass),
        (f"{_BIOMASS}_cv", known.cv),
        ("season_length", lengths),
    ):
        arrays[key] = xr.DataArray([values.get(year, np.nan) for year in years], {"year": years})
    labels |= {"unit": unit, **arrays}
    if covariates is not None:
        options = {"encoding": encoding, "decimal": decimal, "delimiter": delimiter}
        arrays_read, read = covariates_in(covariates, years, False, options)
        labels |= {
            key: own for key, own in arrays_read.items() if key in ("covariates", "covariate_se")
        }
        sources["covariates"] = label_of(covariates, "covariates")
        notes.add_all(read)
    with located(label):
        seasons = Seasons(
            **labels, step=times.kind, notes=notes, sources=sources, column_roles=notes.column_roles
        )
    notes.warn()
    return seasons


OPTIONS = tuple(inspect.signature(read_seasons).parameters)[1:-1]
"""The arguments of `read_seasons` after the table."""


def read_seasons_quietly(table: Source, options: Mapping[str, Any]) -> Seasons:
    """Read seasons for a caller that shows their notes, which hold all that a warning would say."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return read_seasons(table, **options)


def _known(
    source: Any,
    spare: dict[str, Grid],
    label: str,
    sheets: season_columns.Named,
    text: TextFormat,
    reading: Reading,
) -> Known | None:
    """Read the start biomass from its own source, or take its sheet from the ``spare`` ones."""
    anchor, grids = year_anchor(reading.columns.get("year", [])), spare
    if season_biomass.is_fit(source):
        return season_biomass.from_fit(source, reading)
    if source is not None:
        own = label_of(source, _BIOMASS)
        grids = open_source(source, _BIOMASS, anchor, text, reading.notes, MAX_ROWS)
    elif _BIOMASS in sheets or season_columns.biomass_sheet(spare):
        own = label
    else:
        if roles := [role for role in ("biomass", "cv") if role in reading.columns]:
            raise InputError(f"columns names the {roles[0]}, but there is no start_biomass table.")
        return None
    if not grids:
        raise InputError(f"sheet names one for the start_biomass, but {label} has no other.")
    chosen = choose_sheet(grids, own, _BIOMASS, sheets, anchor)
    grid = grids[chosen]
    if own == label:
        spare.pop(chosen, None)
    return season_biomass.from_table(to_table(grid, anchor, reading.notes), reading)


def _unit(given: str, of_catch: str, label: str, known: Known, notes: Notes) -> str:
    if given and of_catch and not same_unit(str(given), of_catch):
        notes.flag(
            f"{label} gives the catch in {quote(of_catch)}, but it is labelled {quote(given)} as "
            "asked. The numbers were not converted."
        )
    stated = of_catch or str(given)
    if stated and known.unit and not same_unit(stated, known.unit):
        raise InputError(
            f"The catch is in {quote(stated)}, but {known.label} is in {quote(known.unit)}. "
            "Convert them to one unit."
        )
    return given or of_catch


def _lengths(
    given: Any, in_table: Mapping[int, float], catch: xr.DataArray, kind: str, notes: Notes
) -> dict[int, float]:
    """Return the length of each season that does not simply end at its last row."""
    years, elapsed = catch["year"].values.tolist(), catch.count("step").values
    lengths = dict(in_table)
    if given is not None:
        for key, length in (given if isinstance(given, Mapping) else {years[-1]: given}).items():
            # The keys of TOML are text.
            if (year := to_year(str(key))) is None or year not in years:
                raise InputError(
                    f"season_length has {quote(key)}, and the years are {spans(years)}."
                )
            lengths[year] = whole_number("season_length", length, 1, MAX_STEPS)
    if years[-1] not in lengths and len(years) > 1 and elapsed[-1] < elapsed[:-1].min():
        lengths[years[-1]] = usual = int(np.median(elapsed[:-1]))
        notes.flag(
            f"{years[-1]} is shorter than every earlier season, so it was taken to be at {kind} "
            f"{elapsed[-1]} of {usual}. Give its season_length (--season-length) to be sure."
        )
    return lengths
