import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesfish.composition import effective_sample_size, input_sample_size, with_sample_sizes
from bayesfish.data import Stock
from bayesfish.data.ages.age_data import AgeData
from bayesfish.errors import DataWarning, InputError

YEARS = [2001, 2002, 2003]


@pytest.fixture(scope="module")
def aged():
    by_fleet = {"fleet": ["seine", "troll"], "year": YEARS}
    by_series = {"series": ["survey"], "year": YEARS}
    ages = AgeData(
        ages=[1, 2],
        maturity=[0, 1],
        stock_weight=[1, 2],
        catch_ages=xr.DataArray(np.ones((2, 3, 2)), by_fleet | {"age": [1, 2]}),
        catch_ages_size=xr.DataArray(np.full((2, 3), 99.0), by_fleet),
        index_ages=xr.DataArray(np.ones((2, 2)), {"year": YEARS[1:], "age": [1, 2]}),
        index_ages_size=xr.DataArray([7.0, 7.0], {"year": YEARS[1:]}),
    )
    catch, index = xr.DataArray(np.ones((2, 3)), by_fleet), xr.DataArray(np.ones((1, 3)), by_series)
    return Stock(catch, index, age_data=ages)


def troll(*sizes):
    return xr.DataArray([list(sizes)], {"fleet": ["troll"], "year": YEARS[: len(sizes)]})


@pytest.mark.filterwarnings("error")
def test_estimates_reach_the_stock_and_other_fleets_stay(aged):
    fish = pd.DataFrame({"landing": list("aabb"), "age": [0, 1, 2, 2], "fleet": "troll"})
    table = pd.concat([fish.assign(year=year) for year in YEARS])
    sizes = input_sample_size(effective_sample_size(table, measure="age", replicates=100))
    changed = with_sample_sizes(aged, sizes, "catch_ages")
    # σ² is 2.75 / 3 and var(S) is 0.75².
    np.testing.assert_allclose(changed.age_data.catch_ages_size, [[99] * 3, [44 / 27] * 3])
    assert (aged.age_data.catch_ages_size == 99).all()


@pytest.mark.parametrize(("missing", "size"), [("keep", 99), ("drop", 0)])
def test_years_with_no_size_follow_the_caller_s_choice(aged, missing, size):
    with pytest.warns(DataWarning, match="no new size.* 2002-2003"):
        changed = with_sample_sizes(aged, troll(5, np.nan), "catch_ages", missing=missing)
    assert changed.age_data.catch_ages_size.loc["troll"].values.tolist() == [5, size, size]
    assert "2002-2003" in changed.notes[-1]


def test_a_year_left_out_comes_back_under_another_scheme(aged):
    with pytest.warns(DataWarning, match="0 leaves out 2002"):
        without = with_sample_sizes(aged, troll(5, 0, 5), "catch_ages")
    assert without.age_data.catch_ages.loc["troll", 2002].isnull().all()
    again = with_sample_sizes(without, troll(1, 1, 1).sel(fleet="troll"), "catch_ages")
    assert again.age_data.catch_ages.loc["troll", 2002].values.tolist() == [0.5, 0.5]


def test_sizes_with_no_composition_are_reported(aged):
    sizes = pd.Series([1, 2, 3, 4], pd.Index([2000, *YEARS], name="year"))
    with pytest.warns(DataWarning, match="series 'survey': the sizes for 2000-2001 were not used"):
        changed = with_sample_sizes(aged, sizes, "index_ages")
    assert changed.age_data.index_ages_size.values.tolist() == [[0, 3, 4]]


@pytest.mark.parametrize(
    ("sizes", "composition", "message"),
    [
        (troll(5, np.nan), "catch_ages", "no sample size in 2002-2003"),
        (troll(1, 1, 1).squeeze(drop=True), "catch_ages", "which fleet"),
        (troll(1, 1, 1).assign_coords(fleet=["Trol"]), "catch_ages", "Did you mean 'troll'"),
        (troll(1, 1, 1).assign_coords(year=list("123")), "catch_ages", "must be numbers"),
        (troll(1, -1, 1), "catch_ages", "negative"),
        (troll(1, 1, 1), "catch_lengths", "has no catch_lengths"),
        (troll(1, 1, 1), "catch_age", "Did you mean 'catch_ages'"),
    ],
)
def test_sizes_that_do_not_fit_are_refused(aged, sizes, composition, message):
    with pytest.raises(InputError, match=message):
        with_sample_sizes(aged, sizes, composition)
