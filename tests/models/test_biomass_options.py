"""Heavy tails, autocorrelation, under-reporting and data on F, in the biomass models."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from uncompiled import as_fit
from varying_cases import LIFE, YEARS, biomass_stock

import bayesfish as bf
from bayesfish.inference import trace

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
MODELS = {
    "yearly": bf.PellaTomlinson(),
    "continuous": bf.PellaTomlinson.continuous(),
    "delay": bf.DelayDifference(natural_mortality=0.3, **LIFE),
}
every_model = pytest.mark.parametrize("name", MODELS)


def t_with_sd(df, sd):
    return stats.t(df, scale=sd * np.sqrt((df - 2) / df))


@every_model
def test_student_errors_of_an_index_keep_their_sd(name):
    fit, found = as_fit(MODELS[name].replace(index_df=4), data := biomass_stock(), 2)
    errors = np.log(data.index.values / found["index_fit"])
    each = t_with_sd(4, found["index_sd"][..., None]).logpdf(errors)
    constant = np.log(data.index.values).sum()
    assert found["density of index"] == pytest.approx(each.sum(axis=(1, 2)) - constant)
    pointwise = trace.pointwise(fit.model, data, fit.draws)[0].log_likelihood
    assert pointwise.sum(axis=1) == pytest.approx(each.sum(axis=(1, 2)))


@pytest.mark.parametrize("name", ["yearly", "delay"])
def test_process_errors_may_be_heavy_tailed_and_autocorrelated(name):
    own, path = (
        ("process", "log_depletion") if name == "yearly" else ("recruitment", "log_new_recruits")
    )
    plain = MODELS[name].replace(**{f"{own}_sd": 0.2})
    base = as_fit(plain, biomass_stock(), 2)[0].draws
    # The delay model's first recruits are those of its equilibrium, and have no error.
    errors = np.column_stack(
        [base["initial_error"] if name == "yearly" else [0, 0], base["process_error"]]
    )
    model = plain.replace(process_df=5, **{f"{own}_autocorrelation": 0.6})
    fit, found = as_fit(model, biomass_stock(), 2)
    assert fit.draws["biomass"] == pytest.approx(base["biomass"])
    new = errors[:, 1:] - 0.6 * errors[:, :-1]
    expected = t_with_sd(5, 0.2 * 0.8).logpdf(new).sum(axis=1)
    expected += t_with_sd(5, 0.2).logpdf(errors[:, 0]) * (name == "yearly")
    assert found[f"density of {path}"] == pytest.approx(expected)


@every_model
def test_effort_and_indices_of_f_and_z_follow_the_models_f(name):
    values = np.outer([300, 0.2, 0.5], np.linspace(0.5, 1.5, 20))
    values[1, 3] = np.nan
    table = xr.DataArray(values, {"series": ["days", "tags", "curve"], "year": YEARS})
    kinds = {"days": "effort", "tags": "f", "curve": "z"}
    data = biomass_stock().replace(
        auxiliary=table, auxiliary_se=0 * table + 0.3, auxiliary_kinds=kinds
    )
    model = MODELS[name].replace(
        natural_mortality=0.3, auxiliary_sd=0.4, auxiliary_q={"tags": 1, "curve": 1}
    )
    fit, found = as_fit(model, data, 2)
    f = fit.draws["f"]
    rate = -np.log1p(-f) if model.f_definition == "harvest rate" else f
    median = np.stack([fit.draws["auxiliary_q"][:, :1] * f, rate, rate + 0.3], axis=1)
    expected = np.nansum(stats.lognorm(0.5, scale=median).logpdf(values), axis=(1, 2))
    assert found["density of auxiliary"] == pytest.approx(expected)
    made = bf.simulate(fit, data, seed=1).data.auxiliary
    assert np.array_equal(made.isnull(), table.isnull()) and not made.equals(table)


@every_model
def test_an_under_reported_catch_is_never_less_than_the_report(name):
    model = MODELS[name].replace(catch_error="under", catch_cv=0.3)
    fit = as_fit(model, data := biomass_stock(), 6)[0]
    if name != "continuous":
        assert (fit.draws["catch_fit"] > data.total_catch.values).all()
    assert "more than was reported" in " ".join(fit.cautions)
    with pytest.raises(bf.InputError, match="how large the unreported part"):
        model.replace(catch_cv=None).parameters(data)
