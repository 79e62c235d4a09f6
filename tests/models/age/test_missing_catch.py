"""Years with no known catch: their estimates, and all that follows a fit."""

import age_designs
import numpy as np
import pytest

import bayesfish as bf
from bayesfish.inference.peels import real_fishing

GAPS = [2010, 2011, 2020]


@pytest.fixture(scope="module")
def fit(gappy):
    model = bf.AgeStructured(growth=age_designs.two_fleets()[0].growth)
    return bf.fit(model, gappy, seed=1)


def test_a_gap_must_be_asked_for_and_needs_a_known_catch(age_simulation, gappy):
    with pytest.raises(bf.InputError, match="2010"):
        age_simulation.data.replace(catch=gappy.catch)
    with pytest.raises(bf.InputError, match="Give a catch for every year"):
        gappy.replace(catch=gappy.catch.where(gappy.catch["fleet"] != "trawl"))


@pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
def test_tables_keep_their_gaps_only_if_asked(gappy):
    with pytest.raises(bf.InputError, match="estimate_missing_catch=True"):
        bf.read_stock(gappy.to_frame())
    back = bf.read_stock(gappy.to_frame(), estimate_missing_catch=True)
    assert back.missing_catch_years.tolist() == GAPS and back.equals(gappy)


def test_what_cannot_estimate_a_catch_says_so(gappy):
    for analysis in (bf.fit, bf.prior_predictive):
        with pytest.raises(bf.InputError, match="2010-2011, 2020, and PellaTomlinson cannot"):
            analysis(bf.PellaTomlinson(), gappy)
    with pytest.raises(bf.InputError, match="2010-2011, 2020, and a cohort analysis cannot"):
        bf.read_cohort_data(gappy)


def test_the_estimates_cover_the_catches_that_were_hidden(fit, age_simulation):
    hidden = age_simulation.truth["landings_fit"].sel(fleet="trawl", year=GAPS)
    found = fit.posterior["landings_fit"].sel(fleet="trawl", year=GAPS)
    low, high = found.quantile([0.025, 0.975], ("chain", "draw"))
    assert fit.converged and ((low < hidden) & (hidden < high)).all()
    assert (high / low)[:2].max() < np.exp(2 * 1.96) / 4
    assert any(
        "'trawl' is missing in 2010-2011, 2020, and was estimated" in c for c in fit.cautions
    )


def test_advice_takes_the_estimate_of_a_missing_last_catch(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    back = bf.load(tmp_path / "fit.nc")
    assert back.data.equals(fit.data) and back.data.missing_catch_years.tolist() == GAPS
    last = np.median(fit.draws["catch_fit"][:, -1])
    future = bf.project(back, years=2)
    assert future.attrs["current_catch"] == last and np.isfinite(future["catch"]).all()


def test_a_peel_goes_on_at_its_last_f_through_a_gap(fit, gappy):
    assert real_fishing(fit, gappy, 2019).catch == gappy.total_catch.sel(year=2019)
    assert np.isfinite(real_fishing(fit, gappy, 2020).f_at_age).all()
    assert gappy.cut(2010).missing_catch_years.tolist() == [2010]


def test_a_simulated_stock_has_the_same_gaps_and_is_fished_in_them(fit):
    simulated = bf.simulate(fit, seed=1)
    assert simulated.data.missing_catch_years.tolist() == GAPS
    assert (simulated.truth["landings_fit"].sel(fleet="trawl", year=GAPS) > 0).all()
