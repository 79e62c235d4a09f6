"""Small data sets, and models whose options a seed chooses."""

import warnings

import age_designs
import numpy as np
import xarray as xr

import bayesfish as bf

YEARS = {"year": np.arange(2001, 2008)}


def one_of(rng, *options):
    return options[rng.integers(len(options))]


def around(rng, value):
    """A fixed value, or a prior of any family near it."""
    return one_of(
        rng,
        value,
        bf.LogNormal(value, cv=0.2),
        bf.Normal(value, value / 8),
        bf.Uniform(0.7 * value, 1.2 * value),
        bf.LogUniform(0.7 * value, 1.2 * value),
        bf.Gamma(30, 30 / value),
        bf.Beta(3, 2, low=0.6 * value, high=1.2 * value),
        bf.Variance(bf.InverseGamma(12, 12 * value**2)),
    )


def some(rng, **options):
    """Each option, with a chance of one half."""
    return {name: value for name, value in options.items() if rng.random() < 0.5}


def stock(rng):
    catch = xr.DataArray(rng.uniform(30, 80, 7) * (np.arange(7) != 2), YEARS)
    labels = {"series": ["cpue", "survey"], "year": np.arange(2001, 2009)}
    index = xr.DataArray(rng.uniform(1.2, 2, (2, 8)), labels)
    index[0, 3] = index[1, :2] = np.nan
    errors = some(rng, se=0 * index + 0.1, catch_se=0 * catch + rng.choice([0.05, 0.1], 7))
    timing = some(rng, timing=xr.DataArray([0.5, 0.2], {"series": labels["series"]}))
    weights = some(rng, mean_weight=xr.DataArray(rng.uniform(3, 4, 7), YEARS))
    return bf.Stock(catch, index, **errors, **timing, **weights)


def of_indices(rng, first, second):
    tied = one_of(rng, {}, {"shared_q": True}, {"index_power": {first: around(rng, 0.8)}})
    return tied | some(
        rng,
        extra_index_sd={second: around(rng, 0.2)},
        min_index_sd=around(rng, 0.1),
        index_weight={second: one_of(rng, 0, 0.5, 2)},
    )


def production(rng):
    settings = one_of(rng, {"shape": around(rng, 1.5)}, {"bmsy_k": around(rng, 0.4)}, {})
    settings |= some(
        rng,
        r=around(rng, 0.4),
        k=around(rng, 900.0),
        initial_depletion=around(rng, 0.8),
        process_sd=one_of(rng, 0, around(rng, 0.1), around(rng, 0.1)),
        catch_cv=around(rng, 0.1),
        limit_depletion=around(rng, 0.7),
        f_fmsy_prior={2005: bf.LogNormal(0.8, cv=0.4)},
        reference="deterministic",
    )
    if settings.get("process_sd") != 0:
        bounded = {"depletion_prior": {2004: bf.Uniform(0.4, 0.9)}}
        settings |= some(rng, **bounded, b_bmsy_prior={2007: bf.Beta(2, 2, low=0.5, high=2.5)})
    return bf.PellaTomlinson(**settings, **of_indices(rng, "cpue", "survey")), stock(rng)


def delay_difference(rng):
    life = {"natural_mortality": 0.4, "growth_slope": 0.7, "recruit_weight": 2.0}
    settings = {name: around(rng, value) for name, value in life.items()}
    settings |= one_of(
        rng, {"prerecruit_weight": around(rng, 0.4)}, {"growth_intercept": around(rng, 1.7)}
    )
    settings |= one_of(rng, {}, {"b0": around(rng, 900.0)}, {"r0": around(rng, 70.0)})
    settings |= some(
        rng,
        steepness=around(rng, 0.7),
        recruitment_lag=int(rng.integers(2, 4)),
        recruitment_sd=one_of(rng, 0, around(rng, 0.4), around(rng, 0.4)),
        bias_correct=True,
        mortality="baranov",
        catch_cv=around(rng, 0.1),
        index_in_numbers=["cpue"],
    )
    indices = of_indices(rng, "cpue", "survey")
    if "index_in_numbers" in settings:
        indices.pop("shared_q", None)
    return bf.DelayDifference(**settings, **indices), stock(rng)


def depletion(rng):
    years = {"year": [2001, 2002, 2004, 2005, 2006]}
    catch = xr.DataArray(rng.uniform(10, 50, (5, 7)), years | {"step": np.arange(1, 8)})
    cpue = 10 - catch.cumsum("step") / 100 + rng.normal(0, 0.5, (5, 7))
    known = xr.DataArray([900, 1200, one_of(rng, np.nan, 950), 1000, 800], years)
    given = one_of(
        rng,
        {},
        {"start_biomass": known},
        {"start_biomass": known, "start_biomass_cv": 0 * known + [0.1, 0, 0, 0.2, 0.1]},
    )
    data = bf.Seasons(catch, cpue=cpue, mean_weight=1 + catch.cumsum("step") / 900, **given)
    settings = one_of(rng, {}, {"growth": "estimate"}, {"in_numbers": True})
    settings |= one_of(rng, {}, {"q_sd": 0}, {"q_autocorrelation": -0.4})
    settings |= some(
        rng,
        survival="estimate",
        recruitment_per_step="estimate",
        catch_scale=around(rng, 0.9),
        index_power=around(rng, 0.9),
        random_effects="normal",
        likelihood=one_of(rng, "lognormal", "student_t"),
        pulses={2002: [3], 2005: [2, 5]},
    )
    return bf.Depletion(**settings), data.cut(2006, 4)


def age_structured(rng):
    known, design, f = age_designs.two_fleets()
    data = bf.simulate(known, design, f=f, seed=1).data.cut(2008)
    if rng.random() < 0.5:
        catch = data.catch.copy()
        catch.loc["trawl", [2004, 2008]] = np.nan
        data = data.replace(catch=catch, estimate_missing_catch=True)
    blocks = {2001: bf.DoubleLogistic(), 2005: bf.ByAge([None, None, 1, None, 0.8, 0.5])}
    settings = one_of(
        rng, {}, {"initial_f": around(rng, 0.1)}, {"initial_numbers_sd": around(rng, 1.0)}
    )
    settings |= one_of(
        rng, {"recruitment_sd": 0}, {}, {"recruitment_autocorrelation": bf.Uniform(-0.5, 0.9)}
    )
    settings |= some(
        rng,
        composition="multinomial",
        selectivity={"trawl": blocks, "longline": bf.ByAge()},
        index_selectivity={"survey": bf.Mirror("trawl")},
        natural_mortality=around(rng, 0.3),
        recruitment_lag=one_of(rng, 0, 2, 3),
        recruitment_sd_scale={2003: 0.5},
        bias_correct=True,
        f_prior={"longline": bf.LogNormal(0.3, log_sd=1)},
        catch_cv=around(rng, 0.1),
        q_walk_sd={"longline": around(rng, 0.05)},
        component_weight={"catch": 2, "discards": 0.5, "catch_ages": {"trawl": 0.3}},
        ageing_error=0.7 * np.eye(6) + 0.05,
        f_weighting=one_of(rng, "numbers", "biomass"),
    )
    indices = of_indices(rng, "survey", "longline")
    indices.pop("shared_q", None)
    return bf.AgeStructured(growth=known.growth, **settings, **indices), data


MAKERS = (production, delay_difference, depletion, age_structured)


def chosen(maker, seed):
    with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
        return maker(np.random.default_rng(seed))
