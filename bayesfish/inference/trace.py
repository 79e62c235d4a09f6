"""Turns a model's sampled variables into a trace that follows the convention."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.data.problems import listing
from bayesfish.errors import InputError
from bayesfish.models import Draws, Fishing, Model, Observations, Parameter, Pointwise
from bayesfish.models.annual_settings import BY_YEAR, DETERMINISTIC
from bayesfish.models.index_settings import Points
from bayesfish.models.protocol.model import fitted_indices
from bayesfish.models.protocol.years import year_coords

SAMPLE = ("chain", "draw")
REFERENCE_POINTS = ("msy", "b_msy", "f_msy", "b0")
TRAJECTORIES = ("biomass", "f", "b_bmsy", "f_fmsy", "depletion")

_DIMS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*TRAJECTORIES, "process_error", "recruitment", "catch_fit"), ("year",)),
    **dict.fromkeys(BY_YEAR, ("year",)),
    **dict.fromkeys((*REFERENCE_POINTS, "next_biomass"), ()),
    "index_sd": ("series",),
    "index_fit": ("series", "index_year"),
}
_IN_CATCH_UNITS = (
    *("biomass", "next_biomass", "msy", "b_msy", "b_spr", "b0", "k"),
    *("next_k", "k_level", "b0_level"),
    *(name for name, own in (DETERMINISTIC | BY_YEAR).items() if own != "f_msy"),
    *("catch_fit", "landings_fit", "discards_fit"),
)
_FROM_F_MSY = ("msy", "b_msy", "f_msy", "b_bmsy", "f_fmsy")


def complete(model: Model, data: Stock, sampled: Draws) -> dict[str, NDArray[np.float64]]:
    """Add the model's derived variables, the reference points, the ratios and the index fit."""
    draws = {name: values for name, values in sampled.items() if name not in model.working}
    draws |= model.derive(sampled, data)
    needed = ["biomass", "next_biomass", *(["index_sd"] if data.series else [])]
    _require(model, draws, needed, "build or derive")
    if (shape := draws["biomass"].shape[1:]) != data.years.shape:
        raise InputError(
            f"{type(model).__name__} gives 'biomass' the shape {shape} for each draw, but its "
            f"dimensions ('year',) need {data.years.shape}."
        )
    draws = with_points(model, data, draws)
    if "f" not in draws:
        draws["f"] = _fishing_pressure(model, draws, data)
    return with_ratios(model, data, draws)


def with_points(model: Model, data: Stock, draws: Draws) -> dict[str, NDArray[np.float64]]:
    """Add the reference points, with a value for every draw."""
    points, count = model.reference_points(draws, data), len(draws["biomass"])
    _require(model, points, REFERENCE_POINTS[:3] if points else (), "reference_points")
    each = {name: np.broadcast_to(value, count).astype(float) for name, value in points.items()}
    return {**draws, **each}


def labelled(
    model: Model, data: Stock, sampled: Draws, chains: int, graph: Any
) -> tuple[Draws, xr.Dataset]:
    """Return the draws completed, and as the posterior with the dimensions of any program."""
    try:
        draws = complete(model, data, sampled)
    except KeyError as error:
        raise InputError(
            f"{type(model).__name__} asks its draws for {error}, which its program does not name. "
            f"It names {listing(sampled, 30)}."
        ) from error
    declared = ({}, {}) if graph is None else (graph.named_vars_to_dims, graph.coords)
    return draws, posterior_dataset(model, data, draws, chains, *declared)


def unfitted_dataset(model: Model, data: Stock, draws: Draws) -> xr.Dataset:
    """Label simulated draws. A built-in model declares its dimensions, so needs no program."""
    dims, coords = {"catch": ("year",)}, {}
    if not type(model).__module__.startswith("bayesfish."):
        program = model.build(data)
        dims, coords = dims | dict(program.named_vars_to_dims), program.coords
    return posterior_dataset(model, data, draws, 1, dims, coords)


def with_ratios(model: Model, data: Stock, given: Draws) -> dict[str, NDArray[np.float64]]:
    """Add the ratios and the index fit to trajectories and reference points."""
    draws, count = {**given, **model.points_by_year(given, data)}, len(given["biomass"])
    for ratio, numerator, reference in (
        ("b_bmsy", "biomass", "b_msy"),
        ("f_fmsy", "f", "f_msy"),
        ("depletion", "biomass", "b0"),
    ):
        if reference in draws:
            draws[ratio] = draws[numerator] / draws[reference][:, None]
    if data.series:
        draws["index_sd"] = draws["index_sd"].reshape(count, -1) * np.ones(len(data.series))
        draws["index_fit"] = fitted_indices(model, draws, data)
    # netCDF and ArviZ both stumble over the empty variables of a fit with no index.
    return {name: values for name, values in draws.items() if values.size}


