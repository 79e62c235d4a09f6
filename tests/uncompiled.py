"""Programs evaluated in Python, which takes a second where compiling takes a minute."""

import numpy as np
import pytensor
import xarray as xr
from pytensor.compile.mode import Mode

import bayesfish as bf
from bayesfish.inference import trace
from bayesfish.inference.engine.convergence import Convergence
from bayesfish.inference.engine.graph_trial import start_of
from bayesfish.inference.engine.retries import Attempt
from bayesfish.inference.engine.sampler import Settings

PYTHON = Mode("py", None)


def at_points(program, count=1, spread=0.05, given=None):
    """Return the named variables and each term of the density, at points near the start.

    A variable has the same jitter in any program. ``given`` has values for the sampler by name.
    """
    start = start_of(program)
    named = [*program.free_RVs, *program.deterministics]
    terms = [*program.basic_RVs, *program.potentials]
    outputs = [*program.replace_rvs_by_values(named), *(t.sum() for t in program.logp(sum=False))]
    function = pytensor.function(list(start), outputs, mode=PYTHON, on_unused_input="ignore")
    rows = []
    for i in range(count):
        point = []
        for value, centre in start.items():
            name = program.values_to_rvs[value].name.removesuffix("_level")
            rng = np.random.default_rng([i, *name.encode()])
            jittered = centre + spread * rng.standard_normal(centre.shape)
            point.append((given or {}).get(name, jittered))
        rows.append(function(*point))
    names = [v.name for v in named] + [f"density of {v.name}" for v in terms]
    return {name: np.array([row[i] for row in rows]) for i, name in enumerate(names)}


def density(found):
    return sum(values for name, values in found.items() if name.startswith("density of"))


def as_fit(model, data, count=12):
    """Return a `Fit` whose draws are such points, and all that the program gave at them."""
    program = model.build(data)
    found = at_points(program, count)
    hidden = ("index_fit", "reported_catch")
    sampled = {
        name: values
        for name, values in found.items()
        if not (name.startswith("density of") or name.endswith("_raw") or name in hidden)
    }
    draws, posterior = trace.labelled(model, data, sampled, 1, program)
    groups = trace.likelihood_groups(trace.pointwise(model, data, draws), posterior)
    parameters = tuple(model.parameters(data))
    groups |= trace.prior_group(parameters, posterior)
    tree = xr.DataTree.from_dict({"posterior": posterior, **groups})
    history = (Attempt(Settings(count, 10, 1, 0.9), Convergence(0), 0.0),)
    return bf.Fit(model, data, tree, parameters, 1, {}, history), found
