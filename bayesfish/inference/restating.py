"""A fit with another reference period or another future. Neither needs any new sampling."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.arguments import instance, number, whole_number
from bayesfish.data import Stock
from bayesfish.data.problems import listing
from bayesfish.errors import InputError, suggest
from bayesfish.inference import trace
from bayesfish.inference.result import Fit
from bayesfish.models.annual_settings import AnnualModel
from bayesfish.models.varying.covariates import COVARIATE

_FURTHEST = 300


def for_period(fit: Fit, years: Any) -> Fit:
    """Return the fit with its reference points and status under the conditions of these years.

    Parameters
    ----------
    years
        As for a model's ``reference_years``: ``"1990-2005"``, ``"1990+"``, a range or one year.

    Examples
    --------
    >>> kobe(for_period(fit, "1970-1989"))  # doctest: +SKIP
    """
    model, old = _annual(fit).replace(reference_years=years), fit.posterior
    draws = trace.with_points(model, fit.data, fit.draws)
    dims = {str(name): variable.dims[2:] for name, variable in old.data_vars.items()}
    coords = {str(dim): old[dim].values for dim in old.dims}
    draws = trace.with_ratios(model, fit.data, draws)
    new = trace.posterior_dataset(model, fit.data, draws, old.sizes["chain"], dims, coords)
    tree = fit.trace.copy()
    tree["posterior"] = new.assign_attrs({k: v for k, v in old.attrs.items() if k != "cautions"})
    return replace(fit, model=model, trace=tree)


def with_future(fit: Fit, *, covariates: Mapping[str, Any] | None = None, **biology: Any) -> Fit:
    """Return the fit with a stated future, which its projections and its advice then follow.

    The reference points stay those of the fit's period.

    Parameters
    ----------
    covariates
        By name: one value for every year after the last catch, or a dict by year, which is joined
        by straight lines and whose last value goes on. They replace the data's later values.
    **biology
        The entries of the model's ``future_biology``, such as ``natural_mortality=0.3``.

    Examples
    --------
    >>> project(with_future(fit, covariates={"sst": {2025: 14.1, 2030: 14.6}}))  # doctest: +SKIP
    """
    model, data = _annual(fit), fit.data
    if biology:
        if "future_biology" not in type(model).model_fields:
            raise InputError(f"{type(model).__name__} has no {listing(biology)} to state.")
        model = model.replace(future_biology=biology)
        model.parameters(data)
    if covariates is not None:
        instance("covariates", covariates, Mapping, 'a dict, such as {"sst": 14.5}')
        data = _with_scenario(data, covariates, model.time_variation(data).covariates.names)
    return replace(fit, model=model, data=data)


def _annual(fit: Fit) -> AnnualModel:
    instance("fit", fit, Fit, "the result of fit or load")
    instance("The fit's model", fit.model, AnnualModel, "a production, delay or age model")
    return fit.model  # type: ignore[return-value]


def _with_scenario(data: Stock, scenario: Mapping[str, Any], followed: list[str]) -> Stock:
    for name in scenario.keys() - followed:
        raise InputError(f"No parameter of the fit follows '{name}'. {suggest(name, followed)}")
    assert data.covariates is not None
    assert data.covariate_se is not None
    first = int(data.years[-1]) + 1
    years = np.arange(int(data.covariates["year"][0]), first + _FURTHEST + 1)
    values = data.covariates.reindex(year=years)
    se = data.covariate_se.reindex(year=years, fill_value=0.0)
    for name, given in scenario.items():
        path = _by_year(name, given, first)
        later = {COVARIATE: name, "year": slice(first, None)}
        values.loc[later] = np.interp(years[years >= first], path["year"], path, left=np.nan)
        se.loc[later] = 0.0
    stated = f"The future of {listing(scenario)} is a stated scenario, from {first}."
    return data.replace(covariates=values, covariate_se=se, notes=[*data.notes, stated])


def _by_year(name: str, given: Any, first: int) -> xr.DataArray:
    pairs = given.items() if hasattr(given, "items") else [(first, given)]
    path = {
        whole_number(f"A year of '{name}'", year, first, first + _FURTHEST): number(
            name, x, -np.inf
        )
        for year, x in pairs
    }
    if not path:
        raise InputError(f"Give at least one value of '{name}'.")
    return xr.DataArray(list(path.values()), {"year": list(path)}).sortby("year")
