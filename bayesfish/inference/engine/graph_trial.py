"""A PyMC graph tried once in Python, where a fault has a name and cannot damage memory."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pytensor.compile.mode import Mode
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph import clone_replace
from pytensor.graph.basic import Apply, Constant, Variable
from pytensor.graph.traversal import graph_inputs, toposort
from pytensor.tensor.elemwise import Elemwise

from bayesfish.data.problems import listing
from bayesfish.errors import InputError, SamplingError

type Known = dict[Variable, Any]

DENSITY_OF = "log density of "
"""With the name of an observed variable, this names its pointwise density."""

_PYTHON = Mode("py", None)


def check_variables(model: Any) -> None:
    """Refuse what is no PyMC model, or has a parameter that NUTS cannot move."""
    if not isinstance(model, pm.Model):
        raise InputError(f"build must return a pm.Model, not {type(model).__name__}.")
    if others := [model.values_to_rvs[v].name for v in model.discrete_value_vars]:
        raise InputError(
            f"NUTS cannot sample discrete parameters ({listing(others)}); sum them out."
        )
    if others := [v.name for v in model.value_vars if v.dtype != "float64"]:
        raise InputError(f"Parameters must be float64, and {listing(others)} is not.")


def check_inputs(outputs: Sequence[Variable]) -> None:
    """Refuse a density that would differ from one call to the next."""
    shared = (v for v in graph_inputs(outputs) if isinstance(v, SharedVariable))
    if not all(isinstance(variable.type, pt.TensorType) for variable in shared):
        raise InputError(
            "The model's graph draws random numbers. Use only the model's own variables in it, and "
            "pass them to any scan as non_sequences."
        )


def start_of(model: pm.Model) -> Known:
    """Return where each of the model's value variables starts."""
    starts = make_initial_point_expression(
        free_rvs=model.free_RVs,
        rvs_to_transforms=model.rvs_to_transforms,
        initval_strategies=model.rvs_to_initial_values,
        return_transformed=True,
    )
    known, found = dict[Variable, Any](), {}
    for variable, start in zip(model.free_RVs, starts, strict=True):
        value = model.rvs_to_values[variable]
        found[value] = np.array(_value(start, known, f"The start of '{variable.name}'"), float)
        if not value.type.is_valid_value(found[value]):
            raise InputError(
                f"'{variable.name}' starts with the shape {found[value].shape}, but is declared "
                f"with {value.type.shape}. Check its support_point or initval."
            )
    return found


def tried(start: Known, named: Mapping[str, Variable], terms: Mapping[str, Variable]) -> Known:
    """Return the value at the start of all that the named variables and log densities need."""
    known = dict(start)
    for name, variable in (*named.items(), *terms.items()):
        _value(variable, known, f"'{name.removeprefix(DENSITY_OF)}'")
    if impossible := [f"'{n}'" for n, term in terms.items() if not np.isfinite(known[term]).all()]:
        raise SamplingError(
            f"At the model's starting point, the log density of {listing(impossible)} is not "
            "finite. Look there for a missing value, the log of a number that is not positive, or "
            "priors and fixed values that make the data impossible."
        )
    return known


def check_gradient(gradient: np.ndarray, sizes: Mapping[str, int]) -> None:
    """Refuse a start from which the sampler could not move."""
    if not np.isfinite(gradient).all():
        names = np.repeat(list(sizes), list(sizes.values()))[~np.isfinite(gradient)]
        raise SamplingError(
            f"At the model's starting point, the gradient in {listing(dict.fromkeys(names))} is "
            "not finite. Look for a root or a power of zero, even in the unused branch of a switch."
        )


def with_data_worked_out(
    outputs: Sequence[Variable], free: Sequence[Variable], known: Known
) -> list[Variable]:
    """Return the graph with arithmetic on data alone done once, and not at every gradient."""
    moving, worked, ready = set(free), set[Variable](), dict[Variable, None]()
    for node in toposort(outputs):
        if not moving.isdisjoint(node.inputs):
            moving.update(node.outputs)
            ready |= {v: None for v in node.inputs if v in worked and v in known}
        elif any(isinstance(v, SharedVariable) or v in worked for v in node.inputs):
            worked.update(v for v in node.outputs if _is_arithmetic(v, worked))
    replaced = {
        v: pytensor.shared(np.asarray(known[v], v.dtype), shape=v.type.shape) for v in ready
    }
    return clone_replace(list(outputs), replaced)


def _is_arithmetic(variable: Variable, worked: set[Variable]) -> bool:
    node = variable.owner
    goes_on = isinstance(node.op, Elemwise) or not worked.isdisjoint(node.inputs)
    return goes_on and isinstance(variable.type, pt.TensorType)


def _value(variable: Variable, known: Known, what: str) -> Any:
    """Return a variable's value, and note that of each step towards it."""

    def of(own: Variable) -> Any:
        if own not in known:
            known[own] = own.data if isinstance(own, Constant) else own.get_value()
        return known[own]

    try:
        with np.errstate(all="ignore"):
            for node in toposort([variable], blockers=known):
                known.update(
                    zip(node.outputs, _performed(node, [*map(of, node.inputs)]), strict=True)
                )
        return of(variable)
    except (ValueError, IndexError, AssertionError, TypeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{what} cannot be worked out in the model's program: {reason}") from error


def _performed(node: Apply, inputs: list[Any]) -> list[Any]:
    if isinstance(node.op, pm.logprob.utils.CheckParameterValue):
        return [inputs[0] if all(np.all(ok) for ok in inputs[1:]) else inputs[0] - np.inf]
    if hasattr(node.op, "inner_outputs") or not hasattr(node.op, "perform"):
        plain = [own.type() for own in node.inputs]
        outputs = node.clone_with_new_inputs(plain).outputs
        return pytensor.function(plain, outputs, mode=_PYTHON, on_unused_input="ignore")(*inputs)
    results: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, inputs, results)
    return [result[0] for result in results]
