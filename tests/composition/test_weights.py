import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayesfish.composition import (
    composition_means,
    francis_interval,
    francis_weight,
    mcallister_ianelli_size,
    mcallister_ianelli_weight,
)
from bayesfish.errors import InputError

EXPECTED = np.array([0.1, 0.3, 0.4, 0.2])


def sampled(years, fish, seed=1):
    observed = np.random.default_rng(seed).multinomial(fish, EXPECTED, years).astype(float)
    return observed, np.tile(EXPECTED, (years, 1))


@pytest.mark.parametrize("series", ["catch1", "index1", "index2", "index3", "index4"])
def test_haddock_agrees_with_asap(shared_data, series):
    folder = shared_data / "composition" / "francis"
    rows = pd.read_csv(folder / "compositions.csv").query("series == @series")
    wide = rows.drop(columns="series").pivot(index="year", columns="age_class")
    given = wide["observed"], wide["expected"], wide["input_n"][1]
    weight = pd.read_csv(folder / "weights.csv", index_col="series")["francis_weight"][series]
    sizes = wide["mcallister_ianelli_n"][1]
    assert francis_weight(*given) == pytest.approx(weight, rel=1e-5)
    np.testing.assert_allclose(mcallister_ianelli_size(*given), sizes, rtol=1e-5)
    assert mcallister_ianelli_weight(*given) == pytest.approx(
        stats.hmean(sizes) / given[2].mean(), rel=1e-5
    )


def test_means_use_the_bin_values():
    means = composition_means([[2, 1, 1]], [[0.25, 0.5, 0.25]], 19, bins=[10, 20, 40])
    # The predicted variance is 625 − 22.5² = 118.75, which is 19 × 2.5².
    np.testing.assert_allclose(np.ravel([*means, means.standardised]), [20, 22.5, 2.5, -1])


@pytest.mark.parametrize("weight", [francis_weight, mcallister_ianelli_weight])
def test_a_size_overstated_fourfold_gets_a_quarter(weight):
    assert weight(*sampled(4000, 50), n=200) == pytest.approx(0.25, rel=0.07)


@pytest.mark.parametrize("weight", [francis_weight, mcallister_ianelli_weight, francis_interval])
def test_missing_bins_and_years_are_left_out(weight):
    observed, expected = sampled(10, 50)
    n = np.arange(20.0, 30)
    wanted = weight(observed[2:, 1:], expected[2:, 1:], n[2:])
    observed[:, 0], observed[1], n[0] = np.nan, np.nan, 0
    assert weight(observed, expected, n) == pytest.approx(wanted)
    assert np.isnan(composition_means(observed, expected, n).se).tolist()[:3] == [True, True, False]


def test_the_interval_agrees_with_scipy_s_bootstrap():
    given = *sampled(30, 50), 100
    z = composition_means(*given).standardised
    theirs = stats.bootstrap(
        [z],
        lambda x, axis: 1 / x.var(axis, ddof=1),
        method="percentile",
        rng=2,
        n_resamples=30_000,
    )
    ours = francis_interval(*given, replicates=25_000)
    assert ours == pytest.approx(tuple(theirs.confidence_interval), rel=0.03)
    assert francis_interval(*given, seed=3) == francis_interval(*given, seed=3) != ours


def test_three_years_put_no_upper_limit_on_the_weight():
    assert francis_interval(*sampled(3, 50), 50)[1] == np.inf


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": [5, 0]}, "two or more years"),
        ({"n": [5, 5, 5]}, "Years go in rows"),
        ({"n": [5, np.nan]}, "n is NaN in row 1"),
        ({"observed": [[1, -999], [1, 1]]}, "negative value, -999"),
        ({"observed": [[0, 0], [1, 1]]}, "zero in every bin in row 0"),
        ({"observed": [[1, 1], [1, 1]]}, "infinite"),
        ({"expected": [[1, np.nan], [1, 1]]}, "expected is NaN"),
        ({"expected": [[1, 0], [1, 1]]}, "wholly in one bin"),
        ({"expected": [1, 1]}, "one shape"),
        ({"bins": [1, 2, 3]}, "2 rising"),
    ],
)
def test_arrays_that_give_no_weight_are_refused(change, message):
    given = {"observed": [[1, 3], [3, 1]], "expected": [[1, 1], [1, 1]], "n": 4}
    with pytest.raises(InputError, match=message):
        francis_weight(**given | change)


def test_a_perfect_fit_has_no_mcallister_ianelli_weight():
    with pytest.raises(InputError, match="no McAllister"):
        mcallister_ianelli_weight([[1, 1]], [[1, 1]], 5)
