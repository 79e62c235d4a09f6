"""A trace without what can be worked out again from the rest of it, and the way back.

Nothing is left out unless working it out has just given the very same numbers.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.inference import trace
from bayesfish.models import Draws, Model

type Groups = dict[str, xr.Dataset]

_LIKELIHOOD = "log_likelihood"


def compacted(model: Model, data: Any, groups: Groups) -> tuple[Groups, dict[str, Any]]:
    """Return the groups to store, and a plain description of what they lack."""
    posterior, draws = groups["posterior"], trace.flatten(groups["posterior"])
    # A user's own code may have changed by the time that the file is opened.
    if not type(model).__module__.startswith("bayesfish.") or "sample_stats" not in groups:
        return groups, {}
    spare = {name for name, values in draws.items() if values.ndim > 1}
    while needed := _not_given_back(model, data, draws, spare):
        spare -= needed
    kept = groups | {"posterior": posterior.drop_vars(spare)}
    again = _likelihood(model, data, posterior)
    if _LIKELIHOOD in again.keys() & groups and again[_LIKELIHOOD].identical(groups[_LIKELIHOOD]):
        del kept[_LIKELIHOOD]
    layout = {
        name: [variable.dims, variable.attrs] if name in spare else None
        for name, variable in posterior.data_vars.items()
    }
    return kept, {"posterior": layout, "groups": list(groups)}


def restored(model: Model, data: Any, groups: Groups, lacking: Mapping[str, Any]) -> Groups:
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
    if _LIKELIHOOD not in whole:
        whole = _likelihood(model, data, whole["posterior"]) | whole
    return {name: whole[name] for name in lacking["groups"]}


def _completed(model: Model, data: Any, kept: Draws) -> Draws:
    return {**trace.with_ratios(model, data, {**model.derive(kept, data), **kept}), **kept}


def _likelihood(model: Model, data: Any, posterior: xr.Dataset) -> Groups:
    parts = trace.pointwise(model, data, trace.flatten(posterior))
    return trace.likelihood_groups(parts, posterior)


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
