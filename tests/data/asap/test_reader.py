import random
import re

import numpy as np
import pandas as pd
import pytest
from data.asap_text import SECTIONS, asap_text, line_of

from bayesfish.data import read_asap, read_stock
from bayesfish.data.asap.fields import parse_asap
from bayesfish.data.tables.csv_output import to_csv
from bayesfish.errors import DataWarning, InputError

NAN = np.nan
QUIET = pytest.mark.usefixtures("quiet")


@pytest.fixture
def read(write):
    return lambda **changes: read_asap(write(asap_text(**changes), "stock.dat"))


def test_each_field_goes_to_its_variable(read):
    stock = read()
    data = stock.age_data
    assert (stock.fleets, stock.series) == (("Otter trawl", "Shrimp"), ("Spring", "CPUE"))
    assert stock.catch.values.tolist() == [[100, 110, 120], [0, 20, 30]]
    np.testing.assert_array_equal(stock.index, [[5, NAN, 6], [70, 80, 90]])
    assert stock.se.values[1, 2] == pytest.approx(0.472381)
    assert stock.timing.values[0] == 0.25 and data.index_over_year.values.tolist() == [False, True]
    assert data.index_in_numbers.values.tolist() == [False, True]
    assert data.composition_in_numbers.values.tolist() == [True, False]
    # A weight's first digit is its matrix, and the next two its year and age.
    assert data.catch_weight[:, 1, 2].values.tolist() == [1.23, 3.23]
    assert data.discard_weight[:, 1, 2].values.tolist() == [2.23, 1.23]
    assert data.series_weight[:, 0, 1].values.tolist() == [2.12, 3.12]
    assert (data.stock_weight[2, 1], data.fecundity[2, 1]) == (3.32, 0.7 * 2.32)
    assert data.natural_mortality[2, 0] == 0.5 and (data.m_before_spawning == 0.25).all()
    np.testing.assert_allclose(data.catch_se, [[0.01, 0.03, 0.05], [NAN, 0.04, 0.06]], rtol=1e-3)
    np.testing.assert_array_equal(data.discards, [[7, 8, 9], [NAN] * 3])
    assert data.release_mortality.values.tolist() == [0.5, 0] and data.released[0, 2, 1] == 0.2


def test_only_the_compositions_that_asap_fits_are_kept_and_the_rest_noted(read):
    stock = read()
    data, notes = stock.age_data, " ".join(stock.notes)
    assert data.catch_ages_size.values.tolist() == [[10, 0, 50], [0, 40, 0]]
    np.testing.assert_array_equal(data.catch_ages[1, 1], [NAN, 0.25, 0.75])
    np.testing.assert_array_equal(data.discard_ages[0, 0], [0.75, 0.25, NAN])
    np.testing.assert_array_equal(data.index_ages[0, 0], [0.25, 0.75, NAN])
    assert data.index_ages_size.values.tolist() == [[40, 0, 50], [0, 0, 0]]
    for part in ("indices 'Old'", "'CPUE', 2001-2003", "'Shrimp', 2002", "'Shrimp', 2003"):
        assert part in notes
    assert read_stock(stock.to_frame()).equals(stock)


def test_fecundity_option_one_is_not_multiplied_by_weight(read):
    data = read(fecundity_option="1", maturity="0 5 9\n" * 3).age_data
    assert data.fecundity[0].values.tolist() == [0, 5, 9] and data.maturity.isnull().all()


@pytest.mark.parametrize(
    ("changes", "message", "check"),
    [
        ({"month": "0.4 1 1"}, "0.4 for 'Spring'", lambda s: np.isclose(s.timing[0], -0.05)),
        ({"catch_cv": "0 1\n" * 3}, "takes as 100", lambda s: s.age_data.catch_se[0, 0] > 3.03),
        ({"release_mortality": "0 0"}, "left out", lambda s: s.age_data.discards.isnull().all()),
        ({"names": "#$A\n#$A"}, "not 2 different", lambda s: s.fleets == ("fleet1", "fleet2")),
    ],
)
def test_a_doubtful_value_is_read_with_a_warning(read, changes, message, check):
    with pytest.warns(DataWarning, match=message):
        assert check(read(**changes))


@pytest.mark.parametrize("mark", ["#$", ""])
def test_a_number_sign_in_a_name_survives(read, write, mark):
    names = f"# Survey Names\n{mark}Boat #1\n{mark}Boat # 2\n#$#3 survey names"
    stock = read(names=names, use_index="1 1 1")
    assert stock.series == ("Boat #1", "Boat # 2", "#3 survey names")
    assert read_stock(write(to_csv(stock.to_frame()))).equals(stock)


def test_line_breaks_comments_and_encoding_do_not_matter(read, write):
    numbers = " ".join(re.sub("#.*", "", asap_text()).split())
    one_line = f"{numbers}\r\n{SECTIONS['names'].replace('#$', '')}".encode("utf-16")
    assert read_asap(write(one_line)).equals(read())
    assert read(names="").series == ("index1", "index3")


