import io
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.data.tables.csv_output import to_csv

pytestmark = pytest.mark.usefixtures("quiet")

HEADER = "year,week,catch,effort\n"
TIDY = HEADER + "2020,1,90,10\n2020,2,80.5,10\n2020,3,0,5\n2021,1,60,5\n2021,2,50,5\n2021,3,40,5\n"


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "weeks.csv").write_bytes(text.encode(saved_as))
        return bf.read_seasons(tmp_path / "weeks.csv", **options)

    return read


def timed(header, *times):
    """Return a table whose catches count its rows from 1."""
    return f"{header},catch,effort\n" + "".join(f"{t},{i},1\n" for i, t in enumerate(times, 1))


def rows_at(seasons):
    """Return the year and step of each row of `timed`."""
    frame = seasons.to_frame().query("catch > 0").sort_values("catch")
    return list(zip(frame["year"], frame[seasons.step], strict=True))


def test_the_tidy_table(read):
    seasons = read(TIDY)
    assert seasons.cpue.values.tolist() == [[9, 8.05, 0], [12, 10, 8]]
    assert (seasons.step, seasons.unfinished, seasons.notes) == ("week", (), ())


@pytest.mark.parametrize(
    ("text", "saved_as"),
    [
        (TIDY.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-16"),
        ("Squid, by week\n\n" + TIDY + "Total,,320.5,40\n", "utf-8-sig"),
        (TIDY.replace(HEADER, "Año,Semana,Captura (t),Esfuerzo\n"), "cp1252"),
        (HEADER + "".join(reversed(TIDY.splitlines(keepends=True)[1:])), "utf-8"),
        (re.sub(r"(?m)^(\d+),", lambda m: f"{m[1]}/{int(m[1]) - 1999},W0", TIDY), "utf-8"),
    ],
)
def test_the_same_table_as_people_save_it(read, text, saved_as):
    assert read(text, saved_as).equals(read(TIDY))


def test_weeks_in_scientific_notation(read):
    assert read(TIDY.replace(",2,", ",2E+00,")).equals(read(TIDY))


def test_a_dataframe_and_a_workbook_with_a_sheet_of_biomass(read, tmp_path):
    frame, expected = pd.read_csv(io.StringIO(TIDY)), read(TIDY, start_biomass={2020: 700})
    known = pd.DataFrame({"Year": [2020], "Biomass": [700]})
    assert bf.read_seasons(frame.set_index(["year", "week"]), start_biomass=known).equals(expected)
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        known.to_excel(book, sheet_name="Start biomass", index=False)
        frame.to_excel(book, sheet_name="Weeks", index=False)
    assert bf.read_seasons(tmp_path / "book.xlsx").equals(expected)


def test_what_check_prints_reads_back(read):
    known = pd.DataFrame({"year": [2020, 2021], "biomass": [700, 800], "cv": [None, 0.2]})
    seasons = read(TIDY.replace("2020,2,80.5,10\n", ""), start_biomass=known, season_length=9)
    assert seasons.start_biomass_cv.values.tolist() == [0, 0.2]
    assert read(to_csv(seasons.to_frame())).equals(seasons)


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("2021,2,5,5", "year 2021, week 2: this week is repeated from row 6"),
        ("2021,4,5,-3", "year 2021, week 4: the effort is negative"),
        ("2021,4,5,0", "year 2021, week 4: there is a catch of 5 with no effort"),
        ("2021,4,5,", "year 2021, week 4: there is a catch of 5 with no effort"),
        ("2021,4,5,-1", "year 2021, week 4: there is a catch of 5 with no effort"),
        ("2021,4,-5,2", "year 2021, week 4: the catch is negative"),
        ("2021,4,,2", "year 2021, week 4: the catch is missing"),
        ("2021,4,lots,2", "year 2021, week 4, column 'catch': 'lots' is not a finite number"),
        ("2021,0,5,2", "year 2021: '0' is not a week"),
        ("2021,4.5,5,2", "year 2021: '4.5' is not a week"),
    ],
)
def test_a_bad_row_is_named_by_year_and_week(read, row, fault):
    with pytest.raises(bf.InputError, match=re.escape(f"weeks.csv, row 8, {fault}")):
        read(TIDY + row)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TIDY + "2021,2,5,5\n2021,4,5,-3", {"start_biomass": {2020: 0}}, "3 problems"),
        ("year,catch,effort\n2020,1,1", {}, "no week or day or month or date column"),
        ("week,catch\n1,1", {}, "no effort or cpue column"),
        (TIDY, {"season_length": 2}, "the data reach week 3"),
        (TIDY, {"season_length": {2019: 5}}, "the years are 2020-2021"),
        (TIDY, {"season_lenght": 2}, "Did you mean 'season_length'"),
        (TIDY, {"start_biomass": 700}, "several seasons"),
        (TIDY, {"start_biomass": {1999: 700}}, "no year in common"),
        (TIDY, {"start_biomass": pd.DataFrame({"year": [2020], "b": 7, "cv": 20})}, "a fraction"),
        (
            TIDY.replace("catch", "catch_kg"),
            {"start_biomass": pd.DataFrame({"year": [2020], "Biomass (t)": 7})},
            "Convert them to one unit",
        ),
        (timed("date", "03/04/2020", "04/04/2020"), {}, "is ambiguous"),
        (timed("date", "2020-02-28", "2020-02-30"), {}, "row 3: '2020-02-30' is not a date"),
        (timed("date", "2020-01-01", "2020-01-02"), {"step": "week"}, "repeated"),
        (timed("year,month", "2019,1", "2019,12", "2020,1"), {}, "set season_start=12"),
        (timed("date", "2019-01-02", "2019-12-30", "2020-01-02"), {}, 'season_start="12-30"'),
        (timed("year,week", "2019,2", "2020,50"), {"season_start": 45}, "calendar's or the season"),
    ],
)
def test_what_cannot_be_read_says_why(read, text, options, message):
    with pytest.raises(bf.InputError, match=re.escape(message)):
        read(text, **options)


