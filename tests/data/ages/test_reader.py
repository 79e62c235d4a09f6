import io
import random
import re

import numpy as np
import pandas as pd
import pytest

from bayesfish.data import read_stock
from bayesfish.errors import DataWarning, InputError

NAN = np.nan
TABLES = {
    "catch": "year,catch\n2001,10\n2002,12\n",
    "biology": "age,weight,maturity,M\n1,0.5,0,0.3\n2,2,0.5,0.2\n3,4,1,0.2\n",
    "catch_ages": "year,1,2,3,sample_size\n2001,5,3,2,40\n2002,1,0,3,50\n",
}
LONG = "2001,1,5,40\n2001,2,3,40\n2001,3,2,40\n2002,1,1,50\n2002,2,0,50\n2002,3,3,50\n"
INDEX = "year,a,b\n2001,3,1\n2002,2,1\n"
FLEETS = "year,fleet,catch,cv\n2001,net,10,0.1\n2002,net,12,0.2\n2001,line,4,\n2002,line,6,\n"


@pytest.fixture
def read(write):
    def read(**given):
        arguments = TABLES | given
        tables = {k: write(v, f"{k}.csv") for k, v in arguments.items() if isinstance(v, str)}
        return read_stock(**arguments | tables)

    return read


def test_biology_and_a_composition(read):
    data = read(spawning_time=0.3).age_data
    assert data.ages.tolist() == [1, 2, 3] and (data.f_before_spawning == 0.3).all()
    assert data.fecundity[1].values.tolist() == [0, 1, 4]
    assert data.natural_mortality[0].values.tolist() == [0.3, 0.2, 0.2]
    assert data.catch_ages[0].values.tolist() == [[0.5, 0.3, 0.2], [0.25, 0, 0.75]]
    assert data.catch_ages_size.values.tolist() == [[40, 50]]


@pytest.mark.parametrize(
    "given",
    [
        {"catch_ages": f"year,age,number,n\n{LONG}"},
        {"catch_ages": f"Yr,Edad,n,ESS\n{LONG}"},
        {
            "catch_ages": f"year,k,x,m\n{LONG}",
            "biology": TABLES["biology"].replace(",M", ",natmor"),
            "columns": {"age": "k", "value": "x", "sample_size": "m"},
        },
        {"catch_ages": "Ages\nYear;Age 1;Age 2;Age 3+;N\n2002;0,25;0;0,75;50\n2001;0,5;0,3;0,2;40"},
        {"catch_ages": '"","year","X1","X2","X3.","n"\n"1",2001,5,3,2,40\n"2",2002,1,0,3,50'},
        {"catch_ages": "age,2001,2002\n1,5,1\n2,3,0\n3+,2,3\nsample size,40,50"},
        {"catch_ages": ",X2001,X2002\n1,5,1\n2,3,0\n3,2,3\nn,40,50"},
        {"catch_ages": "year/age,1,2,3,n\n2001,5,3,2,40\n2002,1,0,3,50"},
        {"catch_ages": "year,1,2,3,4,5,n\n2001,5,3,1,1,0,40\n2002,1,0,0,1,2,50"},
        {
            "catch_ages": pd.DataFrame(
                {1: [5, 1], 2: [3, 0], 3: [2, 3], "n": [40, 50]}, [2001, 2002]
            )
        },
        {"biology": "Age\tWeight (kg)\tMature (%)\tM\n3+\t4\t100\t.2\n2\t2\t50\t.2\n1\t.5\t0\t.3"},
        {
            "biology": None,
            "stock_weight": "year,1,2,3\n2000,9,9,9\n2001,.5,2,4\n2002,.5,2,4",
            "maturity": "age,value\n1,0\n2,.5\n3,1",
            "natural_mortality": pd.Series([0.3, 0.2, 0.2], pd.Index([1, 2, 3], name="age")),
        },
    ],
)
def test_other_layouts_give_the_same_stock(read, given):
    expected = read()
    assert read(**given).equals(expected)


def test_a_workbook_gives_its_tables_by_sheet(read, tmp_path):
    def save(**sheets):
        with pd.ExcelWriter(tmp_path / "stock.xlsx") as book:
            for name, text in sheets.items():
                pd.read_csv(io.StringIO(text)).to_excel(book, sheet_name=name, index=False)
        return tmp_path / "stock.xlsx"

    named = {"Catch": "catch", "Biology": "biology", "Catch at age": "catch_ages"}
    assert read_stock(save(**{k: TABLES[v] for k, v in named.items()})).equals(read())
    with pytest.warns(DataWarning, match="sheets were not used: 'maturity'"):
        stock = read_stock(save(catch=TABLES["catch"], maturity=TABLES["biology"]))
    assert stock.age_data is None


def test_an_absent_row_is_zero_and_a_blank_is_not_observed(read):
    expected, header = read(), "year,age,value,n\n"
    with pytest.warns(DataWarning, match="no row in 2002, and are taken as 0"):
        assert read(catch_ages=header + LONG.replace("2002,2,0,50\n", "")).equals(expected)
    with pytest.warns(DataWarning, match="blank cells in 2002"):
        stock = read(catch_ages=header + LONG.replace("2002,2,0", "2002,2,"))
    np.testing.assert_array_equal(stock.age_data.catch_ages[0, 1], [0.25, NAN, 0.75])


