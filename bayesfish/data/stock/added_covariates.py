"""Add a table of covariates to a stock from any reader."""

from collections.abc import Mapping
from typing import Any

from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems
from bayesfish.data.stock.covariate_tables import COLUMN_ROLES, CovariateTable, read_covariates
from bayesfish.data.stock.layouts import wanted_rows
from bayesfish.data.stock.reader import open_tables
from bayesfish.data.stock.records import Records
from bayesfish.data.stock.sheets import COMBINED
from bayesfish.data.stock.stock import Stock
from bayesfish.data.stock.supplement_arrays import covariate_arguments
from bayesfish.data.tables.columns.roles import Reading
from bayesfish.data.tables.sources import Source, label_of
from bayesfish.data.tables.text_format import TextFormat, names_by_role
from bayesfish.errors import InputError, quote, suggest

OPTIONS = ("columns", "sheet", "encoding", "decimal", "delimiter")
_ROLE = "covariates"


def with_covariates(
    stock: Stock, source: Source, known: Any, options: Mapping[str, Any]
) -> tuple[Stock, Notes]:
    """Return the result of `Stock.with_covariates`, and the notes of reading the table."""
    arguments, notes = covariates_in(source, stock.years, known, options)
    described = {
        "notes": [*stock.notes, *notes],
        "sources": {**stock.sources, _ROLE: label_of(source, _ROLE)},
        "column_roles": [*stock.column_roles, *notes.column_roles],
    }
    return stock.replace(**arguments, **described), notes


def covariates_in(
    source: Source, years: Any, known: Any, options: Mapping[str, Any]
) -> tuple[dict[str, Any], Notes]:
    """Return a table's covariates as arguments of `Stock`, and the notes of reading it."""
    for key in sorted(options.keys() - OPTIONS):
        hint = suggest(key, ["known", *OPTIONS])
        raise InputError(f"with_covariates has no argument {quote(key)}. {hint}")
    columns, sheet, *text = map(options.get, OPTIONS)
    headers = names_by_role("columns", columns, ("year", *COLUMN_ROLES, "ignore"))
    sheets = names_by_role(
        "sheet", {COMBINED: sheet} if isinstance(sheet, str) else sheet, (COMBINED, _ROLE)
    )
    reading, records = Reading(headers, options.get("decimal"), Notes(), Problems()), Records()
    tables = open_tables({_ROLE: source}, sheets, TextFormat(*text), None, reading)
    reading.problems.raise_if_any()
    with reading.problems.collect():
        table = CovariateTable(wanted_rows(tables[_ROLE], None, None, reading), reading)
        read_covariates(table, records)
        table.report()
        arguments = covariate_arguments(
            records, known, range(years[0], years[-1] + 1), None, reading
        )
    reading.problems.raise_if_any()
    return arguments, reading.notes
