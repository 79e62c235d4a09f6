import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

from bayesfish.composition import input_sample_size, scaled_sample_size, wide_intervals
from bayesfish.errors import InputError
from bayesfish.plots.composition.sample_sizes import sample_size


@pytest.fixture(scope="module")
def bluefin(shared_data):
    table = pd.read_csv(shared_data / "oracles" / "bluefin_initial_weights.csv", index_col="year")
    return table.rename(columns={"bootstrap_median": "median"})


@pytest.fixture
def estimates():
    rows = {
        ("seine", 2001): (20, 22, 15, 30, 12, 900),
        ("seine", 2002): (120, 130, 40, 9000, 3, 400),
        ("seine", 2003): (np.nan, np.nan, np.nan, np.nan, 1, 50),
        ("seine", 2004): (np.nan, np.nan, np.nan, np.nan, 0, 0),
        ("troll", 2001): (10, 10, 5, 25, 8, 200),
        ("troll", 2002): (14, 15, 13, 17, 30, 700),
    }
    index = pd.MultiIndex.from_tuples(rows, names=["fleet", "year"])
    return pd.DataFrame(
        list(rows.values()), index, ["ess", "median", "lower", "upper", "landings", "measured"]
    )


@pytest.mark.parametrize(
    ("scheme", "published"),
    [
        ("capped_half", "capped_half"),
        ("ess", "ess_weight"),
        ("zero_if_wide", "zero_if_uncertain"),
        ("landings", "landings_weight"),
        ("equal", "equal"),
    ],
)
def test_the_schemes_give_the_published_bluefin_sizes(bluefin, scheme, published):
    sizes = input_sample_size(bluefin[["ess", "median", "lower", "upper", "landings"]], scheme)
    # The table has two decimals, so half of an odd last digit is off by 0.005.
    rounding = 0.005 + 1e-12 if scheme == "capped_half" else 0
    np.testing.assert_allclose(sizes, bluefin[published], atol=rounding, rtol=0)
    assert sizes["year"].values.tolist() == bluefin.index.tolist()


def test_the_hybrid_has_the_landings_where_the_published_scheme_has_zero(bluefin):
    kept = bluefin["zero_if_uncertain"]
    expected = kept.where(kept > 0, bluefin["landings"])
    assert input_sample_size(bluefin, "hybrid").values == pytest.approx(expected)


def test_the_ratio_rule_marks_the_published_years(bluefin):
    assert bluefin.index[wide_intervals(bluefin, "ratio")].tolist() == [1987, 1993, 1995]
    sizes = input_sample_size(bluefin, "zero_if_wide", wide_rule="ratio")
    assert sizes["year"][sizes == 0].values.tolist() == [1987, 1993, 1995]


def test_the_range_is_each_fleet_s_own(estimates):
    assert wide_intervals(estimates).tolist() == [False, True, pd.NA, pd.NA, True, False]


@pytest.mark.parametrize("rule", ["range", "ratio"])
def test_an_unbounded_interval_is_wide_and_hides_no_other(rule):
    limits = pd.DataFrame({"median": [np.inf, 5, 9], "lower": 4, "upper": [np.inf, 2000, 7]})
    assert wide_intervals(limits, rule).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("options", "seine"),
    [
        ({"scheme": "capped_half", "cap": 40}, [10, 40, np.nan, np.nan]),
        ({"scheme": "zero_if_wide"}, [20, 0, np.nan, np.nan]),
        ({"scheme": "landings"}, [12, 3, 1, np.nan]),
        ({"scheme": "equal"}, [1, 1, 1, np.nan]),
    ],
)
def test_years_with_one_landing_or_none(estimates, options, seine):
    sizes = input_sample_size(estimates, **options)
    assert sizes.dims == ("fleet", "year")
    np.testing.assert_array_equal(sizes.sel(fleet="seine"), seine)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: input_sample_size(e, "landing"), "Did you mean 'landings'"),
        (lambda e: input_sample_size(e, "ess", cap=9), "cap belongs to"),
        (lambda e: input_sample_size(e, "capped_half", cap=0), "above 0"),
        (lambda e: input_sample_size(e[:1], "zero_if_wide"), "two or more years"),
        (lambda e: input_sample_size(e.reset_index(drop=True)), "labelled by year"),
        (lambda e: input_sample_size(e.droplevel("fleet")), "a year twice"),
        (lambda e: input_sample_size(e.drop(columns="ess")), "named 'ess'"),
        (lambda e: scaled_sample_size(e["measured"], 0 * e["ess"]), "no size above zero"),
        (lambda e: scaled_sample_size(e["measured"], e), "result of input_sample_size"),
        (lambda e: sample_size(e.droplevel("year"), ax=Figure()), "by year"),
    ],
)
def test_what_cannot_give_sizes_is_refused(estimates, call, message):
    with pytest.raises(InputError, match=message):
        call(estimates)


def test_other_fleets_are_capped_and_scaled_to_the_reference_mean():
    coords = {"fleet": ["a", "b", "c"], "year": [2001, 2002, 2003]}
    measured = xr.DataArray([[50, 0, 5000], [10, 20, np.nan], [0, 0, 0]], coords)
    reference = [pd.Series([10, 0, 20, np.nan]), xr.DataArray([45])]
    np.testing.assert_allclose(
        scaled_sample_size(measured, reference), [[10, 0, 40], [50 / 3, 100 / 3, np.nan], [0, 0, 0]]
    )


def test_the_plot_draws_the_table(estimates):
    axes = sample_size(estimates, ax=Figure())
    marks = {line.get_label(): line.get_xydata().tolist() for line in axes[0].lines}
    bottom, top = axes[0].get_ylim()
    assert marks == {
        "Estimate and 95% interval": [[2001, 20]],
        "Wide interval": [[2002, 120]],
        "Bootstrap median": [[2001, 22], [2002, 130]],
        "Interval goes higher": [[2002, top]],
        "No estimate": [[2003, bottom], [2004, bottom]],
    }
    bars = [segment[:, 1].tolist() for segment in axes[0].collections[0].get_segments()]
    assert bars == [[15, 30], [40, top]]
    assert [[bar.get_height() for bar in ax.patches] for ax in axes[4:]] == [[8, 30], [200, 700]]
    assert axes[3].get_title("left") == "troll"


def test_a_fleet_with_no_estimate_is_still_drawn(estimates):
    axes = sample_size(estimates[2:4], ax=Figure())
    assert [line.get_label() for line in axes[0].lines] == ["No estimate"]
