"""A trace without what can be worked out again from the rest of it, and the way back.

Nothing is left out unless working it out has just given the very same numbers.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.inference import trace
from bayesfish.models import Draws, Model, Parameter

type Groups = dict[str, xr.Dataset]


def compacted(
    model: Model, data: Any, parameters: Sequence[Parameter], groups: Groups
) -> tuple[Groups, dict[str, Any]]:
    """Return the groups to store, and a plain description of what they lack."""
    posterior, draws = groups["posterior"], trace.flatten(groups["posterior"])
    # A user's own code may have changed by the time that the file is opened.
    if not type(model).__module__.startswith("bayesfish.") or "sample_stats" not in groups:
        return groups, {}
    spare = {name for name, values in draws.items() if values.ndim > 1}
    while needed := _not_given_back(model, data, draws, spare):
        spare -= needed
    kept = groups | {"posterior": posterior.drop_vars(spare)}
    again = _densities(model, data, parameters, posterior)
    for name in again.keys() & groups.keys() & {"log_likelihood", "log_prior"}:
        if again[name].identical(groups[name]):
            del kept[name]
    layout = {
        name: [variable.dims, variable.attrs] if name in spare else None
        for name, variable in posterior.data_vars.items()
    }
    return kept, {"posterior": layout, "groups": list(groups)}


def restored(
    model: Model,
    data: Any,
    parameters: Sequence[Parameter],
    groups: Groups,
    lacking: Mapping[str, Any],
) -> Groups:
    """Return the whole trace."""
    if not lacking:
        return groups
    stored, variables = groups["posterior"], {}
    draws = _completed(model, data, trace.flatten(stored))
    for name, layout in lacking["posterior"].items():
        if layout is None:
            variables[name] = stored[name].variable
        else:
            shape = (*(stored.sizes[dim] for dim in trace.SAMPLE), *draws[name].shape[1:])
            variables[name] = xr.Variable(layout[0], draws[name].reshape(shape), layout[1])
    whole = groups | {"posterior": xr.Dataset(variables, stored.coords, stored.attrs)}
    if set(lacking["groups"]) - whole.keys():
        whole = _densities(model, data, parameters, whole["posterior"]) | whole
    return {name: whole[name] for name in lacking["groups"]}


def _completed(model: Model, data: Any, kept: Draws) -> Draws:
    return {**trace.with_ratios(model, data, {**model.derive(kept, data), **kept}), **kept}


def _densities(
    model: Model, data: Any, parameters: Sequence[Parameter], posterior: xr.Dataset
) -> Groups:
    parts = trace.pointwise(model, data, trace.flatten(posterior))
    return trace.likelihood_groups(parts, posterior) | trace.prior_group(parameters, posterior)


def _not_given_back(model: Model, data: Any, draws: Draws, spare: set[str]) -> set[str]:
    """Return variables that must be stored after all: first those that the others rest on."""
    if not spare:
        return spare
    try:
        with np.errstate(all="ignore"):
            again = _completed(model, data, {k: v for k, v in draws.items() if k not in spare})
    except KeyError as error:
        return (spare & set(error.args)) or spare
    return (spare - again.keys()) or {
        name for name in spare if not np.array_equal(again[name], draws[name], equal_nan=True)
    }
