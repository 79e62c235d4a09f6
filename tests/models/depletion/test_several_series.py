"""Several series of CPUE within a season, from the table to the report."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from uncompiled import as_fit

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")


def weeks():
    rng, rows = np.random.default_rng(1), []
    for year in (2021, 2022, 2023):
        biomass = 1000.0
        for week in range(1, 7):
            for name, q, effort in (("dolphin", 0.004, 10), ("object", 0.001, 20)):
                if (name, week) != ("object", 2):
                    rows.append(
                        (year, week, name, q * effort * biomass * rng.gamma(50, 0.02), effort)
                    )
            rows.append((year, week, "pole", 5.0, np.nan))
            biomass *= 0.94
    return pd.DataFrame(rows, columns=["year", "week", "set type", "catch", "effort"])


@pytest.fixture(scope="module")
def seasons():
    return bf.read_seasons(weeks(), start_biomass={2021: 1000, 2022: 1000})


def test_catches_add_up_and_each_series_has_its_own_cpue(seasons):
    table = weeks()
    assert seasons.cpue_names == ("dolphin", "object")
    assert seasons.catch.values.ravel() == pytest.approx(
        table.groupby(["year", "week"])["catch"].sum()
    )
    own = table[table["set type"] == "object"]
    found = seasons.cpue_of("object")
    assert found[np.isfinite(found)] == pytest.approx(own["catch"] / 20)
    assert np.isnan(found[:, 1]).all()
    assert any("'pole' has no CPUE" in note for note in seasons.notes)
    shuffled = bf.read_seasons(table.sample(frac=1, random_state=1))
    assert shuffled.other_cpue.equals(seasons.other_cpue)


def test_the_mean_weight_is_that_of_all_the_animals():
    table = pd.DataFrame(
        {"week": [1, 1, 2], "fleet": list("aba"), "catch": [10, 10, 4], "effort": 1}
    )
    found = bf.read_seasons(table.assign(mean_weight=[1, 4, 2])).mean_weight.values[0]
    assert found == pytest.approx([20 / (10 + 2.5), 2])


def test_the_series_survive_every_copy_and_a_cut_hides_them_all(seasons):
    copies = bf.read_seasons(seasons.to_frame()), bf.Seasons.from_datatree(seasons.to_datatree())
    for copy in (*copies, pickle.loads(pickle.dumps(seasons))):
        assert copy.fingerprint() == seasons.fingerprint()
    cut = seasons.cut(2022, 3)
    assert np.isfinite(cut.cpue_of("object")).sum(axis=1).tolist() == [5, 2]
    changed = weeks().assign(effort=lambda t: t["effort"] + (t["set type"] == "object"))
    assert bf.read_seasons(changed).fingerprint() != bf.read_seasons(weeks()).fingerprint()


def test_a_fleet_column_that_tells_no_rows_apart_makes_one_series():
    table = weeks().query("`set type` == 'dolphin'").assign(fleet=lambda t: t["year"].astype(str))
    assert bf.read_seasons(table).cpue_names == ("cpue",)
    assert len(bf.read_seasons(table, columns={"series": "fleet"}).cpue_names) == 3


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.concat([weeks(), weeks()[:1]]), "repeated from row"),
        (weeks().replace({"pole": ""}), "name its series"),
        (weeks().assign(effort=lambda t: t["effort"].mask(t.index == 0)), "with no effort"),
    ],
)
def test_a_doubtful_table_is_refused(table, message):
    with pytest.raises(bf.InputError, match=message):
        bf.read_seasons(table)


def test_the_other_series_density_is_the_stated_one(seasons, tmp_path):
    fit, found = as_fit(bf.Depletion(other_cpue_sd={"object": 0.2}), seasons)
    draws, seen = fit.draws, np.isfinite(seasons.cpue_of("object"))
    median = (draws["other_season_q"][:, 0, :, None] * draws["biomass_path"])[:, seen]
    expected = stats.norm.logpdf(seasons.cpue_of("object")[seen], median, 0.2).sum(axis=1)
    assert found["density of other_cpue"] == pytest.approx(expected)
    spread = stats.lognorm(draws["other_q_sd"], scale=draws["other_q"])
    q = draws["other_season_q"][:, 0]
    # The sampler moves log q.
    effect = (spread.logpdf(q) + np.log(q)).sum(axis=1)
    assert found["density of other_season_q"] == pytest.approx(effect)
    total = fit.trace["log_likelihood"]["observed"].values[0].sum(axis=1)
    assert total == pytest.approx(expected + found["density of cpue"])
    residuals = bf.residuals(fit).query("series == 'object'")
    assert residuals["median"].to_numpy() == pytest.approx(np.median(median, axis=0))
    fit.save(tmp_path / "fit.nc")
    assert bf.load(tmp_path / "fit.nc").summary().equals(fit.summary())
    assert "object. Long runs" in bf.report(fit, tmp_path / "out").read_text(encoding="utf-8")


def test_simulated_series_follow_their_own_q(seasons):
    truth = bf.Depletion(other_q=0.5, other_q_sd=0, other_cpue_sd=1e-9)
    made = bf.simulate(truth, seasons, seed=1)
    expected = np.where(
        np.isnan(seasons.cpue_of("object")), np.nan, 0.5 * made.truth["biomass_path"]
    )
    assert made.data.cpue_of("object") == pytest.approx(expected, nan_ok=True)
    with pytest.raises(bf.InputError, match="not one of the other series"):
        bf.Depletion(other_q={"dolphin": 1}).parameters(seasons)