def test_fleets_with_errors_discards_and_a_catch_in_numbers(read):
    rows = [
        f"{fleet},{age},{weight},1,{age * k},{r}"
        for fleet, k, r in (("net", 1, 0.5), ("line", 2, 0))
        for age, weight in ((1, 0.5), (2, 2), (3, 4))
    ]
    stock = read(
        catch=FLEETS,
        biology="\n".join(["fleet,age,weight,maturity,catch_weight,released", *rows]),
        catch_ages="year,fleet,1,2,3\n2001,line,2,1,1",
        discards="year,fleet,discards,se\n2002,net,3,0.4",
        release_mortality={"net": 0.2},
        catch_in_numbers=["line"],
        sample_size=30,
    )
    data = stock.age_data
    assert stock.catch.values.tolist() == [[10, 12], [4 * 3.5, 6 * 3.5]]
    assert "its mean composition in 2002" in " ".join(stock.notes)
    np.testing.assert_array_equal(data.catch_numbers, [[NAN, NAN], [4, 6]])
    np.testing.assert_allclose(data.catch_se, [[0.099751, 0.198042], [NAN, NAN]], rtol=1e-5)
    assert (data.discards[0, 1], data.discard_se[0, 1]) == (3, 0.4)
    assert data.release_mortality.values.tolist() == [0.2, 1]
    assert read_stock(stock.to_frame()).equals(stock)


def test_series_with_ages_and_lengths(read):
    given = {
        "index": INDEX,
        "index_ages": "year,series,1,2,n\n2003,a,1,3,20",
        "index_lengths": "year,index,10-15,15-20,20+,n\n2001,b,1,1,2,9",
        "index_in_numbers": ["a"],
    }
    with pytest.warns(DataWarning, match="series 'a': age 3 is never observed"):
        read(**given)
    stock = read(**given, series_ages={"a": [1, 2]})
    data = stock.age_data
    assert stock.index_years[-1] == 2003 and data.lengths.tolist() == [10, 15, 20]
    assert data.index_lengths[1, 0].values.tolist() == [0.25, 0.25, 0.5]
    assert data.series_ages[0].values.tolist() == [True, True, False]
    assert data.index_in_numbers.values.tolist() == [True, False]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"biology": None}, "need the weight at age"),
        (
            {"biology": TABLES["biology"].replace("2,2,", "2,,")},
            "biology.csv: stock_weight: found no value in 2001-2002 at age 2",
        ),
        ({"biology": TABLES["biology"].replace("2,2,0.5", "2,2,50")}, "biology.csv: maturity"),
        ({"biology": TABLES["biology"].replace("\n3,", "\n4,")}, "consecutive"),
        (
            {"biology": TABLES["biology"] + "2,3,0.5,0.2"},
            "rows 3 and 5: stock_weight is given twice",
        ),
        ({"biology": "age,weight (g),catch_weight_kg,mat\n1,5,1,0\n2,9,2,1"}, "different units"),
        ({"maturity": "age,value\n1,0\n2,1\n3,1"}, "both give maturity"),
        ({"catch_ages": "year,1,2,3\n2001,5,3,2"}, "no sample size in 2001"),
        ({"sample_size": 10}, "sample_size has no use"),
        ({"catch_ages": "year,1,2+,n\n2001,5,3,9"}, "the plus group is 2+"),
        ({"catch_ages": "year,0,1,2,n\n2001,5,3,2,9"}, "the ages are 1-3"),
        ({"catch_ages": "year,1,2,older,n\n2001,5,3,2,9"}, "the column 'older'"),
        ({"catch_ages": "year,1,2,3,n\n2001,5,x,2,9"}, "row 2, column '2': 'x' is not a finite"),
        ({"catch_ages": "year,age,value\n2001,1.5,2"}, "row 2, column 'age': '1.5' is not one"),
        ({"catch_ages": "age,value\n1,2\n2,2"}, "has no years"),
        ({"catch_ages": f"year,age,value,n\n{LONG}2001,1,5,40"}, "rows 2 and 8: catch_ages is"),
        ({"catch_ages": "year,age,value,n\n2001,1,5,40\n2001,2,5,41"}, "catch_ages_size is given"),
        ({"catch": FLEETS}, "does not say which fleet"),
        ({"catch_ages": None, "catch_in_numbers": True}, "its weight cannot be found"),
        ({"index": INDEX, "index_in_numbers": ["c"]}, "there is no 'c'"),
        (
            {
                "catch_lengths": "year,10,15,20,n\n2001,1,1,1,9",
                "index": INDEX,
                "index_lengths": "year,series,10,20,n\n2001,a,1,1,9",
            },
            "no bin at 15",
        ),
    ],
)
def test_an_unclear_table_is_refused(read, given, message):
    with pytest.raises(InputError) as error:
        read(**given)
    assert message in str(error.value)


@pytest.mark.usefixtures("quiet")
def test_a_mutated_table_is_read_or_refused_and_never_crashes(read):
    rng, refused = random.Random(1), 0
    forms = [*TABLES.items(), ("catch_ages", f"year,age,value,n\n{LONG}")][1:]
    for _ in range(50):
        role, text = rng.choice(forms)
        cells = re.split(r"([,\n])", text)
        cells[rng.randrange(0, len(cells), 2)] = rng.choice(
            ["", "0", "-5", "2", "1e308", "NA", "age", "fleet", "year", "n", "9999", "\n", "2+"]
        )
        try:
            read(**{role: "".join(cells)})
        except InputError:
            refused += 1
    assert 10 < refused < 50
