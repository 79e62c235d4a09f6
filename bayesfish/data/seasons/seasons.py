"""Catch and CPUE within each fishing season."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import check_choice, whole_number
from bayesfish.data.description import Described
from bayesfish.data.problems import listing, spans
from bayesfish.data.seasons.checks import BY_STEP, BY_YEAR, other_series, season_arrays
from bayesfish.data.stock.covariates import checked_covariates
from bayesfish.errors import InputError, quote

OTHER_SERIES = "other_series"
_CPUE, _OTHER = "cpue", "other_cpue"
_SAVED_AS = {"season_length": "length"}
_COVARIATE_YEAR = "covariate_year"


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Seasons(Described):
    """Catch and CPUE by season and step: validated and immutable.

    Most come from `read_seasons`. The arrays are copied, and the copies are read-only.

    Parameters
    ----------
    catch : DataArray (year, step)
        Catch in weight. Steps count from 1, and are NaN only after a season's last data. Years
        may be missing.
    effort, cpue : DataArray (year, step)
        At least one. Without ``cpue`` it is catch over effort, and NaN where there was no effort.
    mean_weight : DataArray (year, step), optional
        Mean weight of an animal in the catch, NaN where not measured.
    start_biomass, start_biomass_cv : DataArray (year), optional
        Biomass at the start of step 1, NaN where not known. With no CV, or 0, it is exact.
    season_length : DataArray (year), optional
        The steps in each whole season. By default every season is finished.
    other_cpue : DataArray (other_series, year, step), optional
        Further series, such as those of other fleets or set types.
    cpue_name : str
        The name of the first series, which is ``cpue``.
    covariates, covariate_se : DataArray (covariate, year), optional
        As for `Stock`.
    step : str
        ``"day"``, ``"week"`` or ``"month"``.
    name, unit, notes, simulated, sources
        As for `Stock`.

    Examples
    --------
    >>> catch = xr.DataArray([[30.0, 24.0, 20.0]], {"year": [2024], "step": [1, 2, 3]})
    >>> Seasons(catch, effort=xr.ones_like(catch)).cut(2024, 2).unfinished
    (2024,)
    """

    step: str
    _arrays: Mapping[str, np.ndarray]
    _covariates: Mapping[str, xr.DataArray]
    _series: Mapping[str, np.ndarray]

    def __init__(
        self,
        catch: xr.DataArray,
        effort: xr.DataArray | None = None,
        cpue: xr.DataArray | None = None,
        mean_weight: xr.DataArray | None = None,
        start_biomass: xr.DataArray | None = None,
        start_biomass_cv: xr.DataArray | None = None,
        season_length: xr.DataArray | None = None,
        *,
        other_cpue: xr.DataArray | None = None,
        cpue_name: str = _CPUE,
        covariates: xr.DataArray | None = None,
        covariate_se: xr.DataArray | None = None,
        step: str = "week",
        name: str = "",
        unit: str = "",
        notes: Iterable[str] = (),
        simulated: bool = False,
        sources: Mapping[str, str] | None = None,
        column_roles: Iterable[Iterable[str]] = (),
    ) -> None:
        self._describe(name, unit, notes, simulated, sources, column_roles)
        given = catch, effort, cpue, mean_weight, start_biomass, start_biomass_cv, season_length
        arrays = dict(zip(BY_STEP + BY_YEAR, given, strict=True))
        vars(self).update(step=step, _arrays=season_arrays(arrays, step), _covariates={})
        series = {str(cpue_name): self._arrays[_CPUE]}
        vars(self)["_series"] = series | other_series(other_cpue, OTHER_SERIES, arrays, cpue_name)
        if covariates is not None:
            source = self.sources.get("covariates", "covariates")
            vars(self)["_covariates"] = checked_covariates(
                covariates, covariate_se, self.years, source
            )

    @property
    def covariates(self) -> xr.DataArray | None:
        """Covariates by name and year, with NaN for gaps; None if there are none."""
        return self._covariates["covariates"].copy() if self._covariates else None

    @property
    def covariate_se(self) -> xr.DataArray | None:
        """Their standard errors, which are 0 for exact values."""
        return self._covariates["covariate_se"].copy() if self._covariates else None

    @property
    def years(self) -> np.ndarray:
        """The years that label the seasons."""
        return self._arrays["year"].copy()

    @property
    def steps(self) -> np.ndarray:
        """The steps from 1 to the last that any season has data for."""
        return np.arange(1, self._arrays["catch"].shape[1] + 1)

    @property
    def catch(self) -> xr.DataArray:
        """Catch by year and step, in `unit`; NaN after a season's last data."""
        return self._labelled("catch")

    @property
    def effort(self) -> xr.DataArray:
        """Effort by year and step; NaN where not given."""
        return self._labelled("effort")

    @property
    def cpue(self) -> xr.DataArray:
        """Catch per unit of effort by year and step; NaN where not observed."""
        return self._labelled("cpue")

    @property
    def cpue_names(self) -> tuple[str, ...]:
        """The names of the series. The first is that of `cpue`."""
        return tuple(self._series)

    @property
    def other_cpue(self) -> xr.DataArray | None:
        """The series after the first, by name, year and step; None if there is only one."""
        names = self.cpue_names[1:]
        coords = {OTHER_SERIES: list(names), "year": self.years, "step": self.steps}
        return xr.DataArray([self.cpue_of(name) for name in names], coords) if names else None

    @property
    def has_cpue(self) -> np.ndarray:
        """Season × step: whether any series has a value."""
        return np.isfinite([self.cpue_of(name) for name in self.cpue_names]).any(axis=0)

    def cpue_of(self, name: str) -> np.ndarray:
        """Return one series, as season × step."""
        check_choice("The series", name, self.cpue_names)
        return self._series[name][:, : len(self.steps)]

    @property
    def mean_weight(self) -> xr.DataArray | None:
        """Mean weight by year and step, with NaN for gaps; None if there is none."""
        given = np.isfinite(self._arrays["mean_weight"]).any()
        return self._labelled("mean_weight") if given else None

    @property
    def start_biomass(self) -> xr.DataArray:
        """Biomass at the start of each season; NaN where not known."""
        return self._labelled("start_biomass")

    @property
    def start_biomass_cv(self) -> xr.DataArray:
        """The CV of `start_biomass`; 0 where that is exact or not known."""
        return self._labelled("start_biomass_cv")

    @property
    def season_length(self) -> xr.DataArray:
        """The number of steps in each whole season."""
        return self._labelled("season_length")

    @property
    def elapsed(self) -> np.ndarray:
        """The number of steps of each season that the data cover."""
        return np.isfinite(self._arrays["catch"]).sum(axis=1)

    @property
    def unfinished(self) -> tuple[int, ...]:
        """The years whose data end before their season does."""
        return tuple(self.years[self.elapsed < self._arrays["season_length"]].tolist())

    @property
    def total_catch(self) -> xr.DataArray:
        """Each season's catch so far."""
        return self.catch.sum("step")

    @property
    def index_years(self) -> np.ndarray:
        """The same as `years`."""
        return self.years

    @property
    def series(self) -> tuple[str, ...]:
        """Empty, as seasons have no yearly index."""
        return ()

    def position(self, year: int) -> int:
        """Return the place of a season among `years`."""
        if isinstance(year, bool) or not np.isscalar(year) or year not in self.years.tolist():
            raise InputError(f"There is no season {quote(year)}. Choose from {spans(self.years)}.")
        return self.years.tolist().index(year)

    def cut(
        self, year: int, step: int, *, others: Iterable[int] | None = None, ended: bool = False
    ) -> "Seasons":
        """Return the data as they stood after a step of a season.

        The notes are not carried over, since they may speak of later data.

        Parameters
        ----------
        step
            The last step of that season to keep; 0 keeps none.
        others
            The other seasons to keep, whole. By default the earlier ones.
        ended
            Whether to end the season at that step, as the reader does if it is told no length.
        """
        at = self.position(year)
        step = whole_number("step", step, 0, int(self.elapsed[at]))
        kept = sorted({at, *(range(at) if others is None else map(self.position, others))})
        arrays = self._copies()
        for key in arrays.keys() - BY_YEAR:
            arrays[key].values[..., at, step:] = np.nan
        if ended:
            arrays["season_length"].values[at] = step
        note = f"Of {year}, only the data through {self.step} {step} are kept."
        seen = {
            k: v.sel(year=slice(None, self.years[kept[-1]])) for k, v in self._covariates.items()
        }
        return self._with(
            {key: array.isel(year=kept) for key, array in arrays.items()} | seen, notes=[note]
        )

    def without_biomass(self, year: int) -> "Seasons":
        """Return the data with one season's start biomass unknown."""
        arrays = self._copies()
        for key in ("start_biomass", "start_biomass_cv"):
            arrays[key].values[self.position(year)] = np.nan
        return self._with(arrays)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each year and step, which `read_seasons` reads back."""
        rows, steps = np.nonzero(np.isfinite(self._arrays["catch"]))
        columns = {"year": self.years[rows], self.step: steps + 1}
        columns |= {key: self._arrays[key][rows, steps] for key in BY_STEP}
        columns["start_biomass"] = self._arrays["start_biomass"][rows]
        cv = self._arrays["start_biomass_cv"][rows]
        columns["start_biomass_cv"] = np.where(cv > 0, cv, np.nan)
        columns["season_length"] = self._arrays["season_length"][rows]
        table = pd.DataFrame(columns)
        if len(self._series) > 1:
            # The first series has the whole catch.
            parts = [table.assign(series=self.cpue_names[0], effort=np.nan)]
            for name in self.cpue_names[1:]:
                own = {"catch": 0.0, "cpue": self.cpue_of(name)[rows, steps], "series": name}
                parts.append(table[["year", self.step]].assign(**own).dropna())
            table = pd.concat(parts, ignore_index=True)
        return table.dropna(axis="columns", how="all")

    def to_datatree(self) -> xr.DataTree:
        """Return the seasons as a tree that netCDF can hold; `from_datatree` reverses it."""
        arrays = {_SAVED_AS.get(key, key): array for key, array in self._copies().items()}
        arrays |= {key: own.rename(year=_COVARIATE_YEAR) for key, own in self._covariates.items()}
        attributes = {"description": json.dumps(self._description())}
        return xr.DataTree(xr.Dataset(arrays, attrs=attributes))

    @classmethod
    def from_datatree(cls, tree: xr.DataTree) -> "Seasons":
        """Rebuild seasons from the result of `to_datatree`."""
        data = tree.to_dataset()
        try:
            arrays: dict[str, Any] = {k: data[_SAVED_AS.get(k, k)] for k in BY_STEP + BY_YEAR}
            for key in {"covariates", "covariate_se"} & set(data):
                arrays[key] = data[key].rename({_COVARIATE_YEAR: "year"})
            arrays[_OTHER] = data.get(_OTHER)
            return cls(**arrays, **json.loads(data.attrs["description"]))
        except (KeyError, TypeError, json.JSONDecodeError) as error:
            raise InputError("This tree does not hold seasons saved by bayesfish.") from error

    def fingerprint(self) -> str:
        """Return a SHA-256 digest of the numbers, the years and the kind of step."""
        digest = hashlib.sha256(json.dumps([self.step, self.years.tolist()]).encode())
        for key in BY_STEP + BY_YEAR:
            # NaN has many bit patterns, and no valid value is infinite.
            values = np.where(np.isnan(self._arrays[key]), np.inf, self._arrays[key])
            digest.update(key.encode() + values.astype("<f8").tobytes())
        for name in self.cpue_names[1:]:
            digest.update(
                json.dumps([self.cpue_names[0], name, self.cpue_of(name).tolist()]).encode()
            )
        for own in self._covariates.values():
            digest.update(own.to_pandas().to_csv(lineterminator="\n").encode())
        return digest.hexdigest()

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilding keeps the arrays read-only in copies and in other processes.
        given: dict[str, Any] = {**self._copies(), **self._covariates, **self._description()}
        return partial(Seasons, **given), ()

    def __repr__(self) -> str:
        name = f" {quote(self.name)}" if self.name else ""
        known = self.years[np.isfinite(self._arrays["start_biomass"])]
        lines = [
            f"Seasons{name}, {spans(self.years)}" + " (simulated)" * self.simulated,
            f"CPUE in {self.has_cpue.sum():,} of {self.elapsed.sum():,} {self.step}s",
            *[f"series {listing(map(quote, self.cpue_names))}"] * (len(self._series) > 1),
            f"start biomass known for {spans(known) or 'no season'}",
        ]
        for at in map(self.position, self.unfinished):
            whole = self._arrays["season_length"][at]
            lines.append(f"{self.years[at]} is at {self.step} {self.elapsed[at]} of {whole}")
        return "\n  ".join([*lines, *(f"note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"

    def _labelled(self, key: str) -> xr.DataArray:
        coords = {"year": self.years} | ({"step": self.steps} if key in BY_STEP else {})
        return xr.DataArray(self._arrays[key], coords, list(coords), name=key)

    def _copies(self) -> dict[str, Any]:
        others = {_OTHER: self.other_cpue} if len(self._series) > 1 else {}
        return {key: self._labelled(key).copy() for key in BY_STEP + BY_YEAR} | others

    def _with(self, arrays: Mapping[str, Any], **changes: Any) -> "Seasons":
        return Seasons(**{**self._covariates, **arrays}, **self._description() | changes)

    def _description(self) -> dict[str, Any]:
        named = {} if self.cpue_names[0] == _CPUE else {"cpue_name": self.cpue_names[0]}
        return {"step": self.step, **named, **super()._description()}
