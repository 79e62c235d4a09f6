import numpy as np
import pandas as pd
import pytest

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
FISH = pd.DataFrame(
    {
        "year": 2001,
        "fleet": ["trawl"] * 4 + ["net"] * 2,
        "period": "Q1",
        "age": [1, 1, 2, 3, 2, 3],
        "length": [10, 12, 21, 33, 24, 35],
        "weight": [1, 1, 2, 4, 3, 5],
    }
)
LANDED = pd.DataFrame(
    {"year": 2001, "fleet": ["trawl", "net", "net"], "period": ["Q1", "Q1", "Q2"]}
).assign(landed=[800, 400, 80])
BORROW = {"2001 | net | Q2": "2001 | trawl | Q1"}


def test_a_small_case_worked_by_hand():
    # Trawl: 800 / 2 = 400 fish. Net: 400 / 4 = 100, and 80 / 2 = 40 by the trawl's sample.
    by_age = bf.catch_at_age(FISH, LANDED, borrow=BORROW).catch.sel(replicate=0, year=2001)
    assert by_age.sel(fleet="trawl").values.tolist() == [200, 100, 100]
    assert by_age.sel(fleet="net").values.tolist() == [20, 60, 60]
    by_length = bf.catch_at_length(FISH, LANDED, lengths=[10, 30], borrow=BORROW).catch
    assert by_length.sel(replicate=0, year=2001, fleet="net").values.tolist() == [80, 60]


def test_a_stratum_with_no_sample_is_never_dropped():
    with pytest.raises(bf.InputError, match=r"2001 \| net \| Q2(.|\n)*borrow"):
        bf.catch_at_age(FISH, LANDED)


def test_the_bootstrap_has_the_binomial_cv_and_repeats_with_its_seed():
    fish = pd.DataFrame({"year": 2001, "age": [1, 2], "weight": 1, "count": [20, 80]})
    landed = pd.DataFrame({"year": [2001], "landed": [1000]})
    first, again = (bf.catch_at_age(fish, landed, replicates=4000) for _ in range(2))
    assert first.table["cv"].values == pytest.approx([0.2, 0.05], rel=0.04)
    assert first.catch.equals(again.catch)


def test_whole_fish_are_redrawn_so_every_replicate_weighs_what_was_landed():
    fish = pd.DataFrame({"year": 2001, "age": [1, 2], "weight": [1, 5], "count": [30, 10]})
    catch = bf.catch_at_age(fish, pd.DataFrame({"year": [2001], "landed": [600]})).catch
    assert catch.values.reshape(-1, 2) @ [1, 5] == pytest.approx(600)
    assert catch.std("replicate").all()


def test_the_snapper_key_gives_fishmethods_proportions(shared_data):
    folder = shared_data / "composition/snapper_key"
    reference = pd.read_csv(folder / "reference_alkprop.csv", index_col="age")
    found = bf.age_length_key(folder / "SnapperHG2.csv").proportions
    assert found["proportion"].values == pytest.approx(reference["prop"].values, rel=1e-9)
    assert np.median(found["se"] / reference["SE"]) == pytest.approx(1, abs=0.1)
    fish = pd.read_csv(folder / "SnapperHG2.csv").assign(year=2001, weight=1)
    raised = bf.catch_at_age(fish, pd.DataFrame({"year": [2001], "landed": [1]}), key=True)
    assert raised.table["catch"].values == pytest.approx(reference["prop"].values, rel=1e-9)
