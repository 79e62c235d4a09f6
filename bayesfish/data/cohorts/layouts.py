"""Take the catch in numbers, and biology, out of tidy and wide tables by age or length."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.data.ages.headers import bin_anchor
from bayesfish.data.ages.layouts import OFFERED, BinnedTable, bare_number
from bayesfish.data.cohorts.cohort_data import BIOLOGY
from bayesfish.data.problems import listing
from bayesfish.data.size_limits import MAX_BINS, MAX_FLEETS, MAX_YEARS, check_limit
from bayesfish.data.stock.sheets import choose_sheets
from bayesfish.data.tables.columns import screening
from bayesfish.data.tables.columns.roles import Reading, offering, option
from bayesfish.data.tables.columns.units import is_mass_unit
from bayesfish.data.tables.columns.vocabulary import split_mass_unit
from bayesfish.data.tables.header import Anchor, find_header
from bayesfish.data.tables.sources import Source, label_of, open_source
from bayesfish.data.tables.table import to_table
from bayesfish.data.tables.text_format import TextFormat
from bayesfish.data.tables.year_cells import year_anchor
from bayesfish.errors import InputError, quote

MAX_CATCH_CELLS = 20_000_000
_MAX_ROWS = 5_000_000
_OFFERED = offering("replicate", catch=("catch", "landings", "catch_numbers", "catch_ages"))
_OFFERED |= {role: own for role, own in OFFERED.items() if role not in _OFFERED}


class ClassTable(BinnedTable):
    """A table of a cohort analysis. ``units`` and ``plus_groups`` fill in as it is read."""

    def __init__(
        self,
        source: Source,
        role: str,
        measure: str,
        sheets: Mapping[str, list[str]],
        text: TextFormat,
        reading: Reading,
    ) -> None:
        anchor: Anchor = replace(bin_anchor(f"catch_{measure}s", reading.columns), role=measure)
        grids = open_source(source, role, anchor, text, reading.notes, _MAX_ROWS)
        label, meant = label_of(source, role), "catch" if role == "table" else role
        named = {meant: sheets[role]} if role in sheets else {}
        if named and "" in grids:
            raise InputError(f"sheet was given for the {role}, but {label} is not a workbook.")
        grid = grids[choose_sheets(grids, label, meant, [], named, anchor)[meant]]
        # Ages look like row numbers, so they mark the header only if years do not.
        years = year_anchor(reading.columns.get("year", []))
        found = to_table(grid, years if find_header(grid.rows, years) else anchor, reading.notes)
        super().__init__(found, measure, reading, _OFFERED)
        self.units: dict[str, str] = {}
        if sum(years.holds(bare_number(column.name)) for column in found.columns) > 1:
            # The corner may be headed 'Year' for the row of years beside it.
            self.roles[found.anchor] = measure

    def arrays(self, main: str | None, others: Collection[str] = BIOLOGY) -> dict[str, Any]:
        """Return the table's own variable, if it has one, and any others that have a column."""
        rows, found = self._rows(), {}
        across = self.across() if main else {}
        if main and across:
            dim = "year" if self.having(self.dim) else self.dim
            parts = [
                rows.assign(**{dim: label}, value=self.numbers(c)) for c, label in across.items()
            ]
            found[main] = pd.concat(parts, ignore_index=True)
        elif not self.having(self.dim):
            raise InputError(
                f"{self.label} has no {self.dim} column. Name one so, or with "
                f'columns={{"{self.dim}": "NAME"}}.'
            )
        else:
            for name in dict.fromkeys([*filter(None, [main]), *others]):
                unnamed = self.having("value") if name == main else []
                if column := self.one(name, self.having(name) or unnamed):
                    self.units[name] = column.unit or split_mass_unit(column.name)[1]
                    found[name] = rows.assign(value=self.numbers(column))
        self.reading.problems.raise_if_any()
        if not found or (main and main not in found):
            wanted = main or listing(others)
            raise InputError(
                f"{self.label}: found no {wanted}. Give it a column of that name beside the "
                f"{self.dim}, or put the {self.dim}s or the years along the header."
            )
        if is_mass_unit(self.units.get("catch", "")):
            raise InputError(f"{self.label}: the catch is a weight. Give it in numbers of fish.")
        if "catch" in found:
            found["catch"] = self._without_totals(found["catch"])
        self.report()
        return {name: self._array(name, cells) for name, cells in found.items()}

    def _rows(self) -> pd.DataFrame:
        keys = self.keys()
        self.reading.problems.raise_if_any()
        rows = pd.DataFrame(keys, columns=["fleet", "year", self.dim])
        if (unnamed := rows[self.dim].isna()).any() and self.having(self.dim):
            row = np.array(self.table.rows)[unnamed][0]
            raise InputError(f"{self.label}, row {row}: sample sizes have no use here. Delete it.")
        rows = rows.dropna(axis="columns").assign(row=self.table.rows)
        if column := self.one("replicate"):
            numbers = self.numbers(column)
            if (wrong := np.flatnonzero(numbers % 1 != 0)).size:
                raise InputError(
                    f"{self.label}, row {self.table.rows[wrong[0]]}: the replicate is not a whole "
                    "number. Write 0 for the estimate, and 1, 2, … for its replicates."
                )
            rows["replicate"] = numbers.astype(np.int64)
        return rows

    def _without_totals(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Drop a fleet that is the sum of the others, which would double the catch."""
        if "fleet" not in cells or not 1 < cells["fleet"].nunique() <= MAX_FLEETS:
            return cells
        first = cells[cells["replicate"] == 0] if "replicate" in cells else cells
        labels = [dim for dim in ("year", self.dim) if dim in cells]
        wide = first.groupby(["fleet", *labels])["value"].first().unstack(labels)
        trusted, remedy = "fleet" in self.chosen.values(), f"If not, say so with {option('fleet')}."
        kept = screening.kept_rows(list(wide.index), wide.to_numpy(), self, remedy, trusted)
        return cells[~cells["fleet"].isin(wide.index.delete(kept))]

    def _array(self, name: str, cells: pd.DataFrame) -> xr.DataArray:
        """Return the cells on their labels. A fleet with no row for a cell caught nothing."""
        allowed = {"catch": ("replicate", "fleet"), "catch_weight": ("fleet",)}.get(name, ())
        dims = [dim for dim in (*allowed, "year", self.dim) if dim in cells]
        # Biology may be repeated for each fleet and replicate.
        distinct = cells if name == "catch" else cells.dropna().drop_duplicates([*dims, "value"])
        for key, twice in distinct[distinct.duplicated(dims, keep=False)].groupby(dims):
            what = "is given twice" if name == "catch" else "has two values"
            self.reading.problems.add(
                f"{self.label}, rows {twice['row'].iloc[0]} and {twice['row'].iloc[1]}: {name} "
                f"{what} for {place(dict(zip(dims, key, strict=True)))}. Keep one."
            )
            break
        self.reading.problems.raise_if_any()
        coords = {dim: pd.Index(cells[dim].unique()).sort_values() for dim in dims}
        self._check_size(coords)
        at = tuple(labels.get_indexer(distinct[dim]) for dim, labels in coords.items())
        values = np.full([len(labels) for labels in coords.values()], np.nan)
        listed = np.zeros(values.shape, bool)
        values[at], listed[at] = distinct["value"], True
        if name == "catch" and "fleet" in dims:
            absent = ~listed & listed.any(axis=dims.index("fleet"), keepdims=True)
            values[absent] = 0
            if absent.any():
                self.reading.notes.flag(
                    f"{self.label}: {absent.sum():,} catches of a fleet have no row, and are 0."
                )
        return xr.DataArray(values, {d: np.array(x.tolist()) for d, x in coords.items()}, dims)

    def _check_size(self, coords: Mapping[str, pd.Index]) -> None:
        years = coords.get("year", [0])
        cells = np.prod([len(labels) for labels in coords.values()], dtype=float)
        for count, limit, what in (
            (years[-1] - years[0] + 1, MAX_YEARS, "years"),
            (len(coords[self.dim]), MAX_BINS, f"{self.dim} classes"),
            (len(coords.get("fleet", ())), MAX_FLEETS, "fleets"),
            (cells, MAX_CATCH_CELLS, "values"),
        ):
            check_limit(int(count), limit, what, self.label, "Check the labels of the rows.")


def place(labels: Mapping[Any, Any]) -> str:
    """Return the labels of one cell as words."""
    return ", ".join(
        f"{dim} {quote(label) if isinstance(label, str) else format(label, 'g')}"
        for dim, label in labels.items()
    )
