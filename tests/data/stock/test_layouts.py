"""What the columns of tidy, wide and combined tables come to mean."""

import numpy as np
import pytest

from bayesfish.data import read_stock
from bayesfish.errors import DataWarning

CATCH = "year,catch\n2001,10\n2002,20\n"
WIDE = "year,LL,PS\n2001,2,\n2002,3,4\n"
TIDY = "year,index,value,se\n2001,LL,2,0.1\n2002,LL,3,0.2\n2002,PS,4,0.3\n"


@pytest.fixture
def read(write):
    def read(options=None, **tables):
        if "table" not in tables:
            tables.setdefault("catch", CATCH)
        paths = {role: write(text, f"{role}.csv") for role, text in tables.items()}
        return read_stock(**paths, **options or {})

    return read


@pytest.mark.parametrize(
    "tables",
    [
        {"index": TIDY},
        {"index": TIDY.replace("index,value", "series,index")},
        {"index": TIDY.replace("index,value", "Fleet,CPUE")},
        {"index": TIDY.replace("index,value", "survey,biomass")},
        {"index": WIDE, "se": "year,PS,LL\n2001,,0.1\n2002,0.3,0.2\n"},
        {"index": WIDE, "se": "year,LL_se,ps_se\n2001,0.1,\n2002,0.2,0.3\n"},
        {"index": WIDE, "se": "year,index,se\n2001,LL,0.1\n2002,LL,0.2\n2002,PS,0.3\n"},
        {"index": "year,LL,LL_se,PS,PS (SE)\n2001,2,0.1,,\n2002,3,0.2,4,0.3\n"},
    ],
)
def test_index_layouts_agree(read, tables):
    stock = read(**tables)
    assert stock.series == ("LL", "PS")
    np.testing.assert_array_equal(stock.index, [[2, 3], [np.nan, 4]])
    assert stock.se.values.tolist() == [[0.1, 0.2], [0, 0.3]]


@pytest.mark.parametrize(
    "catch",
    [
        "year,fleet,catch\n2001,LL,1\n2002,LL,0\n2001,NA,3\n2002,NA,4\n",
        "year,LL,NA\n2001,1,3\n2002,0,4\n",
        "year,LL (t),NA (tonnes)\n2001,1,3\n2002,0,4\n",
    ],
)
def test_catch_layouts_agree(read, catch):
    stock = read(catch=catch)
    assert stock.fleets == ("LL", "NA")
    assert stock.catch.values.tolist() == [[1, 0], [3, 4]]


def test_a_total_beside_its_fleets_is_not_counted_twice(read):
    with pytest.warns(DataWarning, match="set aside 'Total'"):
        assert read(catch="year,LL,PS,Total\n2001,1,3,4\n").total_catch == 4
    with pytest.warns(DataWarning, match="'Yhteensä' equals the sum"):
        read(catch="year,LL,PS,Yhteensä\n2001,1,3,4\n")


def test_a_fleet_is_zero_outside_its_span(read):
    with pytest.warns(DataWarning, match="'PS': the catch was taken as zero in 2001, 2003"):
        stock = read(catch="year,LL,PS\n2001,1,\n2002,2,5\n2003,3,NA\n")
    assert stock.total_catch.values.tolist() == [1, 7, 3]


def test_the_index_may_run_one_year_past_the_catch(read):
    with pytest.warns(DataWarning, match="no catch for 2003"):
        stock = read(table="year,catch,cpue\n2001,5,2\n2002,6,3\n2003,,4\n")
    assert (stock.years[-1], stock.index_years[-1]) == (2002, 2003)


def test_effort_gives_catch_per_effort(read):
    stock = read(table="year,catch,effort (days)\n2001,10,4\n2002,0,0\n2003,9,3\n")
    np.testing.assert_array_equal(stock.index, [[2.5, np.nan, 3]])
    by_fleet = read(table="year,fleet,catch,effort\n2001,a,10,4\n2001,b,9,3\n")
    assert by_fleet.series == by_fleet.fleets == ("a", "b")
    assert by_fleet.index.values.tolist() == [[2.5], [3]]