def test_gaps_and_idle_weeks_have_no_cpue_and_are_reported(read):
    with pytest.warns(bf.DataWarning, match="taken as unfished: 2, 4 of 2020") as caught:
        seasons = read(HEADER + "2020,1,9,1\n2020,3,0,0\n2020,4,,\n2020,5,0,2\n2020,6,,\n")
    assert "no catch, in rows 4, 6" in str(caught[0].message)
    assert seasons.catch.values.tolist() == [[9, 0, 0, 0, 0]]
    np.testing.assert_array_equal(seasons.cpue, [[9, np.nan, np.nan, np.nan, 0]])


def test_a_cpue_column_may_be_negative_or_blank_but_needs_some_effort(read):
    seasons = read("week,catch,effort,cpue\n1,5,,-0.2\n2,5,,\n3,0,0,0\n4,0,2,0\n")
    np.testing.assert_array_equal(seasons.cpue, [[-0.2, np.nan, np.nan, 0]])


def test_only_the_last_season_is_unfinished(read):
    assert read(TIDY, season_length=10).season_length.values.tolist() == [3, 10]
    assert read(TIDY, season_length={"2020": 4}).unfinished == (2020,)
    with pytest.warns(bf.DataWarning, match="taken to be at week 1 of 3"):
        assert read(TIDY + "2022,1,5,5").unfinished == (2022,)
    assert read(TIDY + "2022,1,5,5", season_length=1).unfinished == ()


WINTERS = [(2019, 1), (2019, 2), (2019, 3), (2020, 1)]


@pytest.mark.parametrize(
    ("header", "times", "options", "step"),
    [
        ("year,week", "2019,51 2019,52 2020,1 2020,51", {}, "week"),
        ("year,week", "2019,51 2019,52 2019,1 2020,51", {"season_start": 51}, "week"),
        ("year,week", "2019,52 2019,53 2020,1 2020,52", {"season_start": 52}, "week"),
        ("season,month", "2019/20,Nov 2019/20,Dec 2019/20,Jan 2020/21,Nov", {}, "month"),
        ("date", "2019-12-30 2019-12-31 2020-01-01 2020-12-31", {}, "day"),
        ("date", "22/12/2019 29/12/2019 05/01/2020 20/12/2020", {}, "week"),
        ("date", "12/22/19 12/29/19 1/5/20 12/20/20", {"season_start": "12-20"}, "week"),
        ("date", "1.11.2019 1.12.2019 1.1.2020 1.11.2020", {"date_order": "dmy"}, "month"),
        ("month", "2019-11 2019-12 2020-01 2020-11", {}, "month"),
        ("date", "30-Dec-2019 31DEC2019 20200101 44196", {}, "day"),
        ("year,month,day", "2019,12,30 2019,12,31 2020,1,1 2020,12,30", {}, "day"),
        ("year,date", "2019,2019-12-30 2019,2019-12-31 2019,2020-01-01 2020,2021-01-04", {}, "day"),
    ],
)
def test_seasons_that_cross_new_year(read, header, times, options, step):
    seasons = read(timed(header, *times.split()), **options)
    assert (rows_at(seasons), seasons.step) == (WINTERS, step)


def test_a_later_opening_moves_step_1(read):
    text = timed("year,week", "2019,14", "2019,15", "2020,15")
    assert rows_at(read(text, season_start=14)) == [(2019, 1), (2019, 2), (2020, 2)]
    with pytest.warns(bf.DataWarning, match="the first week is 14"):
        assert rows_at(read(text))[0] == (2019, 14)


def test_a_fit_gives_the_median_and_cv_of_each_year(read):
    log = np.array([[[-0.3, 0], [0.3, 0]]]) + np.log([700, 50])
    biomass = xr.DataArray(np.exp(log), {"year": [2020, 2021]}, ("chain", "draw", "year"))
    fit = SimpleNamespace(posterior={"biomass": biomass}, converged=True, data=read(TIDY))
    seasons = read(TIDY, start_biomass=fit)
    assert seasons.start_biomass.values == pytest.approx([700, 50])
    assert seasons.start_biomass_cv.values == pytest.approx([np.sqrt(np.exp(0.09) - 1), 0])
    fit.converged = False
    with pytest.raises(bf.InputError, match="did not converge"):
        read(TIDY, start_biomass=fit)
