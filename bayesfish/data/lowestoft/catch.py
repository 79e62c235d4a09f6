"""The catch of a Lowestoft data set: its years and ages, its gaps, and what of it was landed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.data.ages.checks import checked_age
from bayesfish.data.lowestoft.age_tables import BY_AGE, BY_YEAR, BY_YEAR_AND_AGE, CONSTANT, AgeTable
from bayesfish.data.notes import Notes
from bayesfish.data.problems import spans
from bayesfish.errors import InputError

_OPTION = "split_catch=True (--split-catch)"
_RECENT_YEARS = 3
# Sums of products usually come within a few percent of the reported totals.
_TOLERATED_DIFFERENCE = 0.1
# A landed fraction worked out from rounded numbers may pass 1 by this much.
_ROUNDING = 0.005


class Fishery:
    """The catch in numbers, which sets the years and the ages of everything else.

    Attributes
    ----------
    numbers
        By year and by the file's ages, with NaN where missing.
    used
        The tables that have been read.
    """

    def __init__(
        self, tables: Mapping[str, AgeTable], plus_group: int | None, notes: Notes
    ) -> None:
        self.tables, self.notes, self.used = tables, notes, set[AgeTable]()
        table = tables.get("catch numbers") or tables["landings numbers"]
        if table.layout != BY_YEAR_AND_AGE or table.ages.size < 2:
            raise InputError(
                f"{table.label}: the catch numbers must be by year and by two or more ages, with "
                f"layout code {BY_YEAR_AND_AGE}."
            )
        known = np.flatnonzero(~np.isnan(table.values).all(axis=1))
        self.years = table.years[known[0] : known[-1] + 1] if known.size else table.years
        if blank := set(table.years) - set(self.years):
            notes.flag(
                f"{table.label} has no catch for {spans(blank)}; the years are {spans(self.years)}."
            )
        self.label, self.file_ages = table.label, table.ages
        self.numbers = table.values[self.years - table.years[0]]
        if "catch numbers" not in tables and "discard numbers" in tables:
            self.numbers = self.numbers + self._discards(tables["discard numbers"])
        elif "catch numbers" not in tables:
            notes.flag(f"There are no numbers of catch or discards, so {self.label} is the catch.")
        first, last = table.ages[[0, -1]]
        plus = last if plus_group is None else checked_age(plus_group, "plus_group")
        if not first < plus <= last:
            raise InputError(
                f"plus_group must be from {first + 1} to {last}, the catch's last age."
            )
        self.ages = np.arange(first, plus + 1)
        pooling = f"Ages {plus}-{last} are pooled, with their biology averaged by catch numbers."
        notes.add(pooling if plus < last else f"The last age, {last}, is taken as a plus group.")
        notes.add(f"The catch is the sum over the ages of {table.label} times the catch weights.")
        self._note_gaps(table)

    def values_of(self, table: AgeTable, *, gaps: bool | np.ndarray = False) -> np.ndarray:
        """Return a table's values for the catch's years and ages. Only `gaps` may be missing."""
        self.used.add(table)
        rows = self._positions(table, "years", self.years, (BY_AGE, CONSTANT))
        columns = self._positions(table, "ages", self.file_ages, (BY_YEAR, CONSTANT))
        values = table.values[np.ix_(rows, columns)]
        if (lacking := (np.isnan(values) & ~np.asarray(gaps)).any(axis=1)).any():
            raise InputError(
                f"{table.label}, line {table.lines[rows][lacking][0]} (data): a value is missing "
                f"or negative in {spans(self.years[lacking])}. Give one for every age, or an "
                "estimate."
            )
        return values

    def averaged(self, values: np.ndarray, numbers: np.ndarray | None = None) -> xr.DataArray:
        """Return values by age, with the plus group's the mean over the fish caught in it."""
        kept, numbers = self.ages.size, self.numbers if numbers is None else numbers
        shares, old = _from_nearby_years(numbers, 0.0)[:, kept - 1 :], values[:, kept - 1 :]
        total, result = shares.sum(axis=1), values[:, :kept].copy()
        # Equal values are kept as they are, so that rounding cannot take a maturity past 1.
        varies = (total > 0) & (np.ptp(old, axis=1) > 0)
        mean = (shares * old).sum(axis=1)[varies] / total[varies]
        result[varies, -1] = np.minimum(mean, old.max(axis=1)[varies])
        return xr.DataArray(result, {"year": self.years, "age": self.ages})

    def arrays(self, split: bool) -> dict[str, xr.DataArray]:
        """Return the ``catch`` in weight, and the variables of `AgeData` that describe it.

        The compositions are in numbers, and are the landings' and the discards' if there are any.
        """
        whole = "catch weights" in self.tables and "catch numbers" in self.tables
        landed = self._landed_fraction() if split or not whole else None
        if landed is None:
            if split:
                self.notes.flag("The files give no discards, so the catch is not split.")
            return self._part("catch", self.numbers, self._weights("catch", self.numbers))
        parts, weights = self._parts(landed)
        if not split:
            self.note_landed_share()
            mean = landed * weights["landings"] + (1 - landed) * weights["discard"]
            return self._part("catch", self.numbers, mean)
        arrays = self._part("catch", parts["landings"], weights["landings"])
        arrays |= self._part("discard", parts["discard"], weights["discard"])
        arrays |= {"discards": arrays.pop("discard"), "released": self.averaged(1 - landed)}
        if (wasted := (arrays["catch"] == 0) & (arrays["discards"] > 0)).any():
            years = spans(self.years[wasted.values])
            raise InputError(f"All the catch of {years} was discarded. Leave out {_OPTION}.")
        # The discards of a single age have no composition.
        several = (arrays["released"] > 0).sum("age") > 1
        arrays["discard_ages"] = arrays["discard_ages"].where(several)
        self.notes.flag(
            "The catch is split into landings and discards, and every discarded fish is taken to "
            "die. From here on, and in any advice, catch means the landings."
        )
        if whole:
            stated = self.values_of(self.tables["catch weights"], gaps=True) * self.numbers
            self.compare(
                arrays["catch"] + arrays["discards"],
                xr.DataArray(stated.sum(axis=1), {"year": self.years}),
                f"{self.tables['catch weights'].label} gives the weight of the whole catch",
            )
        return arrays

    def note_landed_share(self) -> None:
        """Say how much of the weight of a catch that is fitted whole was landed."""
        if (landed := self._landed_fraction()) is None:
            return
        parts, weights = self._parts(landed)
        kept, lost = (np.nansum(parts[part] * weights[part], axis=1) for part in parts)
        recent = np.flatnonzero(kept + lost)[-_RECENT_YEARS:]
        self.notes.add(
            "The catch, and so any advice, is landings and discards together. Landings were "
            f"{kept[recent].sum() / (kept + lost)[recent].sum():.0%} of its weight in "
            f"{spans(self.years[recent])}. To fit the two apart, give {_OPTION}."
        )

    def compare(self, catch: xr.DataArray, totals: xr.DataArray, source: str) -> None:
        """Note how the catch that is fitted compares with totals that are not."""
        ratios = (catch / totals.where(totals > 0)).dropna("year").values
        sentence = f"{source}, which is not fitted."
        if ratios.size:
            sentence += f" What is fitted is {ratios.min():.3g} to {ratios.max():.3g} times that."
        doubtful = (abs(ratios - 1) > _TOLERATED_DIFFERENCE).any()
        (self.notes.flag if doubtful else self.notes.add)(sentence)

    def _parts(self, landed: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Return the numbers of the landings and of the discards, and the weights of a fish."""
        parts = {"landings": self.numbers * landed, "discard": self.numbers * (1 - landed)}
        return parts, {part: self._weights(part, numbers) for part, numbers in parts.items()}

    def _part(self, name: str, numbers: np.ndarray, weights: np.ndarray) -> dict[str, xr.DataArray]:
        """Return the total, the numbers at age and the weights of the catch or of the discards."""
        weight, kept = self.averaged(weights, numbers), self.ages.size - 1
        pooled = np.column_stack([numbers[:, :kept], numbers[:, kept:].sum(axis=1)])
        at_age = weight.copy(data=pooled)
        total = (at_age * weight).sum("age", skipna=False)
        composed = (total > 0) | (total.isnull() & (at_age.count("age") > 1))
        return {name: total, f"{name}_ages": at_age.where(composed), f"{name}_weight": weight}

    def _weights(self, part: str, numbers: np.ndarray) -> np.ndarray:
        """Return the weights of the catch, landings or discards, for any age that may be caught."""
        roles = (f"{part} weights", "catch weights", "landings weights")
        table = next(self.tables[role] for role in roles if role in self.tables)
        if roles[0] not in self.tables:
            self.notes.flag(
                f"There is no file of the {roles[0]}, so {table.label} is used for them."
            )
        values = self.values_of(table, gaps=~(numbers > 0))
        if (weightless := (numbers > 0) & (values == 0)).any():
            self.notes.flag(
                f"{table.label}: the weight is 0 at some of the ages "
                f"{spans(self.file_ages[weightless.any(axis=0)])} in "
                f"{weightless.any(axis=1).sum()} year(s), so fish that were caught add nothing to "
                f"the {part.replace('discard', 'discards')}. Give weights, or a lower plus_group."
            )
        unknown = np.isnan(values) | (np.isnan(numbers) & (values == 0))
        if unknown.any():
            self.notes.add(
                f"{table.label} lacks weights in {spans(self.years[unknown.any(axis=1)])} at ages "
                "with no known catch. They are interpolated from the nearest years."
            )
        return np.where(
            unknown, _from_nearby_years(np.where(values > 0, values, np.nan), 0.0), values
        )

    def _landed_fraction(self) -> np.ndarray | None:
        """Return the share of the numbers that was landed, or None if that is all of them."""
        caught = np.where(self.numbers > 0, self.numbers, np.nan)
        # Landings or discards of an age with no catch must come out as an impossible share.
        least = np.maximum(self.numbers, np.finfo(float).eps)
        if table := self.tables.get("landed fraction"):
            landed = self.values_of(table, gaps=np.isnan(caught))
        elif table := self.tables.get("landings numbers"):
            landed = self.values_of(table, gaps=np.isnan(caught)) / least
        elif table := self.tables.get("discard numbers"):
            landed = 1 - self._discards(table) / least
        else:
            return None
        if (wrong := (abs(landed - 0.5) > 0.5 + _ROUNDING).any(axis=1)).any():
            raise InputError(
                f"{table.label}: the landed share of the catch is not from 0 to 1 in "
                f"{spans(self.years[wrong])}. Correct it."
            )
        if not (landed * caught < caught).any():
            self.notes.add(f"{table.label} shows that all of the catch was landed.")
            return None
        return _from_nearby_years(np.where(self.numbers > 0, landed.clip(0, 1), np.nan), 1.0)

    def _discards(self, table: AgeTable) -> np.ndarray:
        return self.values_of(table, gaps=np.isnan(self.numbers))

    def _note_gaps(self, table: AgeTable) -> None:
        gaps = np.isnan(self.numbers)
        missing, blank = gaps.any(axis=1), gaps.all(axis=1)
        if missing.mean() > 0.5:
            raise InputError(
                f"{table.label}: a value is missing or negative in {spans(self.years[missing])}, "
                "which is most of the years. Give one for every age, and 0 where none was caught."
            )
        estimated = "so the age-structured model estimates the catch of that time"
        for years, sentence in (
            (blank, f"the catch is missing, {estimated}"),
            (missing & ~blank, f"an age is missing, {estimated}. Write 0 if none was caught"),
            (
                (self.numbers == 0).all(axis=1),
                "the catch is a real zero. Write -1 if it is unknown",
            ),
        ):
            if years.any():
                self.notes.flag(f"{table.label}, {spans(self.years[years])}: {sentence}.")

    def _positions(
        self, table: AgeTable, what: str, wanted: np.ndarray, same_in: tuple[int, ...]
    ) -> np.ndarray:
        if table.layout in same_in:
            return np.zeros(wanted.size, dtype=int)
        given = getattr(table, what)
        if lacking := set(wanted) - set(given):
            raise InputError(
                f"{table.label} has the {what} {spans(given)}, but the catch also has "
                f"{spans(lacking)}. Add them."
            )
        if spare := set(given) - set(wanted):
            self.notes.add(
                f"{table.label}: set aside {spans(spare)}, outside the {what} of the catch."
            )
        return wanted - given[0]


def _from_nearby_years(values: np.ndarray, otherwise: float) -> np.ndarray:
    """Interpolate each age's missing values. An age that has none at all gets `otherwise`."""
    return pd.DataFrame(values).interpolate(limit_direction="both").fillna(otherwise).to_numpy()
