"""Draws at random points of the density, which need no sampling, under every kind of setting."""

from types import SimpleNamespace

import age_designs
import numpy as np
import pytest

import bayesfish as bf
from bayesfish.inference import trace
from bayesfish.inference.engines import KernelEngine

SMEARED = (
    0.8 * np.eye(6) + 0.1 * (np.eye(6, k=1) + np.eye(6, k=-1)) + np.diag([0.1, 0, 0, 0, 0, 0.1])
)
SETTINGS = {
    "defaults": {},
    "multinomial with weights": {
        "composition": "multinomial",
        "component_weight": {"catch": 2, "discards": 0.5, "catch_ages": {"trawl": 0.3}}
        | {"recruitment": 2},
        "recruitment_sd": 0.6,
        "index_weight": {"survey": 1.5},
        "ageing_error": SMEARED,
        "f_weighting": "biomass",
    },
    "long lag and autocorrelation": {
        "recruitment_lag": 3,
        "recruitment_autocorrelation": bf.Uniform(-0.5, 0.9),
        "recruitment_sd_scale": {2003: 0.5, 2020: 2},
        "bias_correct": True,
        "mortality_multiplier": bf.LogNormal(1, cv=0.2),
        "initial_numbers_sd": bf.LogNormal(1, cv=0.3),
    },
    "no lag and a fished start": {
        "recruitment_lag": 0,
        "initial_f": bf.LogNormal(0.1, cv=0.5),
        "natural_mortality": bf.LogNormal(0.3, cv=0.2),
        "f_prior": {"trawl": bf.LogNormal(0.3, log_sd=1)},
        "catch_cv": bf.LogNormal(0.1, cv=0.3),
        "bycatch_fleets": ["longline"],
    },
    "blocks and drifting catchability": {
        "selectivity": {
            "trawl": {2001: bf.DoubleLogistic(), 2010: bf.ByAge([None, None, 1, None, None, 0.5])},
            "longline": bf.ByAge(),
        },
        "index_selectivity": {"survey": bf.Mirror("trawl")},
        "q_walk_sd": {"longline": bf.HalfNormal(0.1)},
        "index_power": {"survey": bf.LogNormal(1, cv=0.2)},
        "q": {"longline": bf.Uniform(1e-5, 0.01)},
    },
    "production mode": {
        "selectivity": bf.Logistic(a50=2, width=0.5),
        "index_selectivity": bf.Logistic(a50=1, width=0.5),
        "component_weight": dict.fromkeys(["catch_ages", "index_ages", "catch_lengths"], 0),
        "recruitment_sd": 0,
    },
}


@pytest.fixture(scope="session")
def gappy(age_simulation):
    """The trawl's catch is missing in mid-series and in the last year, and a survey's age 1."""
    catch, given = age_simulation.data.catch.copy(), age_simulation.data.age_data
    older = given.replace(index_ages=given.index_ages.where(given.index_ages["age"] > 1))
    catch.loc["trawl", [2010, 2011, 2020]] = np.nan
    return age_simulation.data.replace(catch=catch, age_data=older, estimate_missing_catch=True)


@pytest.fixture(scope="session", params=SETTINGS)
def case(request, age_simulation):
    return _case(SETTINGS[request.param], age_simulation.data)


@pytest.fixture(scope="session")
def gappy_case(gappy):
    return _case({}, gappy)


def _case(settings, data):
    model = bf.AgeStructured(growth=age_designs.two_fleets()[0].growth, **settings)
    kernel = KernelEngine(model, data)
    density = kernel.density
    points = density.start + 0.2 * np.random.default_rng(1).standard_normal((3, len(density.start)))
    draws = trace.complete(model, data, kernel.draws(points)[0])
    return SimpleNamespace(
        model=model, data=data, density=density, kernel=kernel, points=points, draws=draws
    )
