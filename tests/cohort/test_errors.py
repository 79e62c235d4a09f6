"""Intervals from the replicates, and the split into sampling and method error."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayesfish as bf
from bayesfish.cohort.bias_correction import bias_corrected

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")


def test_bias_corrected_limits_are_the_shifted_quantiles():
    replicates = np.random.default_rng(1).lognormal(size=(1000, 3))
    limits = bias_corrected(replicates, np.array([0.7, 1.0, 1.6]), 0.8)
    for column, estimate in enumerate([0.7, 1.0, 1.6]):
        z0 = stats.norm.ppf(np.mean(replicates[:, column] < estimate))
        shares = stats.norm.cdf(2 * z0 + stats.norm.ppf([0.1, 0.9]))
        assert limits[:, column] == pytest.approx(np.quantile(replicates[:, column], shares))


def test_popes_variance_is_too_small_in_the_last_year(pollock):
    last = bf.bootstrap_intervals(pollock).query("year == 2024")
    assert (last["pope_cv"] < last["cv"]).all()
    assert (last["lower_80"] < last["lower_50"]).all()
    assert last["estimate"].between(last["lower_80"], last["upper_80"]).all()


def test_the_split_is_an_analysis_of_variance_over_peels(pollock):
    split = bf.error_split(pollock, peels=[1, 2])
    peels = [bf.vpa(pollock.data.cut(last)).posterior for last in (2024, 2023, 2022)]
    numbers = [one["numbers"][0].sel(year=2022, age=4).swap_dims(draw="replicate") for one in peels]
    groups = xr.align(*numbers)
    between_over_within = stats.f_oneway(*groups).statistic * 2 / (3 * len(groups[0]) - 3)
    row = split.table.set_index("age").loc[4]
    assert row["method_share"] / row["sampling_share"] == pytest.approx(between_over_within)


def test_replicates_are_not_taken_for_a_posterior(pollock):
    assert bf.kobe(pollock).proxy == "F40%"
    assert "Bootstrap replicates" in repr(pollock) and "r_hat" not in pollock.summary()
    with pytest.raises(bf.InputError, match="bootstrap replicates"):
        bf.diagnose(pollock)


def test_replicates_with_no_solution_are_counted_and_too_many_are_refused(pollock):
    def spoilt(replicates):
        arrays = pollock.data.by_class.sel(replicate=[0, *pollock.posterior["replicate"][:10]])
        arrays = arrays.assign_coords(replicate=range(11)).copy(deep=True)
        # The plus group's catch rises so fast that no steady F can give it.
        arrays["catch"].loc[{"replicate": replicates, "year": 2024, "age": slice(9, None)}] *= 1e6
        return type(pollock.data)(arrays)

    with pytest.warns(bf.DataWarning, match="no solution for 2 of the 10 replicates"):
        fit = bf.vpa(spoilt([3, 7]))
    assert set(fit.posterior["replicate"].values) == set(range(1, 11)) - {3, 7}
    with pytest.raises(bf.InputError, match="no solution for 6 of the 10"):
        bf.vpa(spoilt(range(1, 7)))


def test_fishing_at_the_proxy_leaves_its_share_of_the_unfished_stock(pollock):
    steady = bf.RecruitSeries(1000.0)
    scenarios = {"none": bf.ConstantF(0), "proxy": bf.ConstantSPR(0.4)}
    last = bf.project(pollock, scenarios, years=80, recruitment=steady).isel(year=-1)
    ratio = last["biomass"].sel(scenario="proxy") / last["biomass"].sel(scenario="none")
    assert ratio.values == pytest.approx(0.4, rel=1e-5)
    assert last["f_fmsy"].sel(scenario="proxy").values == pytest.approx(1)
