"""A model from outside the package goes through every analysis. It is the one in the manual."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf

MANUAL = Path(__file__).parents[3] / "docs" / "own-model.md"
scope = {"__name__": __name__}
exec(re.search(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[1], scope)
Ricker = scope["Ricker"]


class Instantaneous(Ricker):
    @property
    def f_definition(self):
        return "instantaneous rate"


@pytest.fixture(scope="module")
def own(stock):
    return bf.fit(Ricker(), stock, seed=1)


def test_hindcast_kobe_matrix_and_report(own, fitted, simulation, tmp_path):
    assert own.converged
    assert np.median(own.draws["msy"]) == pytest.approx(float(simulation.truth["msy"]), rel=0.2)
    test = bf.hindcast({"ricker": own, "schaefer": fitted}, peels=5, horizons=5)
    assert test.ranking["converged"].all() and test.ranking["rmse"].max() < 0.3
    assert bf.kobe(own, 2007).probabilities["red"] > 0.5
    green = bf.strategy_matrix(bf.project(own, [0, 5000])).green[2030]
    assert green.iloc[0] > 0.95 and green.iloc[1] == 0

    page = bf.report(own, tmp_path, hindcast=test)
    assert "ricker" in page.read_text(encoding="utf-8")
    status = pd.read_csv(tmp_path / "tables" / "status.csv")
    assert status["green"].item() == pytest.approx(bf.kobe(own).probabilities["green"])
    assert bf.load(tmp_path / "fits" / "ricker.nc").model == own.model


def test_models_that_define_f_differently_pool_only_ratios_and_catch(own, fitted, stock):
    both = bf.ensemble({"own": bf.fit(Instantaneous(), stock, seed=1), "schaefer": fitted})
    future = bf.project(both, bf.ConstantF(0.5, relative_to="f_msy"))
    assert "f" not in future and "biomass" not in future and "biomass" not in both.posterior
    np.testing.assert_allclose(future["f_fmsy"], 0.5)
    with pytest.raises(bf.InputError, match="absolute F"):
        bf.project(both, bf.ConstantF(0.1))
