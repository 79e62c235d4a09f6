"""What a `Stock` may hold for some models only: covariates, auxiliary series and catch shares."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.data.problems import spans
from bayesfish.data.stock.auxiliary import IN_WORDS, checked_auxiliary, checked_kinds
from bayesfish.data.stock.catch_shares import checked_shares
from bayesfish.data.stock.checks import frozen
from bayesfish.data.stock.covariates import checked_covariates, known_names
from bayesfish.errors import InputError

# The dimensions under which each array is saved, apart from those of the catch and the indices.
_SAVED_DIMS = {
    "covariates": {"year": "covariate_year"},
    "covariate_se": {"year": "covariate_year"},
    "auxiliary": {"series": "auxiliary_series"},
    "auxiliary_se": {"series": "auxiliary_series"},
    "catch_shares": {},
}
# For each array of values: the dimension of its names, its errors, and what is said of each name.
_FOLLOWERS = {
    "covariates": ("covariate", "covariate_se", "known_covariates"),
    "auxiliary": ("series", "auxiliary_se", "auxiliary_kinds"),
}
ARGUMENTS = (*_SAVED_DIMS, "known_covariates", "auxiliary_kinds")


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Supplemented:
    """The part of `Stock` that holds its covariates, auxiliary series and catch shares."""

    known_covariates: tuple[str, ...]
    auxiliary_kinds: Mapping[str, str]
    _supplements: Mapping[str, xr.DataArray]

    @property
    def covariates(self) -> xr.DataArray | None:
        """Covariates by covariate and year, with NaN for gaps; None if there are none.

        The years cover those of the catch, and any earlier or later ones that have values.
        """
        return self._supplement("covariates")

    @property
    def covariate_se(self) -> xr.DataArray | None:
        """Measurement SD of `covariates`, in their own units; 0 where none was given."""
        return self._supplement("covariate_se")

    @property
    def auxiliary(self) -> xr.DataArray | None:
        """Effort and indices of F or total mortality, by series and catch year; None if none."""
        return self._supplement("auxiliary")

    @property
    def auxiliary_se(self) -> xr.DataArray | None:
        """Log-scale standard error of `auxiliary`; 0 where none was given."""
        return self._supplement("auxiliary_se")

    @property
    def catch_shares(self) -> xr.DataArray | None:
        """The share of the total catch by year and period; None if no year is divided.

        A year is NaN if only its total is known, or if that is zero or missing.
        """
        return self._supplement("catch_shares")

    def _supplement(self, key: str) -> xr.DataArray | None:
        return self._supplements[key].copy(deep=False) if key in self._supplements else None

    def _supply(self, data: xr.Dataset, sources: Mapping[str, str], **given: Any) -> list[str]:
        """Check and keep the arguments beside the checked ``data``, and return the notes."""
        for key, (_, errors, _) in _FOLLOWERS.items():
            if given[key] is None and given[errors] is not None:
                raise InputError(f"{errors} was given without {key}. Give both, or neither.")
        arrays: dict[str, xr.DataArray] = {}
        notes: list[str] = []
        if given["auxiliary"] is None:
            kinds = checked_kinds(given["auxiliary_kinds"], [])
        else:
            arrays, kinds, notes = checked_auxiliary(
                given["auxiliary"], given["auxiliary_se"], given["auxiliary_kinds"], data, sources
            )
        if given["covariates"] is not None:
            years, source = data["year"].values, sources.get("covariates", "covariates")
            arrays |= checked_covariates(given["covariates"], given["covariate_se"], years, source)
        if given["catch_shares"] is not None:
            total = data["catch"].sum("fleet", skipna=False)
            arrays |= checked_shares(given["catch_shares"], total)
        names = arrays["covariates"]["covariate"].values.tolist() if "covariates" in arrays else []
        vars(self).update(
            known_covariates=known_names(given["known_covariates"], names),
            auxiliary_kinds=MappingProxyType(kinds),
            _supplements={k: a.copy(data=frozen(a.values)).rename(k) for k, a in arrays.items()},
        )
        return notes

    def _supplement_labels(self) -> dict[str, Any]:
        """Return the arguments that are not arrays, if they say anything."""
        labels = {
            "known_covariates": self.known_covariates,
            "auxiliary_kinds": dict(self.auxiliary_kinds),
        }
        return {key: value for key, value in labels.items() if value}

    def _supplement_arguments(self) -> dict[str, Any]:
        return {**self._supplements, **self._supplement_labels()}

    def _supplements_through(self, last_year: int) -> dict[str, xr.DataArray]:
        """Return the arrays with nothing after a year, but for the covariates that were known."""
        kept = {}
        for key, array in self._supplements.items():
            known = "covariate" in array.dims and array["covariate"].isin(self.known_covariates)
            kept[key] = array.where((array["year"] <= last_year) | known)
        return kept

    def _supplements_beside(self, new: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments, less what belongs to names or years that the ``new`` ones lack."""
        kept = self._supplement_arguments()
        for key, (dim, errors, labels) in _FOLLOWERS.items():
            if key in new and key in kept:
                names = [str(name) for name in getattr(new[key], "indexes", {}).get(dim, ())]
                kept[errors] = kept[errors].reindex({dim: names}) if names else None
                if isinstance(said := kept.get(labels, ()), Mapping):
                    kept[labels] = {name: said[name] for name in said if name in names}
                else:
                    kept[labels] = [name for name in said if name in names] or None
        years = getattr(new.get("catch"), "indexes", {}).get("year")
        if years is not None and (shares := self.catch_shares) is not None:
            kept["catch_shares"] = shares.where(shares["year"].isin(list(years)))
        return kept

    def _saved_supplements(self) -> dict[str, xr.DataArray]:
        return {k: a.rename(_SAVED_DIMS[k]).copy(deep=True) for k, a in self._supplements.items()}

    def _supplement_content(self) -> Iterable[bytes]:
        """Yield all that the fingerprint covers, which is nothing for a stock with none."""
        if labels := self._supplement_labels():
            yield json.dumps(labels).encode()
        for key, array in self._supplements.items():
            yield json.dumps([key, *(array[dim].values.tolist() for dim in array.dims)]).encode()
            # NaN has many bit patterns, and a covariate may be any number but an infinite one.
            yield np.where(np.isnan(array.values), np.inf, array.values).astype("<f8").tobytes()

    def _supplement_overview(self) -> list[tuple[str, str]]:
        rows = []
        if (shares := self.catch_shares) is not None:
            years = shares["year"].values[shares.notnull().values[:, 0]]
            rows.append(("catch by period", f"{shares.sizes['period']} a year in {spans(years)}"))
        for name, kind in self.auxiliary_kinds.items():
            own = self._supplements["auxiliary"].sel(series=name)
            rows.append((f"{IN_WORDS[kind]} {name}", coverage(own)))
        for own in self._supplements.get("covariates", ()):
            name = own["covariate"].item()
            text = coverage(own)
            if self._supplements["covariate_se"].sel(covariate=name).any():
                text += ", with errors"
            known = "; known ahead" if name in self.known_covariates else ""
            rows.append((f"covariate {name}", text + known))
        return rows


def saved_in(data: xr.Dataset) -> dict[str, Any]:
    """Return the arrays that a saved stock holds, as the arguments of `Stock`."""
    return {
        key: data[key].rename({saved: dim for dim, saved in dims.items()})
        for key, dims in _SAVED_DIMS.items()
        if key in data
    }


def coverage(values: xr.DataArray) -> str:
    """Say in which years a series has values."""
    years = values["year"].values[values.notnull().values]
    return f"observed in {spans(years)}" if years.size else "no values"
