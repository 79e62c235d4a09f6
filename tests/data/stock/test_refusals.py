import pytest

from bayesfish.data import read_stock
from bayesfish.errors import InputError

CATCH = "year,catch\n2001,10\n2002,20\n2003,30\n"
INDEX = "year,LL,PS\n2001,2,3\n2002,3,4\n"


def wide(columns):
    return "year," + ",".join(f"s{i}" for i in range(columns)) + "\n2001" + ",1" * columns


@pytest.mark.parametrize(
    ("role", "content", "parts"),
    [
        ("catch", "", ["is empty"]),
        ("catch", "year,catch\n", ["no data"]),
        ("catch", "2001,10\n2002,20\n", ["no header", "'2001'", "columns="]),
        ("catch", b"PK\x03\x04 cut short", ["cannot be opened"]),
        ("catch", CATCH.replace("20\n", "-20\n"), ["row 3, year 2002", "-20 is negative"]),
        ("catch", CATCH.replace("20\n", "ca. 20\n"), ["row 3", "'ca. 20' is not a finite"]),
        ("catch", CATCH.replace("20\n", "20²\n"), ["'20²' is not a finite"]),
        ("catch", CATCH.replace("20\n", "1e999\n"), ["'1e999' is not a finite"]),
        *[
            ("catch", CATCH.replace("20\n", f"{code}\n"), ["missing for 2002", "0 if nothing"])
            for code in ("", "NA", "-1", "-9", "-99", "-999")
        ],
        ("catch", CATCH.replace("2002,20\n", ""), ["missing for 2002"]),
        ("catch", "year,a,b\n2001,1,1\n2002,,1\n2003,1,1", ["fleet 'a'", "missing for 2002"]),
        ("catch", CATCH + "2002,5\n", ["rows 3 and 5", "2002 is repeated"]),
        ("catch", CATCH + "20019,5\n", ["row 5", "'20019' is not a year"]),
        ("catch", CATCH + "204,5\n", ["limit of 1,000"]),
        ("catch", CATCH + ",5\n", ["row 5", "a blank is not a year"]),
        ("catch", CATCH + "2004/09,5\n", ["'2004/09' is not a year"]),
        ("catch", CATCH + "2004 5\n", ["'2004 5' is not a year"]),
        ("catch", CATCH + "2004,12,5\n", ["row 5", "3 cells under a header of 2"]),
        ("catch", "year,catch\n2001,12,5\n2002,13,5\n", ["3 cells under a header of 2"]),
        ("catch", "2000,5\n" + CATCH, ["row 1", "above the header"]),
        ("catch", "year a b\n2001 1 2\n2002 3\n", ["row 3", "2 cells under a header of 3"]),
        ("catch", 'year,catch,note\n2001,1,"a\n2002,2,b\n', ["row 2", "quotation mark"]),
        ("catch", "year;catch\n2001;1.5\n2002;2,5\n2003;3.5", ["row 3", "'2,5'", "decimal"]),
        ("catch", "year,catch,Catch\n2001,1,2\n", ["2 columns are named 'catch'"]),
        ("catch", "year,a,\n2001,1,2\n", ["column 3 has numbers but no name"]),
        ("catch", "year,a (t),b (kg)\n2001,1,2\n", ["different units", "'kg'"]),
        ("catch", "year,catch,unit\n2001,1,t\n2002,1,kg\n", ["several units"]),
        ("catch", "year,a,b,total\n2001,1,2,9\n", ["'total' is 9 in 2001", "sum to 3"]),
        ("catch", "year,North,Upper Gulf\n2001,1,2\n", ["whether 'Upper Gulf' holds catch"]),
        ("catch", "year,fleet,catch\n2001,a,1\n2001,,1\n", ["row 3", "'fleet' is blank"]),
        ("catch", "year,catch\n2001,0\n", ["every catch is zero"]),
        pytest.param("catch", wide(201), ["fleets is past the limit of 200"], id="fleets"),
        pytest.param("index", wide(201), ["series is past the limit of 200"], id="series"),
        ("index", "year,LL\n1990,1\n", ["'LL'", "no year in common"]),
        ("index", "year,LL\n2004,1\n", ["'LL'", "no year in common"]),
        ("index", "year,LL\n2001,0\n", ["every value in the catch years is zero"]),
        ("index", "year,LL\n2001,NA\n", ["no values"]),
        ("index", "year,LL\n2001.5,1\n", ["'2001.5' is not a year", "timing="]),
        ("index", "year,quota\n2001,1\n", ["no index column"]),
        ("index", "year,index,value\n2001,LL,-2\n", ["year 2001", "'LL'", "-2 is negative"]),
        ("index", "year,LL,PS,se\n2001,1,1,0.2\n", ["which series 'se' belongs to"]),
        ("index", "year,LL,se\n2001,1,0.2\n2002,1,\n", ["'LL'", "missing or zero in 2002"]),
        ("index", "year,LL,se,cv\n2001,1,0.2,0.2\n", ["given twice"]),
        ("index", "year,LL,se\n2001,1200,350\n", ["350", "log scale"]),
        ("index", "year,LL,cv\n2001,1200,25\n", ["25", "fraction"]),
        ("se", "year,LL,PSS\n2001,0.1,0.1\n2002,0.1,0.1\n", ["Did you mean 'PS'"]),
        ("se", "year,cv\n2001,0.1\n", ["given as se", "cv="]),
        ("mean_weight", "year,a,b\n2001,1,2\n", ["'a', 'b' could be the mean_weight"]),
        ("table", "year,Catch (t),Catch (no.)\n2001,1,9\n", ["could be the catch"]),
        ("table", "year,cpue\n2001,1\n", ["no catch column"]),
        ("table", "year,catch,effort\n2001,5,0\n", ["year 2001", "effort of 0"]),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(write, role, content, parts):
    tables = {} if role == "table" else {"catch": write(CATCH, "catch.csv")}
    if role == "se":
        tables["index"] = write(INDEX, "index.csv")
    with pytest.raises(InputError) as caught:
        read_stock(**tables | {role: write(content, "faulty.csv")})
    for part in ["faulty.csv", *parts]:
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mean_wieght": 1}, "Did you mean 'mean_weight'"),
        ({"sep": ";"}, "Did you mean 'delimiter'"),
        ({"columns": {"yaer": "year"}}, "Did you mean 'year'"),
        ({"columns": {"index": "LLL"}}, "Did you mean 'LL'"),
        ({"columns": ["year"]}, "must be a dict"),
        ({"timing": {"LLL": 0.5}}, "Did you mean 'LL'"),
        ({"timing": 6}, "from 0 to 1"),
        ({"timing": "June"}, "from 0 to 1"),
        ({"timing": 0.5, "index": None}, "there is no index"),
        ({"sheet": "data"}, "not read from a workbook"),
        ({"encoding": "klingon"}, "not known"),
        ({"decimal": ";"}, "decimal must be"),
        ({"delimiter": "||"}, "one character"),
        ({"catch": None}, "no catch"),
        ({"catch": [1, 2]}, "path or a DataFrame"),
    ],
)
def test_bad_arguments(write, options, message):
    tables = {"catch": write(CATCH, "catch.csv"), "index": write(INDEX, "index.csv")}
    with pytest.raises(InputError, match=message):
        read_stock(**tables | options)


def test_a_wrong_path(write, tmp_path):
    write(CATCH, "catch.csv")
    with pytest.raises(InputError, match=r"Did you mean 'catch\.csv'"):
        read_stock(tmp_path / "cacth.csv")
    with pytest.raises(InputError, match="Cannot read"):
        read_stock(tmp_path)


def test_all_problems_are_listed_at_once(write):
    catch = write("year,catch\n2001,x\n2002,-5\n2004,1\n", "catch.csv")
    index = write("year,LL,se\n2001,1,0.1\n2001,2,0.1\n2002,1,\n", "index.csv")
    with pytest.raises(InputError) as caught:
        read_stock(catch=catch, index=index)
    for part in ("5 problems", "'x'", "-5", "missing for 2003", "repeated", "zero in 2002"):
        assert part in str(caught.value)


def test_a_long_list_of_problems_is_capped(write):
    rows = "".join(f"{year},x\n" for year in range(1950, 2000))
    with pytest.raises(InputError, match="and 30 more") as caught:
        read_stock(write("year,catch\n" + rows))
    assert len(str(caught.value).splitlines()) == 22
