"""Each kernel against its model's program, which PyTensor differentiates."""

import os

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.graph import graph_replace
from random_models import MAKERS, chosen

from bayesfish.inference import trace
from bayesfish.inference.engines import KernelEngine
from bayesfish.models.program_parts.variables import reusable

PYTHON = pytensor.compile.mode.Mode("py", None)
SEEDS = range(int(os.environ.get("BAYESFISH_RANDOM_MODELS", 2)))


def in_natural_units(program):
    """Return a function from the free variables to the density, its slopes and what is named."""
    natural, moved = {rv: rv.type(name=rv.name) for rv in program.free_RVs}, {}
    for rv, value in natural.items():
        link = program.rvs_to_transforms[rv]
        inputs = graph_replace(rv.owner.inputs[2:], natural, strict=False)
        moved[program.rvs_to_values[rv]] = link.forward(value, *inputs) if link else value
    logp = graph_replace(program.logp(jacobian=False), moved, strict=False)
    slopes = pt.concatenate([part.ravel() for part in pt.grad(logp, list(natural.values()))])
    named = graph_replace(program.deterministics, natural, strict=False)
    return pytensor.function(list(natural.values()), [logp, slopes, *named], mode=PYTHON)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("maker", MAKERS)
def test_density_gradient_and_states_are_the_programs(maker, seed):
    model, data = chosen(maker, seed)
    kernel, rng = KernelEngine(model, data), np.random.default_rng(seed)
    with reusable():
        program = model.build(data)
        theirs = in_natural_units(program)
    names, steps = [rv.name for rv in program.free_RVs], np.eye(len(kernel.density.start))

    def draws_at(points):
        draws = kernel.draws(points)[0]
        return {**draws, **model.derive(draws, data)}

    def jacobian(point):
        draws = draws_at(np.vstack([point + 1e-5 * steps, point - 1e-5 * steps]))
        up, down = np.split(np.hstack([draws[n].reshape(2 * len(steps), -1) for n in names]), 2)
        return (up - down) / 2e-5

    # A catch that has no error still has a coordinate in the kernel, which moves nothing.
    moving = jacobian(0.1 + 0 * steps[0]).any(axis=1)
    links = [program.rvs_to_transforms[rv] for rv in program.free_RVs]
    first = draws_at(0 * steps[:1])
    free = np.concatenate(
        [
            np.isin(range(first[name].size), link.leaders.eval())
            if hasattr(link, "leaders")
            else np.ones(first[name].size, dtype=bool)
            for name, link in zip(names, links, strict=True)
        ]
    )

    def log_jacobian(point):
        return np.linalg.slogdet(jacobian(point)[moving][:, free])[1]

    gaps = []
    for point, towards in rng.normal(0, 0.15, (3, 2, len(steps))) * moving:
        draws = trace.complete(model, data, kernel.draws(point[None])[0])
        value, slopes, *named = theirs(*(draws[name][0] for name in names))
        up, down = (log_jacobian(point + side * towards) for side in (1e-3, -1e-3))
        expected = towards @ jacobian(point) @ slopes + (up - down) / 2e-3
        assert kernel.density(point)[1] @ towards == pytest.approx(expected, rel=1e-4, abs=1e-4)
        gaps.append(kernel.density(point)[0] - value - log_jacobian(point))
        unfitted = (model.index_weights(data) == 0).any()
        for variable, values in zip(program.deterministics, named, strict=True):
            afterwards = unfitted and variable.name in (
                "index_fit",
                "index_sd",
                "q",
                "extra_index_sd",
            )
            if values.size and variable.name != "reported_catch" and not afterwards:
                np.testing.assert_allclose(
                    draws[variable.name][0], values, 1e-7, 1e-10, err_msg=variable.name
                )
    assert np.ptp(gaps) < 1e-5
