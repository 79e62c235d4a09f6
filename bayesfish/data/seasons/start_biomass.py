"""The start biomass of past seasons, from a table, a dict or another fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data.problems import spans
from bayesfish.data.seasons import columns
from bayesfish.data.seasons.checks import biomass_faults
from bayesfish.data.tables.by_year import YearlyTable
from bayesfish.data.tables.columns.roles import Reading, Roles
from bayesfish.data.tables.columns.vocabulary import role_of
from bayesfish.data.tables.table import Table
from bayesfish.errors import InputError, quote


@dataclass(frozen=True)
class Known:
    """Start biomass and its CV by year, with their unit and where they came from."""

    label: str
    unit: str = ""
    biomass: Mapping[int, float] = field(default_factory=dict)
    cv: Mapping[int, float] = field(default_factory=dict)


def is_fit(source: Any) -> bool:
    """Say whether the source is a fit or an ensemble, which this package may not import."""
    return not isinstance(source, pd.DataFrame | pd.Series) and hasattr(source, "posterior")


def as_table(source: Any, years: np.ndarray) -> Any:
    """Return a number or a dict by year as a table, and any other source as it is."""
    if isinstance(source, Real):
        if len(years) > 1:
            raise InputError(
                "One start_biomass cannot serve several seasons. Give a table, or a dict by year."
            )
        source = {int(years[0]): source}
    if isinstance(source, Mapping):
        return pd.DataFrame({"year": list(source), "biomass": list(source.values())})
    return source


def from_table(table: Table, reading: Reading) -> Known:
    """Read a table of ``year``, ``biomass`` and optionally ``cv``."""
    # The two tables need not call the year by one name.
    named = {role: names for role, names in reading.columns.items() if role in ("biomass", "cv")}
    replace(reading, columns=named).check_columns([table])
    by_header = Roles(table, reading, columns.BIOMASS_ROLES)
    rest = [c for c in by_header.having(None) if role_of(c.name) in (None, "biomass")]
    if not by_header.having("biomass") and len(rest) == 1:
        by_header.roles[rest[0]] = "biomass"
        reading.notes.flag(f"{table.label}: {quote(rest[0].name)} is the start biomass.")
    roles = columns.columns_by_role(by_header, ("year",), ("biomass",))
    by_header.report()
    yearly = YearlyTable(replace(table, anchor=roles.pop("year")), reading, ())
    values = {
        role: record.known
        for role, column in roles.items()
        for record in yearly.records(column, role)
    }
    if values.get("cv") and (bare := values["biomass"].keys() - values["cv"].keys()):
        reading.notes.flag(
            f"{table.label}: the start biomass of {spans(bare)} has no cv, so it is taken as exact."
        )
    return Known(table.label, columns.unit_of(roles["biomass"]), **values)


def from_fit(fit: Any, reading: Reading) -> Known:
    """Return the lognormal that matches each year's draws of biomass."""
    if not fit.converged:
        raise InputError("The fit given as start_biomass did not converge, so it cannot be used.")
    if "biomass" not in fit.posterior:
        raise InputError("The models given as start_biomass define biomass differently. Give one.")
    biomass = fit.posterior["biomass"]
    log, years = np.log(biomass), biomass["year"].values.tolist()
    centre, spread = log.mean(("chain", "draw")).values, log.std(("chain", "draw")).values
    cv = np.where(spread > 1e-9, np.sqrt(np.expm1(spread**2)), 0.0)
    reading.notes.flag(
        f"Start biomass is the {biomass.attrs.get('definition', 'biomass')} of another fit. Its "
        "errors are taken as independent among years, so an error of scale that they share is "
        "not in the intervals."
    )
    by_year = (dict(zip(years, values.tolist(), strict=True)) for values in (np.exp(centre), cv))
    return Known("the start_biomass fit", fit.data.unit, *by_year)


def check(known: Known, reading: Reading) -> None:
    """Add a problem for each impossible value."""
    years = sorted({*known.biomass, *known.cv})
    values = (np.array([own.get(y, np.nan) for y in years]) for own in (known.biomass, known.cv))
    for at, fault in biomass_faults(*values):
        reading.problems.add(f"{known.label}, year {years[at]}: {fault}")
