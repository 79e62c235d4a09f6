"""Read market samples, and the landings of the strata that they stand for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesfish.composition import sample_columns as opening
from bayesfish.composition.samples import names_in, numbers_in, refuse_cells, without_totals
from bayesfish.data.ages.headers import to_bin
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing, spans
from bayesfish.data.size_limits import MAX_FLEETS, check_limit
from bayesfish.data.stock.checks import TOTAL
from bayesfish.data.tables.by_year import years_in
from bayesfish.data.tables.cells import key_of
from bayesfish.data.tables.columns.roles import Reading, Roles, offering
from bayesfish.data.tables.columns.vocabulary import PERIODS, plain_role
from bayesfish.data.tables.sources import Source, label_of, open_source
from bayesfish.data.tables.table import Column, Table, to_table
from bayesfish.data.tables.text_format import TextFormat, names_by_role
from bayesfish.data.tables.year_cells import year_anchor
from bayesfish.errors import InputError, quote

JOINT = " | "
"""Between the year, the fleet and the other labels in the name of a stratum."""

_ROLES = ("year", "fleet", "stratum", "landing", "age", "length", "weight", "count", "landed")
_SEVERAL = ("stratum", "landing")
_MAX_STRATA = 200_000
_OFFERED = opening.OFFERED | offering(
    stratum=("stratum", *PERIODS, "landing"),
    weight=("weight", "mean_weight"),
    landed=("landed", "weight_landed", "weight", "catch", "landings"),
    **opening.MEASURES,
)

type _Roles = dict[str, list[Column]]


class MarketReader:
    """Reads the tables of one call. `finish` checks that every option had a use."""

    def __init__(
        self,
        columns: Mapping[str, str | Sequence[str]] | None,
        sheet: str | Mapping[str, str] | None,
        text: TextFormat,
    ) -> None:
        named = names_by_role("columns", columns, (*_ROLES, "ignore"))
        self.reading, self.text = Reading(named, text.decimal, Notes(), Problems()), text
        by_table = {"samples": sheet} if isinstance(sheet, str) else sheet
        self._sheets = names_by_role("sheet", by_table, ("samples", "landings", "key"))
        self._tables: list[Table] = []
        self._strata: list[str] | None = None
        self.has_fleets = False
        self.plus_group: int | None = None
        """The youngest age that a table marks with a plus sign."""

    @property
    def notes(self) -> Notes:
        return self.reading.notes

    def landings(self, source: Source) -> pd.DataFrame:
        """Return ``year``, ``fleet`` and ``landed`` by the name of each stratum."""
        anchor = year_anchor(self.reading.columns.get("year", []))
        grids = open_source(source, "landings", anchor, self.text, self.notes, _MAX_STRATA)
        titled = next((name for name in grids if plain_role(name) == "catch"), None)
        sheet, label = self._sheets.pop("landings", [titled])[0], label_of(source, "landings")
        grid = opening.one_sheet(grids, label, sheet, anchor, self.notes, "landings")
        table = to_table(opening.with_row_name_header(grid), anchor, self.notes)
        roles = self._roles(table, "year", ("fleet", "landed", "stratum"), ["landed"])
        self._strata = [column.name for column in roles.get("stratum", [])]
        self.has_fleets = "fleet" in roles
        table, roles = self._without_totals(table, roles)
        (column,) = roles["landed"]
        if "number" in column.unit.casefold() or "fish" in column.unit.casefold():
            raise InputError(f"{label}: {quote(column.name)} must be the weight landed.")
        rows = self._labels(table, roles)
        rows["landed"] = numbers_in(replace(table, columns=[column]), column, self.reading)
        fault = "is no weight. Write 0 if nothing was landed."
        refuse_cells(table, column, rows["landed"].isna(), fault, self.reading)
        for name, twice in rows[rows.duplicated("stratum", keep=False)].groupby("stratum"):
            self.reading.problems.add(
                f"{label}, row {spans(twice['row'])}: the stratum {quote(name)} is repeated. If "
                'other columns tell them apart, name them all: columns={"stratum": ["A", "B"]}.'
            )
        self.reading.problems.raise_if_any()
        check_limit(rows["fleet"].nunique(), MAX_FLEETS, "fleets", label, "Check that column.")
        return rows.drop(columns="row").sort_values(["year", "stratum"]).set_index("stratum")

    def fish(
        self, source: Source, name: str, needed: Sequence[str], optional: Sequence[str]
    ) -> pd.DataFrame:
        """Return a row for each fish or ``count`` of them, with NaN for what was not measured.

        The first of the ``needed`` roles is the length or the age. If "stratum" is among them,
        its columns are those that the landings have.
        """
        sheet, named = self._sheets.pop(name, [None])[0], self.reading.columns
        table = opening.open_table(source, needed[0], named, sheet, self.text, self.notes, name)
        roles = self._roles(table, needed[0], [*needed[1:], *optional, "count"], needed[1:])
        table, roles = self._without_totals(table, roles)
        rows = self._labels(table, roles)
        numeric = {r: roles[r][0] for r in ("age", "length", "weight", "count") if r in roles}
        if "age" in numeric:
            numeric["age"] = self._without_plus(numeric["age"])
        # The measurements may settle one another's decimal mark; a port named 12.1 must not.
        table = replace(table, columns=list(numeric.values()))
        for role, column in numeric.items():
            rows[role] = values = numbers_in(table, column, self.reading)
            if role in ("age", "count"):
                wrong = (values % 1 > 0) | (np.isnan(values) & (role == "count"))
                refuse_cells(table, column, wrong, "is not a whole number.", self.reading)
            else:
                fault = f"is no {role} for a fish. Leave it blank if it was not measured."
                refuse_cells(table, column, values == 0, fault, self.reading)
        self.reading.problems.raise_if_any()
        rows["count"] = rows.get("count", 1.0)
        total = int(rows["count"].clip(upper=1e12).sum())
        remedy = "Counts must be the fish measured, not raised to the catch."
        check_limit(total, opening.MAX_FISH, "measured fish", table.label, remedy)
        if not total:
            raise InputError(f"{table.label} has no fish. Check the counts.")
        rows = rows[rows["count"] > 0].astype({"count": np.int64})
        rows.attrs["label"] = table.label
        return rows

    def finish(self) -> None:
        """Refuse a name in ``columns`` or ``sheet`` that no table had a use for."""
        self.reading.check_columns(self._tables)
        for role in self._sheets:
            raise InputError(f"sheet names one for {role}, but no workbook is given as {role}=.")

    def _roles(
        self, table: Table, anchor: str, wanted: Sequence[str], needed: Sequence[str]
    ) -> _Roles:
        named, problems = dict(self.reading.columns), self.reading.problems
        self._tables.append(table)
        if self._strata is not None:
            named["stratum"] = [key_of(header) or header for header in self._strata]
        # Once the strata are known, no header can add to them.
        offered = {r: () if r == "stratum" and r in named else _OFFERED[r] for r in wanted}
        roles = Roles(table, replace(self.reading, columns=named), offered)
        found = opening.found_columns(
            roles, anchor, wanted, [r for r in needed if r != "stratum"], _SEVERAL
        )
        if "stratum" in wanted and len(found.get("stratum", [])) < len(named.get("stratum", [])):
            problems.add(
                f"{table.label} needs the columns that tell the strata apart: "
                f"{listing(map(quote, self._strata or named['stratum']))}."
            )
        for column in found.get("count", []):
            opening.refuse_weight(roles, column)
        problems.raise_if_any()
        roles.report()
        return {anchor: [table.anchor]} | found

    def _without_totals(self, table: Table, roles: _Roles) -> tuple[Table, _Roles]:
        labels = [column for role in ("year", *_SEVERAL) for column in roles.get(role, [])]
        # A stratum may be named 'all', so a row is a total only if it says so in another way.
        labels = [c for c in labels if not any(key_of(str(x)) == "all" for x in set(c.cells))]
        if not labels:
            return table, roles
        others = {f"its {role}": columns for role, columns in roles.items()}
        table, kept = without_totals(table, others | {"landing": labels}, self.notes)
        return table, {role: kept[f"its {role}"] for role in roles}

    def _labels(self, table: Table, roles: _Roles) -> pd.DataFrame:
        """Return each row's number, year, fleet, landing and stratum, of those that it has."""
        rows = pd.DataFrame({"row": table.rows, "fleet": TOTAL, "landing": ""})
        names = {
            role: [names_in(table, column, self.reading) for column in roles.get(role, [])]
            for role in ("fleet", *_SEVERAL)
        }
        for role in ("fleet", "landing"):
            if names[role]:
                rows[role] = list(map(JOINT.join, zip(*names[role], strict=True)))
        if "year" in roles:
            rows["year"] = years = years_in(table, roles["year"][0], self.reading)
            parts = zip(map(str, years), *names["fleet"], *names["stratum"], strict=True)
            rows["stratum"] = list(map(JOINT.join, parts))
        return rows

    def _without_plus(self, ages: Column) -> Column:
        marked = {c: edge[0] for c in set(ages.cells) if (edge := to_bin(c)) and edge[1]}
        if marked:
            self.plus_group = int(min(self.plus_group or np.inf, *marked.values()))
        return replace(ages, cells=[marked.get(cell, cell) for cell in ages.cells])
