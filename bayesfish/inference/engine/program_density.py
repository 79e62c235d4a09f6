"""The density of a PyMC program, by PyTensor's gradient."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from inspect import getsource
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.pytensorf import compile as compile_graph
from pytensor import config
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph import clone_replace, rewrite_graph
from pytensor.graph.basic import Variable
from pytensor.graph.traversal import graph_inputs

from bayesfish.inference.engine import graph_trial
from bayesfish.inference.engine.compiled_density import Density, density_from
from bayesfish.inference.engine.graph_digest import structure_key
from bayesfish.inference.engine.indexed_variables import views_of
from bayesfish.models.program_parts.catch import REPORTED

_OWN_CODE = getsource(sys.modules[__name__])


def density_of(model: pm.Model, trial: bool = False, further: Sequence[Variable] = ()) -> Density:
    """Return the model's density, compiling only if no model of its structure came before.

    Parameters
    ----------
    trial
        Whether to try the graph in Python first, which names a fault that compiled code cannot.
    further
        Named functions of the model's value variables, to be recorded too.
    """
    graph_trial.check_variables(model)
    values = model.value_vars
    named = [v for v in (*model.free_RVs, *model.deterministics) if not _unrecorded(v.name)]
    terms = model.logp(sum=False)
    recorded, named = [*model.replace_rvs_by_values(named), *further], [*named, *further]
    sources, views = views_of(recorded)
    outputs = [pt.add(0.0, *(term.sum() for term in terms)), *sources]
    graph_trial.check_inputs(outputs)
    start = graph_trial.start_of(model)
    if trial:
        labels = [v.name for v in (*model.basic_RVs, *model.potentials)]
        by_name = dict(zip((v.name for v in named), recorded, strict=True))
        known = graph_trial.tried(start, by_name, dict(zip(labels, terms, strict=True)))
        outputs = graph_trial.with_data_worked_out(outputs, values, known)
    shared = [v for v in graph_inputs(outputs) if isinstance(v, SharedVariable)]
    inputs, key = [*values, *shared], None
    if (structure := structure_key(inputs, outputs)) is not None:
        tools = [version(name) for name in ("bayesfish", "pymc", "pytensor")]
        key = structure, _OWN_CODE, model.check_bounds, tools

    def by_name_of(*records: np.ndarray) -> dict[str, np.ndarray]:
        return {v.name: view.of(records) for v, view in zip(named, views, strict=True)}

    # Under fastmath a function rounds differently when new than when read from disk, so the same
    # seed would give other draws on the second run.
    with config.change_flags(numba__fastmath=False):
        return density_from(
            partial(_graph_function, inputs, len(values), outputs, model.check_bounds),
            key,
            {model.values_to_rvs[value].name: start[value] for value in values},
            [np.array(variable.get_value(), order="C") for variable in shared],
            tuple(source.ndim for source in sources),
            by_name_of,
        )


def _unrecorded(name: str) -> bool:
    """The trace works out ``index_fit`` afterwards, which spares each gradient the cost."""
    return name.endswith("_raw") or name in ("index_fit", REPORTED)


def _graph_function(
    inputs: Sequence[Variable], free: int, outputs: Sequence[Variable], check_bounds: bool
) -> Any:
    """Return the numba function from the inputs to log density, gradient and trace variables."""
    plain = [variable.type() for variable in inputs]
    logp, *named = clone_replace(outputs, dict(zip(inputs, plain, strict=True)))
    rewrites = [
        "canonicalize",
        "stabilize",
        *([] if check_bounds else ["local_remove_check_parameter"]),
    ]
    logp = rewrite_graph(logp, include=rewrites)
    gradients = pt.grad(logp, plain[:free], disconnected_inputs="ignore") if free else []
    results = [logp.astype("float64"), *gradients, *named]
    return compile_graph(plain, results, mode="NUMBA", on_unused_input="ignore").vm.jit_fn
