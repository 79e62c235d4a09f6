import pytensor.tensor as pt
import pytest
from pytensor.compile.ops import wrap_py

import bayesfish as bf
from bayesfish.inference.engine.compiled_density import compilations
from bayesfish.inference.engine.graph_digest import structure_key
from bayesfish.inference.engines import KernelEngine
from bayesfish.kernels import loops
from bayesfish.kernels.production.density import density


def key(formula):
    x, y = pt.dvectors("x", "y")
    return structure_key([x, y], [formula(x, y)])


FORMULAS = [
    lambda x, y: x - y,
    lambda x, y: y - x,
    lambda x, y: x + y,
    lambda x, y: x + 2.0 * y,
    lambda x, y: x + 2.000000001 * y,
    lambda x, y: x[1:],
    lambda x, y: x[:1],
    lambda x, y: x[0].set(y[0]),
    lambda x, y: x[0].inc(y[0]),
    lambda x, y: pt.outer(x, y).sum(axis=0),
    lambda x, y: pt.outer(x, y).sum(axis=1),
]


def test_graphs_share_a_key_only_if_they_compute_the_same():
    keys = [key(formula) for formula in FORMULAS]
    assert keys == [key(formula) for formula in FORMULAS]
    assert len(set(keys) - {None}) == len(FORMULAS)


@pytest.mark.parametrize("factor", [2, 3])
def test_a_users_own_op_is_never_matched(factor):
    scaled = wrap_py(itypes=[pt.dvector], otypes=[pt.dvector])(lambda x: factor * x)
    assert key(lambda x, y: scaled(x)) is None


def test_compiled_code_is_dropped_when_anything_that_a_loop_reaches_changes(monkeypatch):
    def digest():
        return loops.digest(density)

    before = digest()
    text = loops._text
    for module in (
        "biomass.path_coordinates",
        "production.coordinates",
        "smooth_limits",
        "loops",
    ):
        edited = f"bayesfish.kernels.{module}"
        monkeypatch.setattr(loops, "_text", lambda name, e=edited: text(name) + "#" * (name == e))
        assert digest() != before
    monkeypatch.undo()
    monkeypatch.setattr("bayesfish.kernels.production.recursion.DEPLETION_FLOOR", 0.01)
    assert digest() != before


def test_priors_and_options_share_one_compiled_function(stock):
    KernelEngine(bf.PellaTomlinson(), stock)
    before = compilations()
    changes = {"r": bf.Gamma(3, 10), "shape": bf.Uniform(1, 3), "process_sd": 0, "catch_cv": 0.1}
    changes |= {"limit_depletion": 0.2, "q": {"survey": 1}}
    other = KernelEngine(bf.PellaTomlinson(**changes), stock.cut(2010)).density
    assert other.function is KernelEngine(bf.PellaTomlinson(), stock).density.function
    assert compilations() == before
