"""Tables of catch as yearbooks, databases and working groups lay them out."""

import calendar

import numpy as np
import pandas as pd
import pytest
from data.made_tables import CATCH, FLEETS, INDEX, YEARS, by_period, lines, table

from bayesfish.data import read_stock
from bayesfish.errors import DataWarning, InputError

pytestmark = pytest.mark.usefixtures("quiet")
TRAWL, LINE, NET = FLEETS.values()
QUOTA = np.ceil(1.1 * CATCH / 100) * 100
CLEAN = read_stock(catch=table(FLEETS))


def roles(stock):
    return {each.column: each.role for each in stock.column_roles}


def said(stock):
    return " ".join(stock.notes)


@pytest.mark.parametrize("name", ["Total", "All gears", "Total catch", "Gesamt", "合計", "EU"])
@pytest.mark.parametrize("total", [CATCH, CATCH + np.arange(14) % 3 - 1, CATCH.round(-1)])
def test_a_total_under_any_name_is_set_aside(name, total):
    stock = read_stock(catch=table({name: total, **FLEETS}))
    assert stock.equals(CLEAN)
    assert roles(stock)[name] == "not used: the sum of 'Trawl', 'Line', 'Net'"


def test_subtotals_are_set_aside_with_a_warning():
    columns = {"Trawl": TRAWL, "Line": LINE, "Offshore": TRAWL + LINE, "Net": NET, "Sum": CATCH}
    with pytest.warns(DataWarning, match="set aside 'Offshore', the sum of 'Trawl', 'Line'"):
        assert read_stock(catch=table(columns)).equals(CLEAN)


@pytest.mark.parametrize("fault", ["a mistyped year", "no parts at first"])
def test_a_subtotal_that_holds_in_only_some_years_is_asked_about(fault):
    rows = table({**FLEETS, "Area 1": FLEETS["Trawl"] + FLEETS["Line"]})
    if fault == "a mistyped year":
        rows.loc[11, "Area 1"] += 90
    else:
        rows.loc[:5, ["Trawl", "Line"]] = np.nan
    with pytest.raises(InputError, match=r"'Area 1' holds catch.*sum of 'Trawl', 'Line'\."):
        read_stock(catch=rows)


def test_a_total_among_the_rows_of_a_tidy_table_is_set_aside():
    tidy = table({**FLEETS, "Todos": CATCH}).melt("Year", var_name="Gear", value_name="Catch")
    assert read_stock(catch=tidy).equals(CLEAN)


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("Agreed TAC", QUOTA, "quota"),
        ("Límite de captura", QUOTA, "quota"),
        ("Trawl %", np.round(100 * TRAWL / CATCH), "share or ratio"),
        ("Main gear", np.round(TRAWL / CATCH, 3), "the ratio of 'Trawl' to"),
        ("Jours de mer", np.round(CATCH / INDEX), "effort"),
    ],
)
def test_what_is_no_catch_is_named_and_not_added(name, values, role):
    with pytest.warns(DataWarning, match=name):
        stock = read_stock(catch=table({**FLEETS, name: values}))
    assert stock.equals(CLEAN)
    assert roles(stock)[name].startswith(f"not used: {role}")


@pytest.mark.parametrize(
    ("name", "values", "why"),
    [
        ("Plan", QUOTA, "as a quota would"),
        ("So far", CATCH.cumsum(), "running sum"),
        ("Official landings", np.round(0.8 * CATCH + 40 * INDEX), "one version of the catch"),
        ("Count", np.round(20 * INDEX), "a count"),
        ("Hooks", np.round(CATCH / INDEX), "a fleet or of the effort"),
    ],
)
def test_a_column_in_doubt_stops_and_either_remedy_settles_it(name, values, why):
    doubtful = table({**FLEETS, name: values})
    with pytest.raises(InputError, match=why) as caught:
        read_stock(catch=doubtful)
    assert f'columns={{"ignore": "{name}"}} (--column ' in str(caught.value)
    assert read_stock(catch=doubtful, columns={"ignore": name}).equals(CLEAN)
    assert read_stock(catch=doubtful, columns={"catch": [*FLEETS, name]}).fleets[-1] == name


