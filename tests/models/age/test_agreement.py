"""Against ASAP3's own results, and a stock whose truth others simulated."""

import age_noaa
import numpy as np
import pandas as pd
import pytest

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
FILES = ["georges_bank_haddock/BASE_3.DAT", "asap_example/asap_simple.dat"]


def at_asaps_estimates(path, stock):
    """Return the file's model and one draw that holds ASAP's estimates."""
    curves = pd.read_csv(path.with_name("reference_selectivity.csv")).fillna({"block": 0})
    points = pd.read_csv(path.with_name("reference_points.csv"), index_col="quantity")["value"]
    model = bf.AgeStructured.from_asap(path)
    draws, _ = model.draw_start(stock, np.random.default_rng(1))
    by_block = curves.groupby(["series", "block"], sort=False)
    return model, draws | {
        "selectivity": np.array([[rows["selectivity"] for _, rows in by_block]]),
        "q": by_block["q"].first().dropna().to_numpy()[None],
        "f_fleet": pd.read_csv(path.with_name("reference.csv"))[["f_full"]].to_numpy()[None],
        "r0": np.array([points["SR.R0"]]),
        "steepness": np.array([points["SR.steepness"]]),
    }


@pytest.mark.parametrize("file", FILES)
def test_at_asaps_estimates_the_dynamics_are_asaps(shared_data, file):
    path = shared_data / "age" / file
    stock = bf.read_asap(path)
    model, draws = at_asaps_estimates(path, stock)
    by_year = pd.read_csv(path.with_name("reference.csv"))
    numbers = pd.read_csv(path.with_name("reference_at_age.csv"))["n"].to_numpy()
    numbers = numbers.reshape(len(stock.years), -1)
    fits = pd.read_csv(path.with_name("reference_fits.csv"))
    fits = fits.pivot(index="year", columns="series", values="predicted").to_numpy()

    state = {"numbers": numbers[:1], "spawners": np.empty((1, 0)), "recruitment_deviation": 0.0}
    recruits, ours = [*numbers[1:, :1], np.ones(1)], []
    for year, young in zip(stock.years.tolist(), recruits, strict=True):
        fishing = model.past_fishing(draws, stock, year)
        indices = model.predict_index(draws, stock, state, fishing)[0]
        step = model.step_with_recruits(draws, stock, state, fishing, lambda _, r=young: r)
        ours.append([*state["numbers"][0], *step.during["biomass"], *step.f, *step.catch, *indices])
        state = step.state
    theirs = np.column_stack([numbers, by_year["ssb"], by_year["f_report"], fits])
    given = np.isfinite(theirs)
    assert given.any(axis=0).all()
    assert np.array(ours)[given] == pytest.approx(theirs[given], rel=1e-4)


@pytest.mark.parametrize("file", FILES)
def test_at_asaps_estimates_the_reference_points_are_asaps(shared_data, file):
    path = shared_data / "age" / file
    stock = bf.read_asap(path)
    model, draws = at_asaps_estimates(path, stock)
    theirs = pd.read_csv(path.with_name("reference_points.csv"), index_col="quantity")["value"]
    ours = model.reference_points(draws, stock)
    assert ours["f_spr_full"] == pytest.approx(theirs["F40"], rel=1e-3)
    assert ours["f_01_full"] == pytest.approx(theirs["F01"], rel=1e-3)
    assert ours["b0_deterministic"] == pytest.approx(theirs["SR.S0"], rel=1e-4)
    assert model.reference_proxy(ours) == ("F40%" if theirs["SR.steepness"] == 1 else "")


def test_one_of_noaas_replicates_is_recovered(shared_data):
    table = age_noaa.replicate(shared_data / "age" / "noaa_comparison", 1)
    assert table["converged"].all() and table["covered"].mean() >= 0.9
    assert table["error"].abs().median() <= 0.022
