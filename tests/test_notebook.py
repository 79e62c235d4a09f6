from inspect import signature

import bayesfish as bf


def test_help_shows_names_and_defaults_alone():
    assert str(signature(bf.fit)).startswith("(model, data, *, seed=None, draws=1000,")
    assert str(signature(bf.plots.kobe)).startswith("(fit, *, ax=None)")
    assert str(signature(bf.PellaTomlinson)).startswith("(*, shape=None, bmsy_k=None, r=None,")
    assert str(signature(bf.DelayDifference)).startswith("(*, natural_mortality, growth_slope,")
    assert str(signature(bf.ByAge)) == "(values=None, *, shared=None, name=None)"


def test_a_subclass_shows_its_own_settings_first():
    class Tagged(bf.PellaTomlinson):
        tags: int = 100

    assert list(signature(Tagged).parameters) == ["tags", *signature(bf.PellaTomlinson).parameters]