def posterior_dataset(
    model: Model,
    data: Stock,
    draws: Draws,
    chains: int,
    dims: Mapping[str, Any],
    coords: Mapping[str, Any],
) -> xr.Dataset:
    """Label the draws, given the dimensions and coordinates that the PyMC model declared."""
    variation = model.time_variation(data)
    known = {**dims, **model.dims, **_DIMS, **variation.dims}
    labels = {**coords, **model.coords(data), **variation.coords}
    labels |= year_coords(data)
    variables = {}
    for name, values in draws.items():
        own = known.get(name) or [None] * (values.ndim - 1)
        own = [dim or f"{name}_dim_{axis}" for axis, dim in enumerate(own)]
        expected = [len(labels[d]) if labels.get(d) is not None else None for d in own]
        if len(own) != values.ndim - 1 or any(
            size not in (None, actual)
            for size, actual in zip(expected, values.shape[1:], strict=True)
        ):
            raise InputError(
                f"{type(model).__name__} gives '{name}' the shape {values.shape[1:]} for each "
                f"draw, but its dimensions {tuple(own)} need {tuple(expected)}."
            )
        variables[name] = ((*SAMPLE, *own), values.reshape(chains, -1, *values.shape[1:]))
    posterior = xr.Dataset(variables)
    posterior = posterior.assign_coords(
        {
            dim: np.asarray(labels[dim]) if labels.get(dim) is not None else np.arange(size)
            for dim, size in ((str(dim), size) for dim, size in posterior.sizes.items())
        }
    )
    for name in set(_IN_CATCH_UNITS) & set(draws):
        posterior[name].attrs["units"] = data.unit
    posterior["biomass"].attrs["definition"] = model.biomass_definition
    for name in {"f", "f_msy"} & set(draws):
        posterior[name].attrs["definition"] = model.f_definition
    if proxy := model.reference_proxy(draws):
        for name in _FROM_F_MSY:
            posterior[name].attrs["proxy"] = proxy
    if period := model.reference_period(data):
        for name in {*_FROM_F_MSY, "b0", "depletion"} & set(draws):
            posterior[name].attrs["period"] = period
    for name, attributes in model.attributes(data).items():
        if name in posterior:
            posterior[name].attrs.update(attributes)
    if notes := model.cautions_of_draws(draws, data):
        posterior.attrs["cautions"] = "\n".join(notes)
    return posterior.assign_attrs(sample_dims=list(SAMPLE))


def observations(model: Model, data: Stock, draws: Draws) -> list[Observations]:
    """Return all the lognormal data, by component, with each draw's fit to them."""
    found = []
    if data.series and (points := Points.of(data, model)).series.size:
        found.append(
            Observations(
                component="index",
                series=np.array(data.series)[points.series],
                year=data.index_years[points.year],
                value=data.index.values[points.series, points.year],
                weight=points.weight,
                predicted=draws["index_fit"][:, points.series, points.year],
                sd=np.hypot(points.se, draws["index_sd"][:, points.series]),
                df=draws["index_df"][:, None] if "index_df" in draws else None,
            )
        )
    return found + model.other_observations(draws, data)


def pointwise(model: Model, data: Stock, draws: Draws) -> list[Pointwise]:
    """Return all the fitted data, by component, with their log-likelihood."""
    lognormal = [part.pointwise() for part in observations(model, data, draws)]
    return lognormal + model.pointwise(draws, data)


def likelihood_groups(parts: list[Pointwise], posterior: xr.Dataset) -> dict[str, xr.Dataset]:
    """Return ``observed_data`` and the pointwise ``log_likelihood``.

    All components share one variable, so that ArviZ needs no telling which to use.
    """
    if not parts:
        return {}
    coords: dict[str, Any] = {
        f"observation_{name}": ("observation", np.concatenate([getattr(p, name) for p in parts]))
        for name in ("series", "year")
    }
    components = np.concatenate([[part.component] * len(part.value) for part in parts])
    coords |= {"component": ("observation", components), "observation": np.arange(len(components))}
    values = np.concatenate([part.value for part in parts])
    density = np.hstack([part.log_likelihood for part in parts])
    density = density.reshape(*(posterior.sizes[dim] for dim in SAMPLE), -1)
    return {
        "observed_data": xr.Dataset({"observed": ("observation", values)}, coords),
        "log_likelihood": xr.Dataset(
            {"observed": ((*SAMPLE, "observation"), density)},
            coords | {dim: posterior[dim] for dim in SAMPLE},
        ),
    }


def prior_group(parameters: Iterable[Parameter], posterior: xr.Dataset) -> dict[str, xr.Dataset]:
    """Return ``log_prior``: each estimated parameter's density, summed over series or years."""
    densities: dict[str, Any] = {}
    for parameter in parameters:
        if parameter.is_estimated:
            density = parameter.prior_log_density(
                posterior[parameter.name].sel(parameter.at).values
            )
            densities[parameter.name] = densities.get(parameter.name, 0.0) + density
    variables = {name: (SAMPLE, density) for name, density in densities.items()}
    coords = {dim: posterior[dim] for dim in SAMPLE}
    return {"log_prior": xr.Dataset(variables, coords)} if variables else {}


def flatten(posterior: xr.Dataset) -> dict[str, NDArray[np.float64]]:
    """Return each variable with all draws of all chains along its first axis."""
    arrays = {
        str(name): v.transpose(*SAMPLE, ...).values for name, v in posterior.data_vars.items()
    }
    return {name: values.reshape(-1, *values.shape[2:]) for name, values in arrays.items()}


def _fishing_pressure(model: Model, draws: Draws, data: Stock) -> NDArray[np.float64]:
    no_error = np.zeros(len(draws["biomass"]))
    steps = [
        model.step(
            draws, data, model.state(draws, data, year), Fishing(year=year, catch=catch), no_error
        )
        for year, catch in zip(data.years.tolist(), data.total_catch.values, strict=True)
    ]
    return np.stack([step.f for step in steps], axis=1)


def _require(model: Model, given: Draws, names: Any, method: str) -> None:
    if missing := [name for name in names if name not in given]:
        raise InputError(f"{type(model).__name__}.{method} must give {', '.join(missing)}.")
