import copy
import pickle

import numpy as np
import pytest
import xarray as xr

from bayesfish.data import AgeData, Stock, read_stock
from bayesfish.data.ages.variables import VARIABLES
from bayesfish.data.tables.csv_output import to_csv
from bayesfish.errors import InputError

NAN = np.nan
YEARS = [2001, 2002, 2003]
CATCH = xr.DataArray([[10.0, 12, 9], [0, 2, 3]], {"fleet": ["total", "=net"], "year": YEARS})
INDEX = xr.DataArray([[3.0, 2, 2], [1, NAN, 4]], {"series": ["a", "b"], "year": YEARS})
BIOLOGY = {"ages": [0, 1, 2], "maturity": [0, 0.5, 1], "stock_weight": [1, 2, 4]}


def rows(values, years=YEARS, **labels):
    """Return values by year and age, for one fleet or series if it is named."""
    array = xr.DataArray(np.array(values, dtype=float), {"year": years}, ("year", "age"))
    return array.expand_dims({dim: [label] for dim, label in labels.items()})


def by(dim, **values):
    return xr.DataArray(list(values.values()), {dim: list(values)})


def stock_with(**arrays):
    return Stock(CATCH, INDEX, age_data=AgeData(**BIOLOGY | arrays))


@pytest.fixture(scope="module")
def full():
    lengths = xr.DataArray(
        [[[1, 3, NAN]]], {"series": ["a"], "year": [2002], "length": [5, 7.5, 9]}
    )
    return stock_with(
        lengths=[5, 7.5, 9],
        stock_weight=rows([[1, 2, 4], [1, 2, 5], [1, 3, 6]]),
        spawning_time=0.25,
        catch_ages=rows([[1, 1, 1], [2, 0, 6]], [2001, 2003], fleet="total"),
        catch_ages_size=by("fleet", total=40),
        index_ages=rows([[NAN, 1, 4]], [2004], series="b"),
        index_ages_size=25,
        index_lengths=lengths,
        index_lengths_size=10,
        released=[0.5, 0.5, 0],
        release_mortality=by("fleet", total=0.3),
        discards=xr.DataArray([[1.0, 0]], {"fleet": ["total"], "year": [2001, 2002]}),
        index_in_numbers=by("series", b=True),
    )


def test_every_variable_is_whole_and_read_only(full):
    for name, variable in VARIABLES.items():
        array = getattr(full.age_data, name)
        assert array.dims == variable.dims and not array.values.flags.writeable
        if "year" in array.dims:
            assert array["year"].values[-1] == (2004 if variable.owner == "series" else 2003)


def test_defaults_come_from_the_variables_that_were_given(full):
    data = full.age_data
    assert data.fecundity.sel(year=2003).values.tolist() == [0, 1.5, 6]
    assert data.discard_weight.sel(fleet="=net", year=2002).values.tolist() == [1, 2, 5]
    assert data.series_weight.sel(series="a", year=2004).values.tolist() == [1, 3, 6]
    assert data.release_mortality.values.tolist() == [0.3, 1]
    assert data.index_in_numbers.values.tolist() == [False, True]
    assert (data.f_before_spawning == 0.25).all() and (data.m_before_spawning == 0.25).all()
    assert data.natural_mortality.isnull().all()
    np.testing.assert_array_equal(data.discards[0], [1, NAN, NAN])


def test_compositions_become_proportions_of_the_observed_bins(full):
    data = full.age_data
    np.testing.assert_array_equal(data.catch_ages[0, 1:], [[NAN] * 3, [0.25, 0, 0.75]])
    assert data.catch_ages_size.values.tolist() == [[40, 0, 40], [0, 0, 0]]
    np.testing.assert_array_equal(data.index_ages[1, -1], [NAN, 0.2, 0.8])
    older = data.replace(fleet_ages=[False, True, True])
    np.testing.assert_array_equal(older.catch_ages[0, 0], [NAN, 0.5, 0.5])


def test_a_default_follows_a_replaced_variable_but_a_given_one_stays(full):
    changed = full.age_data.replace(maturity=[1, 1, 1], spawning_time=0.5)
    assert changed.fecundity.sel(year=2001).values.tolist() == [1, 2, 4]
    assert (changed.f_before_spawning == 0.5).all()
    own = full.age_data.replace(fecundity=[0, 7, 9]).replace(maturity=[1, 1, 1])
    assert own.fecundity.sel(year=2001).values.tolist() == [0, 7, 9]


def test_labels_count_and_positions_do_not():
    weight = xr.DataArray([[4, 9], [2, 8], [1, 7]], {"age": [2, 1, 0], "fleet": ["=net", "total"]})
    data = stock_with(catch_weight=weight).age_data
    assert data.catch_weight.sel(year=2002).values.tolist() == [[7, 8, 9], [1, 2, 4]]