@pytest.mark.parametrize(
    "extra",
    ["TAC", "effort", "harvest rate", "survey effort", "catch limit", "cpue_lower"],
)
def test_other_columns_of_one_table_are_reported_and_not_fitted(read, extra):
    with pytest.warns(DataWarning, match=f"not used: '{extra}'"):
        stock = read(table=f"year,catch,cpue,{extra}\n2001,10,2,0.5\n")
    assert (stock.series, stock.fleets, stock.se.item()) == (("cpue",), ("total",), 0)


def test_loose_headers_of_one_table_are_used_and_flagged(read):
    with pytest.warns(DataWarning, match="(?s)fleets that add up.*'NAO index' as an index"):
        stock = read(table="year,catch_LL,catch_PS,CPUE_LL,NAO index\n2001,1,2,3,4\n")
    assert (stock.total_catch, stock.series) == (3, ("CPUE_LL", "NAO index"))


def test_columns_can_be_chosen_or_ignored(read):
    table = "year,catch,cpue,SST\n2001,10,2,7\n"
    assert read({"columns": {"index": ["cpue", "SST"]}}, table=table).series == ("cpue", "SST")
    assert read({"columns": {"ignore": "SST"}}, table=table).series == ("cpue",)
    compass = read({"columns": {"catch": ["NE", "SE"]}}, catch="year,NE,SE\n2001,1,2\n")
    assert compass.fleets == ("NE", "SE")


@pytest.mark.parametrize(
    "tables",
    [
        {"table": "year,catch,cpue,cv\n2001,10,2,0.5\n"},
        {"table": "year,catch,cpue,CV (%)\n2001,10,2,50\n"},
        {"index": "year,LL\n2001,2\n", "cv": "year,cv\n2001,0.5\n"},
    ],
)
def test_a_cv_becomes_a_log_scale_error(read, tables):
    assert read(**tables).se[0, 0] == pytest.approx(0.4723807)


def test_a_series_without_errors_is_noted(read):
    stock = read(index=TIDY.replace("0.3", ""))
    assert any("No standard errors were given for 'PS'" in note for note in stock.notes)


def test_mean_weight_from_a_table_or_a_column(read):
    apart = read(mean_weight="year,kg\n2002,2.5\n")
    np.testing.assert_array_equal(apart.mean_weight, [np.nan, 2.5])
    assert read(table="year,catch,Mean weight (kg)\n2001,10,\n2002,20,2.5\n").equals(apart)


def test_timing_for_all_series_or_by_name(read):
    assert read({"timing": 0.5}, index=WIDE).timing.values.tolist() == [0.5, 0.5]
    assert read({"timing": {"PS": 1}}, index=WIDE).timing.values.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("catch", ""),
        ("Catch (t)", "t"),
        ("catch_kg", "kg"),
        ("Catch..t.", "t"),
        ("Landings [1000 t]", "1000 t"),
    ],
)
def test_the_unit_comes_from_the_header(read, header, unit):
    stock = read(table=CATCH.replace("catch", header))
    assert (stock.unit, stock.fleets) == (unit, ("total",))


@pytest.mark.parametrize(("cell", "unit"), [("(kg)", "kg"), ("-", "")])
def test_the_unit_comes_from_a_row_of_units(read, cell, unit):
    with pytest.warns(DataWarning, match="read as units"):
        assert read(table=CATCH.replace("2001", f"-,{cell}\n2001")).unit == unit


def test_a_unit_that_contradicts_the_header_is_flagged(read):
    with pytest.warns(DataWarning, match="not converted"):
        assert read({"unit": "t"}, catch=CATCH.replace("catch", "catch (kg)")).unit == "t"


def test_sources_are_file_names(read):
    assert read(index=TIDY).sources == {
        "catch": "catch.csv",
        "index": "index.csv",
        "se": "index.csv",
    }