@pytest.mark.parametrize(
    "name",
    ["High seas", "Upper Gulf", "PER", "EUR", "Target fishery", "Hooks and lines", "Day boats",
     "Set nets", "All others", "SD 25", "Discards", "Fishery", "まき網"],
)  # fmt: skip
def test_a_fleet_whose_name_has_another_meaning_is_kept(name):
    assert read_stock(catch=table({"A": TRAWL, name: LINE, "B": NET})).fleets == ("A", name, "B")


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("Quarter", [1, 2, 3, 4]),
        ("Qtr", ["Q1", "Q2", "Q3", "Q4"]),
        ("Trimestre", ["I", "II", "III", "IV"]),
        ("Quarter", ["Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec"]),
        ("Semester", [1, 2]),
        ("Season", ["Spring", "Autumn"]),
        ("Month", range(1, 13)),
        ("Month", calendar.month_name[1:]),
        (
            "Mes",
            ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"],
        ),
        ("月", [f"{month}月" for month in range(1, 13)]),
    ],
)
def test_the_parts_of_a_year_are_added_up_unless_one_is_missing(header, labels):
    rows = by_period(header, list(labels))
    stock = read_stock(catch=rows)
    assert stock.total_catch.values == pytest.approx(CATCH)
    assert "of each year were added up" in said(stock)
    with pytest.raises(InputError, match="2006 has no value for"):
        read_stock(catch=rows.drop(len(labels) + 1))


@pytest.mark.parametrize("labels", [["Q1", "Q2", "Q3", "Q4"], calendar.month_abbr[1:]])
def test_a_column_for_each_part_of_a_year_is_no_fleet(labels):
    wide = by_period("part", labels).pivot(index="Year", columns="part", values="Catch")[labels]
    stock = read_stock(catch=wide.assign(Total=CATCH))
    assert stock.fleets == ("total",)
    assert stock.total_catch.values == pytest.approx(CATCH)
    wide.iloc[-1, -1] = np.nan
    with pytest.raises(InputError, match=r"2018 has no value.*last_year=2017"):
        read_stock(catch=wide)


@pytest.mark.parametrize("form", ["{}-{:02}", "{}-{:02}-15", "{1:02}/{0}", "{}M{:02}", "{} Q{}"])
def test_the_part_of_the_year_may_be_written_with_the_year(form):
    rows = by_period("part", range(1, 5 if "Q" in form else 13))
    rows["Year"] = list(map(form.format, rows["Year"], rows.pop("part")))
    assert read_stock(catch=rows).total_catch.values == pytest.approx(CATCH)
    with pytest.raises(InputError, match="2005 has no value for"):
        read_stock(catch=rows.drop(2))


@pytest.mark.parametrize(
    "headers", [("Flag", "Gear"), ("País", "Arte"), ("Country", "Area"), ("Harbour", "Method")]
)
def test_each_flag_and_gear_is_a_fleet(headers):
    labels = [("X", "TW"), ("X", "LL"), ("Y", "LL")]
    parts = [
        table({**dict(zip(headers, own, strict=True)), "Tonnes": catch})
        for own, catch in zip(labels, FLEETS.values(), strict=True)
    ]
    stock = read_stock(catch=pd.concat(parts))
    assert stock.fleets == ("X TW", "X LL", "Y LL")
    np.testing.assert_array_equal(stock.catch, CLEAN.catch)
    gap = read_stock(catch=pd.concat([*parts[:2], parts[2].drop(3)]))
    assert gap.catch.values[2, 3] == 0
    assert "'Y LL' has no row for 2008" in said(gap)


def test_rows_told_apart_by_an_unknown_label_are_added_only_if_asked():
    rows = table(FLEETS).melt("Year", var_name="Basis", value_name="Catch")
    with pytest.raises(InputError, match=r'told apart by .Basis.*{"fleet": "Basis"}'):
        read_stock(catch=rows)
    assert read_stock(catch=rows, columns={"fleet": "Basis"}).equals(CLEAN)


def test_fleets_in_fixed_shares_that_happen_to_add_up_are_not_dropped():
    shares = {"Trawl": 0.5, "Line": 0.3, "Net": 0.2}
    with pytest.raises(InputError, match="whether 'Trawl' holds catch"):
        read_stock(catch=table({name: np.round(own * CATCH) for name, own in shares.items()}))


@pytest.mark.parametrize(
    ("marked", "footnote"),
    [
        ("{}*", "* Preliminary"),
        ("{}**", "** Revised in 2019, after the census"),
        ("{}²", "² Includes a research catch"),
        ("{} (a)", "(a) Estimated"),
        ("{}p", "p = provisional"),
        ("{}†", "Note: † marks an estimate"),
        ("{} F", "F = FAO estimate"),
        ("{} 1)", "1) Vorläufig"),
        ("{}[1]", "[1] From logbooks"),
    ],
)
@pytest.mark.parametrize("column", ["Year", "Line"])
def test_marks_and_footnotes_are_set_aside(write, marked, footnote, column):
    cells = table(FLEETS).astype(int).astype(str)
    cells.loc[13, column] = marked.format(cells.loc[13, column])
    stock = read_stock(catch=write(lines("Year,Trawl,Line,Net", cells, footnote)))
    assert stock.equals(CLEAN)
    assert "set aside the marks" in said(stock)