@pytest.mark.parametrize(
    ("changes", "section", "row", "message"),
    [
        ({"years": "20019"}, "years", 0, "(number of years): found '20019'. That is past the"),
        ({"ages": "3.5"}, "ages", 0, "whole number"),
        ({"maturity": "0 0.5 1\n0 60 1\n0 1 1"}, "maturity", 1, "(maturity): found '60'"),
        ({"spawning_time": "0,25"}, "spawning_time", 0, "with a point for decimals"),
        ({"pointers": "1\n2\n4\n1\n1\n1\n2\n3"}, "pointers", 2, "(weight pointers)"),
        ({"index_first_age": "3 1 1"}, "index_last_age", 0, "below the first age"),
        ({"catch": SECTIONS["catch"].replace("110", "-999")}, "catch", 1, "total must be 0 or"),
        ({"first_year": "2000"}, "index_data", 0, "a row for each of 2000-2002"),
        ({"rdat": "0 0"}, "rdat", 0, "(test value)"),
        ({"rdat": ""}, "test_value", 0, "the test value comes after 0"),
    ],
)
def test_an_error_names_the_section_and_line(read, changes, section, row, message):
    with pytest.raises(InputError) as error:
        read(**changes)
    assert f"stock.dat, line {line_of(section, row)} (" in str(error.value)
    assert message in str(error.value)


@pytest.mark.parametrize("row", ["0 0 110", "0 0 0 0 110"])
def test_a_number_lost_or_gained_is_traced_to_its_own_line(read, row):
    with pytest.raises(InputError, match=rf"line {line_of('catch', 1)} \(catch data\)"):
        read(catch=SECTIONS["catch"].replace("0 0 0 110", row))


def test_no_file_that_is_cut_short_or_lacks_a_line_is_read(write):
    lines = asap_text().splitlines()
    for i in range(1, line_of("test_value"), 3):
        for kept in (lines[:i], lines[:i] + lines[i + 1 :]):
            if not lines[i].startswith("#"):
                with pytest.raises(InputError, match=r"data.csv, line \d+ \(.+\): "):
                    parse_asap(write("\n".join(kept)))


@QUIET
def test_a_mutated_file_is_read_or_refused_and_never_crashes(write):
    rng, refused = random.Random(1), 0
    words = re.split(r"(\s+)", re.sub("#.*", "", asap_text()))
    for _ in range(40):
        mutated = words.copy()
        mutated[rng.randrange(0, len(words), 2)] = rng.choice(
            ["0", "-1", "2", "1e308", "1e999", "nan", "x", "99999999999", "1 1", "-23456", "0.5"]
        )
        try:
            read_asap(write("".join(mutated)))
        except InputError as error:
            assert "data.csv" in str(error)
            refused += 1
    assert 10 < refused < 40


def block_after(path, heading):
    """Return the rows under a comment, which the reader itself never goes by."""
    rest = re.split(heading, path.read_text(), maxsplit=1, flags=re.IGNORECASE)[1]
    return np.loadtxt(rest.partition("\n")[2].partition("#")[0].splitlines())


@QUIET
@pytest.mark.parametrize(
    ("name", "fleets", "series"),
    [
        ("asap_inputs/ex1_SNEMAYT.dat", 1, 2),
        ("asap_inputs/ex2_SNEMAYT.dat", 1, 5),
        ("asap_inputs/ex5_summerflounder.dat", 4, 5),
        ("asap_inputs/north.dat", 2, 2),
        ("asap_inputs/bluefish_23.dat", 2, 9),
        ("asap_example/asap_simple.dat", 1, 2),
        ("georges_bank_haddock/BASE_3.DAT", 1, 4),
        ("noaa_comparison/asap3.DAT", 1, 1),
    ],
)
def test_real_files_match_the_blocks_under_their_comments(shared_data, name, fleets, series):
    path = shared_data / "age" / name
    stock = read_asap(path)
    assert (len(stock.fleets), len(stock.series)) == (fleets, series)
    block = block_after(path, rf"# Fleet.{fleets} Catch Data|# Catch at Age FLEET-1")
    np.testing.assert_array_equal(stock.catch[-1], block[:, -1])
    last = block[-1, :-1]
    np.testing.assert_allclose(stock.age_data.catch_ages[-1, -1], last / last.sum())
    sizes = block_after(path, r"# (?:Input effective sample size for catch|Catch Effective Sample)")
    assert stock.age_data.catch_ages_size[-1, -1] == sizes.ravel()[-1]


@QUIET
@pytest.mark.parametrize(
    "name", ["asap_example/asap_simple.dat", "georges_bank_haddock/BASE_3.DAT"]
)
def test_the_biology_gives_asaps_own_ssb_from_its_numbers(shared_data, name):
    path = shared_data / "age" / name
    data = read_asap(path).age_data
    at_age = pd.read_csv(path.with_name("reference_at_age.csv"))
    n, f = (at_age.pivot(index="year", columns="age_class", values=v).values for v in ("n", "f"))
    survival = np.exp(-data.f_before_spawning * f - data.m_before_spawning * data.natural_mortality)
    ssb = pd.read_csv(path.with_name("reference.csv"))["ssb"]
    np.testing.assert_allclose((n * data.fecundity * survival).sum("age"), ssb, rtol=1e-4)
