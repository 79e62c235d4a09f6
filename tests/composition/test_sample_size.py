import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayesfish.composition import effective_sample_size, landing_summary, pennington
from bayesfish.composition.pennington import Landing
from bayesfish.errors import DataWarning

LIMITS = ["median", "lower", "upper"]


def fish_by_fish(lengths, landed):
    """Pennington's formula as it is published, on each landing's list of lengths."""
    n, means = len(lengths), np.array([np.mean(x) for x in lengths])
    grand = landed @ means / landed.sum()
    of_mean = ((landed / landed.mean()) ** 2 * (means - grand) ** 2).sum() / (n * (n - 1))
    squares = sum(
        big / len(x) * ((x - grand) ** 2).sum() for big, x in zip(landed, lengths, strict=True)
    )
    return squares / (landed.sum() - 1) / of_mean


def landings(n=6, fish=30, year=2001, between=4.0):
    rng = np.random.default_rng(year)
    lengths = rng.normal(rng.normal(60, between, (n, 1)), 6, (n, fish))
    return pd.DataFrame(
        {
            "year": year,
            "landing": np.repeat([f"L{i}" for i in range(n)], fish),
            "length": lengths.ravel().round(),
            "landed": np.repeat(rng.integers(fish, 20 * fish, n), fish),
        }
    )


def test_cod_tows_agree_with_fishmethods(shared_data):
    folder = shared_data / "composition" / "cod_tows"
    found = effective_sample_size(
        folder / "codcluslen.csv", columns={"fleet": "region"}, replicates=100
    )
    wanted = pd.read_csv(folder / "reference_pennington.csv", index_col="sample")
    assert found["ess"].round(1).to_dict() == {"NorthCape": 56.3, "SouthCape": 31.5}
    np.testing.assert_allclose(
        found[["ess", "landings", "landed", "measured"]],
        wanted[["meff_unrounded", "n", "M", "m"]],
        rtol=1e-12,
    )


def test_subsampled_landings_are_raised_to_their_numbers():
    table = landings().iloc[7:]
    groups = table.groupby("landing")
    wanted = fish_by_fish(
        [x.to_numpy() for _, x in groups["length"]], groups["landed"].max().values
    )
    found = effective_sample_size(table, replicates=100).loc[2001]
    assert found["ess"] == pytest.approx(wanted, rel=1e-12)
    assert found[["landings", "measured"]].tolist() == [6, 173]
    assert found["landed"] == groups["landed"].max().sum()


@pytest.mark.parametrize("cost", [5, 30], ids=["by counts", "by fish"])
def test_the_bootstrap_is_the_plain_two_stage_one(monkeypatch, cost):
    monkeypatch.setattr(pennington, "_cost", lambda one: cost)
    monkeypatch.setattr(pennington, "_CELLS", 5000)
    rng = np.random.default_rng(1)
    lengths = [rng.normal(mean, 5, m) for mean, m in [(40, 8), (48, 30), (55, 15)]]
    lengths[1] = lengths[1].round()
    landed = np.array([100.0, 900, 300])
    plain = [
        fish_by_fish([rng.choice(lengths[i], len(lengths[i])) for i in picks], landed[picks])
        for picks in rng.integers(3, size=(1200, 3))
    ]
    given = [
        Landing(*np.unique(x, return_counts=True), big)
        for x, big in zip(lengths, landed, strict=True)
    ]
    ours = pennington.bootstrap(given, 4000, rng)
    assert len(ours) == 4000
    assert stats.ks_2samp(ours, plain).pvalue > 0.01
    # One resample in nine repeats a single landing, and is finite but large.
    assert 5 * np.median(ours) < np.quantile(ours, 0.975) < np.inf


def test_the_limits_are_the_percentiles(monkeypatch):
    monkeypatch.setattr(pennington, "bootstrap", lambda *_: np.arange(1000.0, 0, -1))
    assert effective_sample_size(landings())[LIMITS].values.tolist() == [[500, 25, 975]]


def test_memory_is_bounded():
    given = [Landing(np.arange(1000.0) + i, np.ones(1000, int), 1000) for i in range(2)]
    tracemalloc.start()
    pennington.bootstrap(given, 10_000, np.random.default_rng(1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # All 20 million fish at once would take 160 MB.
    assert peak < 30e6


def test_a_year_depends_only_on_its_own_fish_and_the_seed():
    one = landings(year=2002)
    alone = effective_sample_size(one, replicates=200)
    mixed = pd.concat([landings(), one]).sample(frac=1, random_state=1)
    counted = one.value_counts().reset_index()
    renamed = one.assign(landing=one["landing"].replace("L0", "Z"))
    for same in (mixed, counted, renamed):
        pd.testing.assert_frame_equal(
            effective_sample_size(same, replicates=200).loc[[2002]], alone
        )
    assert effective_sample_size(one, replicates=200, seed=2)["upper"][2002] != alone["upper"][2002]


def test_the_unit_of_length_does_not_matter():
    table = landings()
    found = [
        effective_sample_size(each, replicates=200)[["ess", *LIMITS]]
        for each in (table, table.assign(length=table["length"] / 100))
    ]
    np.testing.assert_allclose(*found, rtol=1e-9)


def test_years_without_an_estimate_stay_and_are_named():
    rows = [(2001, "a", 30, 5), (2001, "a", 35, 5), (2001, "b", 0, 0), (2002, "a", 0, 0)]
    rows += [(2003, "a", 0.1, 3), (2003, "a", 0.3, 3), (2003, "b", 0.2, 7)]
    with pytest.warns(DataWarning, match=r"(?s)fewer than two.*2001, 2002.*same mean length: 2003"):
        found = effective_sample_size(pd.DataFrame(rows, None, ["year", "landing", "length", "n"]))
    assert found[["ess", *LIMITS]].isna().all(axis=None)
    assert found["landings"].tolist() == [1, 0, 2]


def test_single_fish_give_their_number_and_no_upper_limit():
    table = pd.DataFrame({"landing": list("abc"), "length": [30, 34, 41.1]})
    with pytest.warns(DataWarning, match="does not number the fish"):
        found = effective_sample_size(table)
    assert found[["ess", "upper"]].values.tolist() == [[pytest.approx(3), np.inf]]
    assert len(found.attrs["notes"]) == 1


def test_an_estimate_above_the_fish_measured_is_flagged():
    table = pd.DataFrame({"landing": list("aabb"), "length": [30, 50, 31, 50]})
    with pytest.warns(DataWarning, match="above the number of fish measured"):
        effective_sample_size(table, replicates=100)


def test_quartile_deviations_weigh_each_length_by_its_count():
    table = pd.DataFrame(
        {"landing": list("aaabc"), "length": [10, 20, 50, 30, 35], "count": [3, 1, 1, 4, 1]}
    )
    found = landing_summary(table)
    assert found.loc["a"].to_dict() == {
        "landed": 5,
        "measured": 5,
        "mean": 20,
        "quartile_deviation": 5,
    }
    assert effective_sample_size(table[:4], replicates=100)["quartile_deviation"].item() == 2.5


@pytest.mark.parametrize("progress", [True, False, None])
def test_the_bar_goes_to_stderr_only_when_wanted(capsys, progress):
    effective_sample_size(landings(), replicates=100, progress=progress)
    out, err = capsys.readouterr()
    assert (out, "Resampling" in err) == ("", bool(progress))
