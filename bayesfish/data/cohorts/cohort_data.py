"""The data of a cohort analysis: catch in numbers and biology, by age or by length."""

import hashlib
import json
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.data.cohorts import indices
from bayesfish.data.cohorts.catch_estimate import tidy
from bayesfish.data.problems import listing
from bayesfish.data.stock.checks import frozen
from bayesfish.data.stock.stock import Stock
from bayesfish.errors import InputError

BIOLOGY = (
    *("stock_weight", "maturity", "natural_mortality", "catch_weight", "spawning_weight"),
    *("f_before_spawning", "m_before_spawning"),
)
FURTHER = ("plus_group", *indices.ARRAYS)
"""The arrays that only some catches at age have."""


class CohortData(Stock):
    """A `Stock` with its catch in numbers by class. Any indices are there to tune a VPA.

    It comes from `read_cohort_data`, which checks the arrays. Its `catch` is in weight.

    Attributes
    ----------
    measure
        ``"age"`` or ``"length"``.
    """

    measure: str
    _by_class: xr.Dataset

    def __init__(
        self,
        by_class: xr.Dataset,
        *,
        name: str = "",
        unit: str = "",
        notes: Iterable[str] = (),
        simulated: bool = False,
        column_roles: Iterable[Iterable[str]] = (),
    ) -> None:
        measure = str(by_class["catch"].dims[-1])
        arrays = by_class[
            ["catch", *BIOLOGY, *(key for key in FURTHER if key in by_class)]
        ].drop_attrs()
        arrays = arrays.copy(data={key: frozen(array.values) for key, array in arrays.items()})
        weight = (arrays["catch"].sel(replicate=0, drop=True) * arrays["catch_weight"]).sum(measure)
        super().__init__(weight, arrays.get("index"), timing=arrays.get("timing"))
        self._describe(name, unit, notes, simulated, None, column_roles)
        vars(self).update(measure=measure, _by_class=arrays)

    @property
    def by_class(self) -> xr.Dataset:
        """``catch`` in numbers by replicate, fleet, year and class, and the biology by year.

        Replicate 0 is the estimate. ``catch_weight`` is by fleet too.
        """
        return self._by_class.copy(deep=False)

    @property
    def classes(self) -> np.ndarray:
        """The ages, or the lower edges of the length classes. The last class is open-ended."""
        return self._by_class[self.measure].values.copy()

    @property
    def oldest(self) -> np.ndarray:
        """By year, the position among the `classes` of the open-ended one."""
        plus = self._by_class.get("plus_group", self.classes[-1])
        return np.searchsorted(self.classes, np.broadcast_to(plus, self.years.shape))

    @property
    def replicates(self) -> int:
        """The number of bootstrap replicates of the catch."""
        return self._by_class.sizes["replicate"] - 1

    def cut(self, last_year: int, *, like: Stock | None = None) -> "CohortData":
        notes = super().cut(last_year, like=like).notes
        arrays = self._by_class.sel(year=slice(None, last_year))
        description: dict[str, Any] = {**self._description(), "notes": notes}
        return CohortData(arrays, **description)

    def replace(self, **arguments: Any) -> "CohortData":
        """Return a copy with another ``name``, ``unit``, ``notes`` or ``simulated``."""
        if others := sorted(arguments.keys() - self._description().keys()):
            raise InputError(f"To change {listing(others)}, give these data to read_cohort_data.")
        return CohortData(self._by_class, **self._description() | arguments)

    def to_frame(self, replicates: bool = False) -> pd.DataFrame:
        """Return the estimate, or all the replicates too, as a table that `vpa` and `lpa` read."""
        arrays = self._by_class[["catch", *BIOLOGY]]
        table = tidy(arrays if replicates else arrays.sel(replicate=0, drop=True))
        last = self.classes[self.oldest][table["year"] - self.years[0]]
        return table[table[self.measure] <= last].reset_index(drop=True)

    def to_datatree(self) -> xr.DataTree:
        description = json.dumps(self._description())
        return xr.DataTree(self._by_class.copy(deep=True).assign_attrs(description=description))

    @classmethod
    def from_datatree(cls, tree: xr.DataTree) -> "CohortData":
        return cls(tree.to_dataset(), **json.loads(tree.attrs["description"]))

    def fingerprint(self) -> str:
        digest = hashlib.sha256(f"{super().fingerprint()} {self.measure}".encode())
        for values in (self.classes, *(array.values for array in self._by_class.values())):
            digest.update(values.astype("<f8").tobytes())
        return digest.hexdigest()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(CohortData, self._by_class, **self._description()), ()

    def _description(self) -> dict[str, Any]:
        return {key: value for key, value in super()._description().items() if key != "sources"}

    def _overview(self) -> list[tuple[str, str]]:
        first, *notes = super()._overview()
        classes = f"{self.classes[0]:g} to {self.classes[-1]:g} and over"
        return [first, (self.measure, classes), ("replicates", f"{self.replicates:,}"), *notes]