def test_a_cut_uses_nothing_after_its_year(full):
    cut = full.cut(2002)
    assert cut.index_years.tolist() == [2001, 2002]
    assert cut.age_data.catch_ages_size.values.tolist() == [[40, 0], [0, 0]]
    later = full.age_data.replace(stock_weight=rows([[1, 2, 4], [1, 2, 5], [9, 9, 9]]))
    other = full.replace(age_data=later)
    assert not other.equals(full) and other.cut(2002).equals(cut)


def test_replacing_the_index_with_fewer_series_takes_their_age_data_along(full):
    fewer = full.replace(index=INDEX.sel(series=["a"]))
    assert fewer.index_years.tolist() == YEARS and not fewer.age_data.index_ages_size.any()
    assert full.replace(index=None).series == ()
    assert full.replace(age_data=None).equals(Stock(CATCH, INDEX))
    with pytest.raises(InputError, match="the stock has no series 'b'"):
        full.replace(index=INDEX.assign_coords(series=["a", "c"]), se=None, timing=None)


def test_every_way_of_copying_keeps_the_age_data(full, tmp_path, write):
    for stock in (full, full.replace(index=None)):
        stock.to_datatree().to_netcdf(tmp_path / "stock.nc", engine="h5netcdf")
        with xr.open_datatree(tmp_path / "stock.nc", engine="h5netcdf") as tree:
            assert Stock.from_datatree(tree.load()).equals(stock)
    assert read_stock(write(to_csv(full.to_frame()))).equals(full)
    assert pickle.loads(pickle.dumps(full)).equals(full)
    assert not copy.deepcopy(full.age_data).catch_ages.values.flags.writeable
    again = full.age_data.replace(catch_ages=full.age_data.catch_ages)
    assert full.replace(age_data=again).equals(full)
    assert "catch ages total: 2001, 2003; mean sample size 40" in repr(full)


def test_a_timing_before_the_year_needs_age_data():
    early = by("series", a=-0.05, b=0)
    assert stock_with().replace(timing=early).timing.values[0] == -0.05
    with pytest.raises(InputError, match="timing of series 'a'"):
        Stock(CATCH, INDEX, timing=early)


ONE = {"catch_ages_size": 10}
TOTALS = {"fleet": ["total"], "year": YEARS}


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"ages": [1, 3, 4]}, "consecutive"),
        ({"ages": range(10**9)}, "past the limit of 200"),
        ({"lengths": [3, 2]}, "smallest first"),
        ({"maturty": 1}, "Did you mean 'maturity'"),
        ({"maturity": None}, "no maturity"),
        ({"stock_weight": None}, "no stock_weight"),
        ({"maturity": [0, 50, 100]}, "found 50 for age 1; 100 for age 2. A value must be from 0"),
        ({"maturity": 0}, "no spawners in 2001-2003"),
        ({"maturity": [0, 1]}, "2 values by age, but there are 3"),
        ({"maturity": xr.DataArray([0, 1, 1], {"age": [1, 2, 3]})}, "the ages are 0-2"),
        ({"maturity": np.ones((3, 3))}, "or a DataArray"),
        ({"maturity": by("fleet", total=1)}, "can only have"),
        ({"natural_mortality": np.inf}, "above 0"),
        ({"natural_mortality": rows([[1, 1, 1]], [2002])}, "no value in 2001, 2003"),
        ({"catch_weight": rows([[1, 1, 1]], [2002], fleet="total")}, "'total': found no value"),
        ({"spawning_time": 0.2, "f_before_spawning": 0.1}, "not both"),
        ({"release_mortality": by("fleet", totl=1)}, "Did you mean 'total'"),
        (ONE | {"catch_ages": rows([[1, 2, 3]], [2002])}, "does not say which fleet"),
        (ONE | {"catch_ages": rows([[1, 2, 3]], [2004], fleet="total")}, "values for 2004"),
        (ONE | {"catch_ages": rows([[1, 2, 3]], [2001], fleet="=net")}, "no catch in 2001"),
        (ONE | {"catch_ages": rows([[1, NAN, NAN]], [2001], fleet="total")}, "only one observed"),
        ({"catch_ages": rows([[1, 2, 3]], [2001], fleet="total")}, "no sample size in 2001"),
        ({"discards": xr.DataArray([[1, 1, 1]], TOTALS)}, "discards that cannot occur"),
        ({"catch_numbers": xr.DataArray([[1, 0, 1]], TOTALS)}, "only one of weight and numbers"),
        ({"released": 1}, "a catch that cannot occur"),
        ({"series_weight": 0}, "series 'b': found no weight in 2001, 2003"),
    ],
)
def test_bad_age_data_are_refused(arrays, message):
    with pytest.raises(InputError) as error:
        stock_with(**arrays)
    assert message in str(error.value)
