import numpy as np
import pandas as pd
import pytest
import simulate_samples
from simulate_samples import FLOUNDER, GROWTH, YEARS

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
RECRUITS = {"recruitment_age": 2, "recruit_length": 170, "recruit_length_sd": 20}


@pytest.fixture(scope="module")
def truth():
    return simulate_samples.flounder(np.random.default_rng(1))


@pytest.fixture(scope="module")
def table(truth):
    cells = pd.MultiIndex.from_product([YEARS, FLOUNDER["length"]], names=["year", "length"])
    by_fleet = {fleet: pd.Series(truth.catch(fleet).ravel(), cells) for fleet in truth.f}
    return pd.concat(by_fleet, names=["fleet"]).rename("catch").reset_index()


@pytest.fixture(scope="module")
def fit(table):
    return bf.lpa(
        table, biology=FLOUNDER, transition=GROWTH.reset_index(), spawning_time=1, **RECRUITS
    )


def test_exact_catches_give_the_population_back(fit, truth):
    assert fit.draws["numbers"][0] == pytest.approx(truth.numbers, rel=1e-6)
    assert fit.draws["f_at_length"][0] == pytest.approx(sum(truth.f.values()), rel=1e-6)
    assert fit.draws["biomass"][0] == pytest.approx(truth.biomass, rel=1e-6)
    assert fit.draws["selectivity_at_length"].max() == 1


def test_a_transition_from_a_growth_curve_moves_fish_by_its_increment(table):
    growth = bf.Growth(asymptotic_length=310, growth_rate=0.33)
    fit = bf.lpa(table, biology=FLOUNDER, growth=growth, recruitment_age=2, terminal_years=3)
    sizes = fit.model.sizes(fit.data)
    assert sizes.transition.sum(axis=1) == pytest.approx(1)
    assert not np.tril(sizes.transition, -1).any()
    middles = sizes.lengths + 10
    after = sizes.transition[list(middles).index(170)] @ middles
    assert after == pytest.approx(310 - 140 * np.exp(-0.33), rel=0.01)


def test_a_transition_with_rows_and_columns_swapped_is_refused(table):
    swapped = GROWTH.T.rename_axis("length").reset_index()
    with pytest.raises(bf.InputError, match="swap the rows and the columns"):
        bf.lpa(table, biology=FLOUNDER, transition=swapped, **RECRUITS)


def test_a_mesh_acts_on_the_classes_of_its_fleet_alone(fit):
    current, new = np.full(6, 0.8), np.array([0, 0, 0, 0, 0, 0.0])
    scenarios = {
        "usual": bf.StatusQuo(),
        "same": bf.MeshChange("gillnet", current=current, new=current, equivalent="trawl"),
        "none": bf.MeshChange("gillnet", current=current, new=new),
        "closed": bf.Closure(3, fleets="gillnet"),
    }
    catch = bf.project(fit, scenarios, years=3)["fleet_catch"]
    assert (catch.sel(scenario="same") == catch.sel(scenario="usual")).all()
    assert (catch.sel(scenario="none") == catch.sel(scenario="closed")).all()
    assert catch.sel(scenario="none", fleet="trawl").all()
