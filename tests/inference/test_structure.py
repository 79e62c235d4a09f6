import pytensor.tensor as pt
import pytest
from pytensor.compile.ops import wrap_py

from bayesfish.inference.structure import structure_key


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
