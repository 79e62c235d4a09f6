import pytest

import bayesfish as bf

GROWTH = {"growth_slope": 0.7, "recruit_weight": 2.0}


def test_a_grid_has_every_combination_and_keeps_the_rest():
    base = bf.DelayDifference(natural_mortality=0.1, **GROWTH)
    found = bf.grid(base, natural_mortality=[0.3, 0.4], steepness={"low": 0.6, "high": 0.9})
    assert list(found) == ["M=0.3 h=low", "M=0.3 h=high", "M=0.4 h=low", "M=0.4 h=high"]
    assert found["M=0.4 h=low"] == base.replace(natural_mortality=0.4, steepness=0.6)


def test_the_seven_production_candidates():
    found = bf.standard_candidates(bf.PellaTomlinson, r=0.3).values()
    kinds = [
        (None if isinstance(m.shape, bf.Prior) else m.shape, isinstance(m.index_power, bf.Prior))
        for m in found
    ]
    fixed = ["schaefer", 1.5, "fox"]
    assert kinds == [(shape, False) for shape in [*fixed, None]] + [(s, True) for s in fixed]
    assert {model.r for model in found} == {0.3}


def test_the_twelve_delay_difference_candidates_from_a_class_or_a_model():
    found = bf.standard_candidates(bf.DelayDifference, **GROWTH)
    cells = [(model.natural_mortality, model.steepness) for model in found.values()]
    assert cells == [(m, h) for m in (0.3, 0.4, 0.5) for h in (0.6, 0.7, 0.8, 0.9)]
    assert bf.standard_candidates(bf.DelayDifference(natural_mortality=1, **GROWTH)) == found


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({}, "needs a setting"),
        ({"r": 0.2}, "needs a list"),
        ({"r": [0.2, 0.2]}, "none twice"),
        ({"shap": [1, 2]}, "Did you mean 'shape'"),
        ({"r": range(1, 50), "k": range(1, 50)}, "past the limit"),
    ],
)
def test_a_wrong_grid_is_explained(axes, message):
    with pytest.raises(bf.InputError, match=message):
        bf.grid(bf.PellaTomlinson(), **axes)


def test_a_setting_that_the_candidates_vary_is_not_silently_dropped():
    with pytest.raises(bf.InputError, match="differ in shape"):
        bf.standard_candidates(bf.PellaTomlinson, shape="fox")


def test_a_prior_on_q_does_not_change_its_meaning_in_silence(stock):
    q = {"survey": bf.LogNormal(1, cv=0.3)}
    with pytest.raises(bf.InputError, match="another meaning"):
        bf.standard_candidates(bf.PellaTomlinson, q=q)
    model = bf.PellaTomlinson(q=q, index_power=bf.LogNormal(1, cv=0.3))
    assert "'survey' is estimated" in model.cautions(stock)[0]
