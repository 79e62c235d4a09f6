"""Each formula gives in a PyTensor graph what it gives in NumPy."""

from functools import partial

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import stats

from bayesfish.kernels.age import fishing
from bayesfish.processes import (
    depletion_in_season,
    growth,
    mortality,
    observed_compositions,
    observed_indices,
    production,
    recruitment,
    selectivity,
)
from bayesfish.processes.observed_cpue import CpueError

SHARES, RATES, AGES = np.array([0.1, 0.3, 0.6]), np.array([0.2, 0.5, 1.5]), np.arange(1.0, 4)
FORMULAS = {
    "production": (production.next_depletion, np.log(SHARES), 0.2, 0.4, 1.5, 0.25),
    "mean biomass": (production.log_mean_over_steady, SHARES, 3.0, 0.2),
    "Beverton–Holt": (recruitment.beverton_holt, SHARES, 0.7),
    "von Bertalanffy": (growth.von_bertalanffy, AGES, 80.0, 0.3, -0.5),
    "Ford–Walford": (growth.steady_weight, SHARES, 1.0, 2.0, 0.7),
    "escapement": (mortality.escapement, 2 * SHARES),
    "Baranov": (mortality.baranov_share, RATES, 0.2),
    "Baranov's inverse": (mortality.baranov_f, SHARES, 0.2),
    "Pope": (partial(mortality.share_caught, method="pope"), RATES, 0.2),
    "survivorship": (mortality.survivorship, RATES),
    "ageing": (mortality.a_year_older, RATES),
    "spawning": (mortality.spawning_output, AGES, 0.1, RATES),
    "selectivity": (selectivity.double_logistic, AGES, 1.5, 0.5, 2.5, 1.0),
    "index": (observed_indices.index_median, 0.01, AGES, 0.8),
    "index error": (observed_indices.index_sd, 0.05, SHARES),
    "multinomial": (observed_compositions.log_density, AGES - 1, SHARES),
    "Dirichlet-multinomial": (observed_compositions.log_density, AGES - 1, SHARES, 0.5),
    "lognormal CPUE": (CpueError(logged=True).log_density, RATES, 0.6, 0.3),
    "Student's CPUE": (CpueError(degrees=4).log_density, RATES, 0.6, 0.3),
    "season": (depletion_in_season.next_biomass, AGES, 0.99, 0.1, SHARES, 1.02),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_serves_numpy_and_pytensor(name):
    formula, *values = FORMULAS[name]
    values = [np.asarray(value) for value in values]
    symbols = [pt.tensor(dtype="float64", shape=value.shape) for value in values]
    found = formula(*symbols).eval(dict(zip(symbols, values, strict=True)), mode="FAST_COMPILE")
    np.testing.assert_allclose(found, formula(*values), rtol=1e-12)


def test_students_cpue_has_scipys_density():
    found = CpueError(degrees=4).log_density(RATES, 0.6, 0.3)
    np.testing.assert_allclose(found, stats.t.logpdf(RATES, 4, 0.6, 0.3), rtol=1e-12)


def test_the_selectivity_is_the_stated_curve_and_that_of_the_kernel():
    limbs = np.array([1.5, 0.5, 2.5, 1.0])
    stated = 1 / (1 + np.exp(-(AGES - 1.5) / 0.5)) / (1 + np.exp(AGES - 2.5))
    found = selectivity.double_logistic(AGES, *limbs)
    np.testing.assert_allclose(found, stated / stated.max(), rtol=1e-12)
    in_kernel = fishing.selectivity(limbs, AGES, np.array([[0, 1, 2, 3, 0, 3, 3, 3]]))[0, 0]
    np.testing.assert_allclose(found, in_kernel, rtol=1e-12)
