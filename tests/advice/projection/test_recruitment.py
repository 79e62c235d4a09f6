import numpy as np
import pytest

import bayesfish as bf
from bayesfish.advice.projection.recruit_classes import ClassModel


def ahead(fit, option, years=8):
    return bf.project(fit, bf.StatusQuo(), years=years, recruitment=option).squeeze("scenario")


def test_recruits_per_spawner_lag_by_the_first_age_and_change_pool(pollock):
    past = pollock.posterior
    first, later = (
        past["recruitment"].sel(year=year, drop=True)
        / past["biomass"].sel(year=year - 2, drop=True)
        for year in (2010, 2020)
    )
    option = bf.RecruitsPerSpawner([2010], for_years=3, then=bf.RecruitsPerSpawner([2020]))
    future = ahead(pollock, option, 6)
    parents = np.concatenate([past["biomass"][..., -2:], future["biomass"][..., :-2]], axis=-1)
    expected = np.stack([first] * 3 + [later] * 3, axis=-1)
    assert future["recruitment"].values / parents == pytest.approx(expected)


def test_an_added_ratio_counts_as_one_year(pollock):
    future = ahead(pollock, bf.RecruitsPerSpawner("2010-2012", extra=[9]))
    ratio = future["recruitment"].values[..., 2:] / future["biomass"].values[..., :-2]
    assert np.isclose(ratio, 9).mean() == pytest.approx(0.25, abs=0.04)


def test_a_stated_series_is_followed(age_fitted):
    option = bf.RecruitSeries([700, 900], for_years=2, then=bf.FittedCurve())
    recruits = ahead(age_fitted, option, 3)["recruitment"]
    assert recruits.values[..., :2] == pytest.approx(np.ones((4, 1000, 1)) * [700, 900])
    assert recruits.isel(year=2).std() > 0


def errors_of(fit, option):
    future = ahead(fit, option, 12)
    biomass, r, k = future["biomass"], fit.posterior["r"], fit.posterior["k"]
    expected = biomass + r * biomass * (1 - biomass / k) - future["catch"]
    return np.log(biomass.values[..., 1:] / expected.values[..., :-1]).reshape(-1, 11)


def test_resampled_errors_are_each_draws_own(fitted):
    errors = errors_of(fitted, bf.ResampledDeviations())
    gaps = np.abs(errors[..., None] - fitted.draws["process_error"][:, None]).min(axis=-1)
    assert np.median(gaps) < 1e-9


def test_autocorrelated_errors_keep_their_sd(fitted):
    errors = errors_of(fitted, bf.FittedCurve(0.7)) / fitted.draws["process_sd"][:, None]
    assert np.corrcoef(errors[:, -2:].T)[0, 1] == pytest.approx(0.7, abs=0.03)
    assert errors[:, -1].std() == pytest.approx(1, abs=0.04)


def test_the_class_model_draws_as_its_table_says():
    count, rng = 40_000, np.random.default_rng(1)
    spawners, recruits = [10, 11, 20, 21, 30, 31, 40, 41], [1, 3, 2, 4, 5, 6, 7, 12]
    pairs = (np.tile(values, (count, 1)) for values in (spawners, recruits))
    model = ClassModel.of(*pairs, recruit_limits=[2.5, 4.5, 6.5])

    def drawn(biomass):
        return model.draw(np.full(count, biomass), *(1 - rng.random((2, count))))

    assert np.histogram(drawn(10), [0, 2.5, 4.5, 99])[0] / count == pytest.approx(
        [0.5, 0.5, 0], abs=0.01
    )
    top = drawn(100)
    assert top.min() > 6.5 and (top > 12).mean() == pytest.approx(np.exp(-3.16), rel=0.1)
    assert drawn(5).mean() == pytest.approx((1.25 + 3.5) / 2 / 2, rel=0.02)
    assert model.mean(np.full(count, 100))[0] == pytest.approx(top.mean(), rel=0.01)
