"""Read the covariates, auxiliary series and catch shares among the rows of `Stock.to_frame`."""

from bayesfish.data.stock.auxiliary import ARGUMENTS
from bayesfish.data.stock.covariate_tables import CovariateTable
from bayesfish.data.stock.records import Records
from bayesfish.data.stock.tidy_rows import CATCH_SHARE, COVARIATE, KNOWN_COVARIATE
from bayesfish.data.tables.cells import key_of, text_of
from bayesfish.data.tables.columns.roles import Reading
from bayesfish.data.tables.csv_output import unescape_formula
from bayesfish.data.tables.table import Table

#: For each kind of row, the argument of `read_stock` that takes its place.
KINDS = {
    COVARIATE: "covariates",
    KNOWN_COVARIATE: "covariates",
    CATCH_SHARE: "catch",
    **{role: role for role in ARGUMENTS.values()},
}


def split_supplements(table: Table, wanted: list[str], reading: Reading, into: Records) -> Table:
    """Read the rows of the `KINDS`, and return the others."""
    by_name = {key_of(column.name): column for column in table.columns}
    if not {"kind", "name", "value"} <= by_name.keys():
        return table
    kinds = [text_of(cell).casefold() for cell in by_name["kind"].cells]
    if not KINDS.keys() & kinds:
        return table
    for kind in (kind for kind in KINDS if kind in kinds):
        if KINDS[kind] in wanted:
            rows = [i for i, each in enumerate(kinds) if each == kind]
            _read(table.subset(rows), kind, reading, into)
        else:
            reading.notes.flag(
                f"{table.label}: set aside the {kind} rows, since another table gives the "
                f"{KINDS[kind]}."
            )
    # The series keep the order of their rows, whatever their kinds.
    names = [unescape_formula(text_of(cell)) for cell in by_name["name"].cells]
    place = {row: i for i, row in enumerate(zip(map(KINDS.get, kinds), names, strict=True))}
    into.covariates.sort(key=lambda record: place.get(("covariates", record.name), -1))
    into.auxiliary.sort(key=lambda record: place.get((record.role, record.name), -1))
    return table.subset([i for i, kind in enumerate(kinds) if kind not in KINDS])


def _read(part: Table, kind: str, reading: Reading, into: Records) -> None:
    table, columns = CovariateTable(part, reading), {key_of(c.name): c for c in part.columns}
    names, of_covariates = [columns["name"]], KINDS[kind] == "covariates"
    series = table.records(columns["value"], names, role="covariate" if of_covariates else kind)
    errors = table.records(columns["se"], names, role="log_se") if "se" in columns else []
    for record in series:
        record.declared = True
    if of_covariates:
        into.covariates += series
        into.covariate_errors += errors
        into.known += [record.name for record in series if kind == KNOWN_COVARIATE]
    elif kind == CATCH_SHARE:
        into.shares += series
    else:
        into.auxiliary += series
        into.auxiliary_errors += [(kind, record) for record in errors]
