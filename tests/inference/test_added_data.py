"""Each observed variable is in the log-likelihood once."""

import numpy as np
import pymc as pm
import pytest

from bayesfish.inference.added_data import added_to, not_among
from bayesfish.models import PellaTomlinson, Pointwise

INDEX = np.array([1.0, 0.9, 0.15, 0.7, 0.6, 0.5])


def part(name, values):
    return Pointwise(name, np.full(len(values), name), 0 * values, values, values[None])


@pytest.mark.parametrize(
    ("observed", "expected"),
    [
        ({"index": INDEX, "cpue": [0.15]}, ["cpue"]),
        ({"index": INDEX, "tags": [0.3]}, []),
        ({"logs": np.log(INDEX[:5]), "other": [2.0]}, ["other"]),
        ({"index": INDEX[:3], "index_2": INDEX[3:]}, []),
        ({"scaled": INDEX / 7, "other": [2.0]}, []),
    ],
)
def test_only_what_the_model_does_not_report_is_added(observed, expected):
    with pm.Model() as program:
        for name, values in observed.items():
            pm.Normal(name, observed=values)
    own = [part("index", INDEX), part("tagging", np.array([0.3]))]
    added = [part(one.name, one.value) for one in added_to(program)]
    assert [one.component for one in not_among(own, added, program)] == expected


def test_a_name_that_another_model_uses_is_free(stock):
    with PellaTomlinson().build(stock) as program:
        pm.Normal("catch", program["k"], observed=1.0)
    assert [one.name for one in added_to(program)] == ["catch"]