@pytest.mark.parametrize(("cell", "value"), [("<1", 0.5), ("< 0.5", 0.25), ("+", 0.25)])
def test_a_catch_too_small_to_print_is_half_its_bound(cell, value):
    with pytest.warns(DataWarning, match="half its bound, in row 1"):
        stock = read_stock(catch=table({**FLEETS, "Other": [cell, *range(7, 46, 3)]}))
    assert stock.catch.values[3, 0] == value


@pytest.mark.parametrize("cell", ["<500", ">1", "12 t", "12a", "conf."])
def test_other_text_among_the_numbers_is_refused(cell):
    with pytest.raises(InputError, match="is not a finite number"):
        read_stock(catch=table({**FLEETS, "Other": [cell, *range(7, 46, 3)]}))


@pytest.mark.parametrize(
    "header",
    [
        (",East,,West", "Year,Trawl,Line,Trawl"),
        ("Year,East,,West", ",Trawl,Line,Trawl"),
        (",East,East,West", "Year,Trawl,Line,Trawl"),
        ("Table 2. Catch", ",East,,West", "Year,Trawl,Line,Trawl", ",t,t,t"),
    ],
)
def test_two_rows_of_names_are_joined(write, header):
    stock = read_stock(catch=write(lines(*header, table(FLEETS))))
    assert stock.fleets == ("East Trawl", "East Line", "West Trawl")
    np.testing.assert_array_equal(stock.catch, CLEAN.catch)


@pytest.mark.parametrize("corner", ["Gear", "Year", ""])
@pytest.mark.parametrize("form", ["{}", "X{}"])
def test_the_years_may_run_along_the_top(write, corner, form):
    across = table({**FLEETS, "Total": CATCH, "TAC": QUOTA}).set_index("Year").T
    across["Total"] = across.sum(axis=1)
    header = ",".join([corner, *map(form.format, YEARS), "Total"])
    assert read_stock(catch=write(lines("Landings (t)", header, across.reset_index()))).equals(
        CLEAN
    )


@pytest.mark.parametrize(("name", "scale"), [("cv", 1), ("Catch CV", 1), ("CV (%)", 100)])
def test_the_errors_of_the_catch_are_kept_by_year(name, scale):
    cv = np.where(YEARS < 2010, 0.3, 0.05)
    stock = read_stock(catch=table({"Catch": CATCH, name: scale * cv}))
    assert stock.catch_se.values[0] == pytest.approx(np.sqrt(np.log(1 + cv**2)))
    assert read_stock(stock.to_frame()).equals(stock)


def test_each_fleet_and_the_index_keep_their_own_errors():
    wide = read_stock(catch=table({**FLEETS, "Line_se": 0.4}))
    np.testing.assert_array_equal(wide.catch_se.values[:, 0], [np.nan, 0.4, np.nan])
    both = read_stock(table({"catch": CATCH, "catch_se": 0.1, "cpue": INDEX, "se": 0.3}))
    assert (both.catch_se.values[0, 0], both.se.values[0, 0]) == (0.1, 0.3)


@pytest.mark.parametrize("last", [0, 200])
def test_an_unfinished_last_year_is_doubted_and_can_be_left_out(last):
    longer = pd.concat([table({"Catch": CATCH}), pd.DataFrame({"Year": [2019], "Catch": last})])
    with pytest.warns(DataWarning, match="2019.*may be unfinished.*last_year=2018"):
        assert read_stock(catch=longer).total_catch.values[-1] == last
    stock = read_stock(catch=longer, last_year=2018)
    assert (stock.years[-1], stock.cautions) == (2018, [])


def test_a_table_of_several_stocks_asks_which():
    one = table({"Stock": "cod", "ct": CATCH, "bt": INDEX}, year="yr")
    both = pd.concat([one, one.assign(Stock="ling", ct=2 * CATCH)])
    assert read_stock(catch=one).total_catch.values == pytest.approx(CATCH)
    with pytest.raises(InputError, match=r"2 stocks: 'cod', 'ling'.*stock=.cod"):
        read_stock(both)
    ling = read_stock(both, stock="ling")
    np.testing.assert_array_equal([ling.total_catch, ling.index[0]], [2 * CATCH, INDEX])


def test_a_small_last_catch_that_was_aged_is_not_doubted(age_simulation):
    data = age_simulation.data
    small = data.catch * np.where(data.years < data.years[-1], 1, 0.1)
    assert not data.replace(catch=small).cautions
    assert f"stock.cut({data.years[-2]})" in type(data)(small).cautions[0]
