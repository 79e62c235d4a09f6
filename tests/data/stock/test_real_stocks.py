import numpy as np
import pandas as pd
import pytest

from bayesfish.data import read_stock
from bayesfish.errors import DataWarning

PRODUCTION = (
    "atlantic_bigeye atlantic_blue_marlin indian_ocean_bigeye namibian_hake north_atlantic_albacore"
    " nz_rock_lobster pink_ling south_atlantic_albacore south_atlantic_swordfish tasmanian_abalone"
)
FOLDERS = [*(f"production/{name}" for name in PRODUCTION.split()), "delay_difference/pacific_cod"]


def read_folder(folder):
    paths = {role: folder / f"{role}.csv" for role in ("catch", "index", "mean_weight")}
    return read_stock(**{role: path for role, path in paths.items() if path.exists()})


@pytest.mark.parametrize("name", FOLDERS)
def test_every_value_arrives(shared_data, name):
    folder = shared_data / name
    stock = read_folder(folder)
    catch, index = pd.read_csv(folder / "catch.csv"), pd.read_csv(folder / "index.csv")
    np.testing.assert_allclose(stock.total_catch, catch.groupby("year")["catch"].sum())
    assert stock.series == tuple(index["index"].unique())
    assert stock.index.count() == len(index)
    at = {"series": index["index"].to_xarray(), "year": index["year"].to_xarray()}
    np.testing.assert_allclose(stock.index.sel(at), index["value"])
    np.testing.assert_allclose(stock.se.sel(at), index.get("se", 0))


def test_pacific_cod_mean_weight(shared_data):
    folder = shared_data / "delay_difference/pacific_cod"
    given = pd.read_csv(folder / "mean_weight.csv")["mean_weight"]
    np.testing.assert_allclose(read_folder(folder).mean_weight.dropna("year"), given)


def test_jabba_layout_matches_its_tidy_twin(shared_data):
    folder = shared_data / "production/south_atlantic_swordfish"
    files = {"catch": "CatchSWO_SA.csv", "index": "cpueSWO_SA.csv", "se": "seSWO_SA.csv"}
    paths = {role: folder / "as_saved" / name for role, name in files.items()}
    tidy = read_folder(folder)
    assert read_stock(**paths).series == ("BRA_LL1", *tidy.series)
    assert read_stock(**paths, columns={"ignore": "BRA_LL1"}).equals(tidy)


def test_one_table_with_a_tac_matches_its_tidy_twin(shared_data):
    folder = shared_data / "production/indian_ocean_bigeye"
    with pytest.warns(DataWarning, match="'TAC'"):
        saved = read_stock(folder / "as_saved/mp_example_data.csv")
    tidy = read_folder(folder)
    assert saved.series == ("CPUE",)
    np.testing.assert_allclose(saved.catch, tidy.catch, atol=0.06)
    np.testing.assert_array_equal(saved.index.isnull(), tidy.index.isnull())
