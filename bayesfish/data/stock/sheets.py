"""Decide which sheet of a workbook holds which table."""

from collections.abc import Mapping

from bayesfish.data.ages.headers import AGE_ROLES, meaning_of
from bayesfish.data.problems import listing
from bayesfish.data.tables.cells import Grid, key_of
from bayesfish.data.tables.columns.vocabulary import plain_role, role_of
from bayesfish.data.tables.header import Anchor, find_header
from bayesfish.data.tables.reshaping import years_along
from bayesfish.errors import InputError, quote, suggest

COMBINED = "table"
#: The tables that only some models use, and the names of their sheets.
SUPPLEMENTS = {
    "covariates": ("covariates", "covariate", "environment"),
    "effort": ("effort",),
    "f_index": ("f index", "f"),
    "z_index": ("z index", "z"),
}


def choose_sheets(
    grids: Mapping[str, Grid],
    label: str,
    role: str,
    wanted: list[str],
    named: Mapping[str, list[str]],
    anchor: Anchor,
) -> dict[str, str]:
    """Return the name of the sheet for each role that a source gives.

    `role` is what the source was given as. A `COMBINED` source may give any of the `wanted`
    roles on sheets of their own, or all of them on one sheet.
    """
    if "" in grids:
        return {role: ""}
    if role in named or (COMBINED in named and role != COMBINED):
        return {role: _find(grids, label, named.get(role) or named[COMBINED])}
    # A workbook may keep its effort, say, only for reference, so such a sheet has to be asked for.
    asked = [each for each in wanted if each not in SUPPLEMENTS or each in named]
    roles = asked if role == COMBINED else [role]
    # A workbook for a biomass model may keep a sheet of maturity, say, only for reference.
    weights = {"biology", "stock_weight"}
    if role == COMBINED and weights <= {*wanted} - {*named, *map(_role_of_sheet, grids)}:
        roles = [each for each in roles if each not in AGE_ROLES or each in named]
    chosen = {each: _find(grids, label, named[each]) for each in roles if each in named}
    if len(grids) == 1 and not chosen:
        return {role: next(iter(grids))}
    tables = [name for name, grid in grids.items() if _has_table(grid, anchor)]
    if len(tables) == 1 and not chosen and not any(map(_names_a_table, grids.keys() - tables)):
        return {role: tables[0]}
    for each in roles:
        free = [name for name in grids if name not in chosen.values() and each not in chosen]
        fitting = [name for name in free if _holds(name, each)]
        if len(fitting) > 1:
            raise _unsettled(label, each, fitting)
        if fitting:
            chosen[each] = fitting[0]
    needed = "catch" if role == COMBINED and "catch" in wanted else role
    if not chosen or (needed != COMBINED and needed not in chosen):
        raise _unsettled(label, "catch" if needed == COMBINED else needed, list(grids))
    return chosen


def _has_table(grid: Grid, anchor: Anchor) -> bool:
    return bool(find_header(grid.rows, anchor) or years_along(grid, anchor))


def _names_a_table(name: str) -> bool:
    return bool(plain_role(name)) or meaning_of(name) == "biology"


def _holds(name: str, role: str) -> bool:
    if role in SUPPLEMENTS and key_of(name) in SUPPLEMENTS[role]:
        return True
    return _role_of_sheet(name) == role


def _role_of_sheet(name: str) -> str | None:
    by_age = None if plain_role(name) else meaning_of(name)
    return by_age if by_age in AGE_ROLES else role_of(name)


def _find(grids: Mapping[str, Grid], label: str, names: list[str]) -> str:
    if len(names) > 1:
        raise InputError(f"sheet takes one sheet for a role, not {listing(map(quote, names))}.")
    for name in grids:
        if name.strip().casefold() == names[0].strip().casefold():
            return name
    raise InputError(
        f"{label} has no sheet {quote(names[0])} with data. {suggest(names[0], grids)}"
    )


def _unsettled(label: str, role: str, names: list[str]) -> InputError:
    return InputError(
        f"{label}: cannot tell which sheet holds the {role}: {listing(map(quote, names))}. Say "
        f'so with sheet={{"{role}": "NAME"}} (--sheet {role}=NAME), or with sheet="NAME" if one '
        "sheet holds everything."
    )
