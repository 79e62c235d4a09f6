"""Covariates, effort and catch by quarter, read from files."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesfish as bf

nan = np.nan
TABLE = pd.DataFrame({"year": [2001, 2002, 2003], "catch": [10, 20, 30], "cpue": [3, 2, 1]})


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "table.csv").write_text(text.replace("|", "\n") + "\n")
        return path

    return write


@pytest.mark.parametrize(
    "text",
    [
        "year,nao,nao_se|2000,-1,0.5|2001,0.5,0.5|2002,,|2003,-2,0.25|2004,1,0.5",
        "year;nao;nao_se|2000;-1;0,5|2001;0,5;0,5|2002;NA;|2003;-2;0,25|2004;1;0,5",
        "year,covariate,value,se|2000,nao,-1,0.5|2001,nao,0.5,0.5|2003,nao,-2,0.25|2004,nao,1,0.5",
    ],
    ids=["wide", "decimal commas", "tidy"],
)
def test_a_covariate_keeps_its_signs_gaps_errors_and_outer_years(file, text):
    stock = bf.read_stock(TABLE, covariates=file(text))
    assert stock.covariates["year"].values.tolist() == list(range(2000, 2005))
    assert_array_equal(stock.covariates.sel(covariate="nao"), [-1, 0.5, nan, -2, 1])
    assert_array_equal(stock.covariate_se.sel(covariate="nao"), [0.5, 0.5, 0, 0.25, 0.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,month,sst|2001,1,12|2001,2,13|2002,1,12|2002,2,14", "several values in a year"),
        ("year,sst,wind,se|2001,12,3,1|2002,13,4,1|2003,12,5,2", "cannot tell which covariate"),
        ("year,rain|2001,0.2|2002,-1|2003,2", "could be a value or a code"),
    ],
)
def test_an_unclear_table_of_covariates_is_refused(file, text, message):
    with pytest.raises(bf.InputError, match=message):
        bf.read_stock(TABLE, covariates=file(text))


def test_a_code_far_from_the_other_values_is_a_gap(file):
    with pytest.warns(bf.DataWarning, match="-999 in 2002 was read as missing"):
        stock = bf.read_stock(TABLE, covariates=file("year,nao|2001,-1.5|2002,-999|2003,2"))
    assert_array_equal(stock.covariates, [[-1.5, nan, 2]])


def test_effort_is_data_on_f_and_gives_no_index(file):
    stock = bf.read_stock(TABLE, effort=file("year,effort,cv|2001,5,0.3|2002,,|2003,8,0.3"))
    assert (stock.series, stock.auxiliary_kinds) == (("cpue",), {"effort": "effort"})
    assert_array_equal(stock.auxiliary, [[5, nan, 8]])
    assert_allclose(stock.auxiliary_se[0, [0, 2]], np.sqrt(np.log1p(0.09)))


@pytest.mark.parametrize("label", ["{}", "Q{}", "{}.0"])
def test_each_quarters_share_is_kept(file, label):
    rows = [f"{y},{label.format(q)},{q * (y - 2000)}" for y in TABLE["year"] for q in (1, 2, 3, 4)]
    stock = bf.read_stock(catch=file("|".join(["year,quarter,catch", *rows])))
    assert_array_equal(stock.total_catch, [10, 20, 30])
    assert_allclose(stock.catch_shares, [[0.1, 0.2, 0.3, 0.4]] * 3)


def test_what_check_prints_reads_back(file):
    rows = [f"{y},{q},{q}" for y in TABLE["year"] for q in (1, 2, 3, 4)]
    more = pd.DataFrame({"year": TABLE["year"], "sst": [-0.5, 0.25, 2], "sst_se": 0.5})
    z = pd.DataFrame({"year": TABLE["year"], "z_index": [0.5, nan, 0.75]})
    catch = file("|".join(["year,quarter,catch", *rows]))
    stock = bf.read_stock(catch=catch, covariates=more, known_covariates=True, z_index=z)
    assert bf.read_stock(pd.read_csv(StringIO(stock.to_frame().to_csv(index=False)))).equals(stock)
