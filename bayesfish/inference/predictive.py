"""`posterior_predictive`: new data like the fitted ones, once from each draw."""

from dataclasses import replace

import numpy as np

from bayesfish.arguments import instance
from bayesfish.data.problems import listing
from bayesfish.errors import InputError
from bayesfish.inference import trace
from bayesfish.inference.result import Fit
from bayesfish.inference.seeds import checked_seed, child_seed


def posterior_predictive(fit: Fit, *, seed: int | None = None) -> Fit:
    """Return the fit with a ``posterior_predictive`` group in its trace, for ArviZ.

    The group has a new value for each entry of ``observed_data``. A composition stands there as its
    mean age or length. Weights on a likelihood do not change the new values.

    Parameters
    ----------
    seed
        By default the fit's own.

    Examples
    --------
    >>> az.loo_pit(posterior_predictive(fit).trace)  # doctest: +SKIP
    """
    instance("fit", fit, Fit, "the result of fit or load")
    if "log_likelihood" not in fit.trace.children:
        raise InputError("This fit has no likelihood of data, so there is nothing to predict.")
    rng = np.random.default_rng(child_seed(checked_seed(fit.seed if seed is None else seed), "new"))
    like = fit.trace["log_likelihood"].to_dataset()["observed"]
    components, values = like["component"].values, []
    for part in trace.pointwise(fit.model, fit.data, fit.draws):
        if part.replicate is None:
            raise InputError(f"The model's Pointwise of '{part.component}' has no replicate.")
        values.append(part.replicate(rng))
    added = components[sum(own.shape[1] for own in values) :]
    values += _added(fit, added, rng) if added.size else []
    tree = fit.trace.copy()
    tree["posterior_predictive"] = like.copy(
        data=np.hstack(values).reshape(like.shape)
    ).to_dataset()
    return replace(fit, trace=tree)


def _added(fit: Fit, components: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Return those of the observed variables that only the model's program knows."""
    import pymc as pm
    from pytensor.compile.mode import Mode
    from pytensor.graph.traversal import ancestors

    program, names = fit.model.build(fit.data), list(dict.fromkeys(components.tolist()))
    kept = [v for v in (*program.free_RVs, *program.deterministics) if v.name in fit.posterior]
    wanted = [program[name] for name in names]
    needed = set(ancestors(wanted, blockers=kept))
    if lost := [v.name for v in program.free_RVs if v in needed and v not in kept]:
        raise InputError(
            f"{listing(names)} cannot be predicted, since the trace does not keep {listing(lost)}. "
            "Give that a name that does not end in _raw."
        )
    inputs = [v for v in kept if v in needed]
    draw = pm.pytensorf.compile(
        inputs,
        wanted,
        random_seed=rng.integers(2**32, size=1),
        mode=Mode("py", None),
        on_unused_input="ignore",
    )
    rows = [draw(*(fit.draws[v.name][i] for v in inputs)) for i in range(len(fit.draws["biomass"]))]
    return [
        np.reshape(own, (len(rows), (components == name).sum(), -1)).mean(axis=-1)
        for name, own in zip(names, zip(*rows, strict=True), strict=True)
    ]
