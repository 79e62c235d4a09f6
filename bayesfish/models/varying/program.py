"""Parameters that vary in time, in a PyMC program."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.models.program_parts.priors import add_scalars, add_vector
from bayesfish.models.program_parts.variables import Given, Law, add_variable, held
from bayesfish.models.varying import covariates
from bayesfish.models.varying.covariates import COVARIATE
from bayesfish.models.varying.whole_model import DEVIATION, TimeVariation
from bayesfish.priors.parameters import LEVEL
from bayesfish.processes.arrays import Array
from bayesfish.processes.change_in_time import chain, chain_log_density

_CHAIN = Law(
    "NormalChain",
    lambda rng, given: chain(rng.normal(0, given["sd"]), given["kept"]),
    lambda value, given: chain_log_density(value, given["kept"], given["sd"]).sum(),
)


def vary_each(variation: TimeVariation, levels: Given) -> dict[str, Array]:
    """Return the parameters by name, with `vary` applied to each."""
    return {name: vary(variation, name, level) for name, level in levels.items()}


def vary(variation: TimeVariation, name: str, level: Array) -> Array:
    """Add a parameter's variation, and return it with the years on a new last axis.

    They run through the year after the last catch. One that does not vary is returned as it is.
    """
    if name not in variation:
        return level
    program, terms, dims = pm.modelcontext(None), variation.terms[name], variation.dims
    program.add_coords({k: v for k, v in variation.coords.items() if k not in program.coords})
    values, random = {name + LEVEL: level}, None
    for further, group in terms.further.items():
        own = dims[further]
        values |= {further: add_vector(further, group, *own)} if own else add_scalars(group)
    if f"{name}_effect" in values:
        values[COVARIATE] = program.named_vars.get(COVARIATE)
        if values[COVARIATE] is None:
            values[COVARIATE] = _add_covariates(variation)
    if terms.moves.any():
        links = _add_chain(name + DEVIATION, int(terms.moves.sum()), *terms.links(values, held))
        random = terms.from_links(links, held)
        pm.Deterministic(
            name + DEVIATION, terms.of_entries(random, held), dims=dims[name + DEVIATION]
        )
    path = variation.of_data(terms.by_year(values, random, held), held)
    pm.Deterministic(name, path[..., :-1], dims=dims[name])
    pm.Deterministic(f"next_{name}", path[..., -1], dims=dims[f"next_{name}"] or None)
    return path


def in_years(values: Mapping[str, Array], at: Array) -> dict[str, Array]:
    """Return single parameters, with each that `vary` gave by year taken at these places."""
    return {name: value[at] if np.ndim(value) else value for name, value in values.items()}


def _add_covariates(variation: TimeVariation) -> Array:
    means, places, kept, sd = variation.covariates.unknown
    true = held(means)
    if sd.size:
        errors = _add_chain(f"{COVARIATE}_error", sd.size, held(kept), held(sd))
        true = true + pt.concatenate([[0.0], errors])[held(places)]
    return pm.Deterministic(COVARIATE, true, dims=covariates.DIMS)


def _add_chain(name: str, size: int, kept: Array, sd: Array) -> Array:
    """The name of its dimension marks it as states for the engine, and it is not in the trace."""
    pm.modelcontext(None).add_coord(dim := f"{name}_moving_year", np.arange(size))
    given = {"kept": kept, "sd": sd}
    return add_variable(f"{name}_raw", _CHAIN, held(np.zeros(size)), given, dims=dim)
