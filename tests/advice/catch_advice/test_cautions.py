from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.advice.catch_advice.result import KINDS

YEARS = np.arange(1991, 2021)


def found(advice, kind):
    return [caution.text for caution in advice.findings if caution.kind == kind]


def stock_of(catch, index, se=0.1):
    index = xr.DataArray([index], {"series": ["survey"], "year": YEARS})
    return bf.Stock(xr.DataArray(catch, {"year": YEARS}), index, 0 * index + se, unit="t")


def noise(sd):
    return np.exp(np.random.default_rng(0).normal(0, sd, len(YEARS)))


@pytest.fixture(scope="module")
def peeled(fitted):
    return bf.retrospective(fitted, peels=[1, 2])


def with_rho(result, rho):
    """Return the retrospective as if each peel had put biomass too high, and F too low."""
    ends = result.ends.copy()
    power = ends["quantity"].map({"biomass": 1, "b_bmsy": 1, "f": -1, "f_fmsy": -1})
    return replace(result, ends=ends.assign(median=ends["full"] * (1 + rho) ** power))


def test_a_sound_fit_has_nothing_that_changes_its_advice(fitted, peeled):
    advice = bf.advise(fitted, retrospective=peeled)
    assert list(advice.cases.index) == ["As fitted"] and not advice.unsettled
    assert not found(advice, "retrospective") and not found(advice, "recent errors")
    assert any("calls for no adjustment" in sentence for sentence in advice.assumptions)
    assert not any("No retrospective" in text for text in advice.cautions)
    assert any("No retrospective" in text for text in bf.advise(fitted).cautions)


@pytest.mark.parametrize(("rho", "lower"), [(1.5, True), (-0.6, False)])
def test_a_strong_pattern_adjusts_the_start_and_the_lower_catch_stands(fitted, peeled, rho, lower):
    advice = bf.advise(fitted, basis="p_star", retrospective=with_rho(peeled, rho))
    plain, adjusted = advice.cases["catch"]
    assert adjusted == pytest.approx(plain / (1 + rho), rel=0.01)
    assert advice.catch == (adjusted if lower else plain)
    assert f"{rho:+.2f} for biomass" in advice.decisive[0]


def test_a_pattern_inside_the_interval_is_reported_and_changes_nothing(fitted, peeled):
    advice = bf.advise(fitted, retrospective=with_rho(peeled, 0.21))
    assert len(advice.cases) == 1 and "not adjusted" in found(advice, "retrospective")[0]


def test_the_retrospective_of_another_fit_is_refused(compared, peeled):
    with pytest.raises(bf.InputError, match="another fit"):
        bf.advise(compared.fits["fox"], retrospective=peeled)


def test_ten_poor_years_lower_the_advice():
    biomass, catch = [5000.0], []
    for year in YEARS:
        catch.append(0.15 * biomass[-1])
        grown = biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 10_000)) - catch[-1]
        biomass.append(grown * np.exp(-0.13 if year >= 2010 else 0))
    known = {"r": 0.4, "k": 10_000, "q": 1, "initial_depletion": 0.5, "process_sd": 0.08}
    fit = bf.fit(bf.PellaTomlinson(**known), stock_of(catch, biomass[:-1] * noise(0.05)), seed=1)
    advice = bf.advise(fit, probability=0.3)
    plain, recent = advice.cases["catch"]
    assert advice.catch == recent < 0.8 * plain
    assert "In 2011–2020 the stock grew by" in found(advice, "recent errors")[0]
    kept = bf.advise(fit, probability=0.3, recruitment=bf.FittedCurve())
    assert kept.catch == plain and "that you gave" in found(kept, "recent errors")[0]


def test_flat_data_do_not_settle_the_size_but_an_absolute_survey_does(tmp_path):
    flat = stock_of(500 * noise(0.05)[::-1], 4000 * noise(0.15))
    fit = bf.fit(bf.PellaTomlinson(), flat, seed=1)
    advice = bf.advise(fit)
    assert advice.unsettled and "absolute survey" in found(advice, "stock size")[0]
    assert not bf.advise(bf.fit(bf.PellaTomlinson(q=1), flat, seed=1)).unsettled


def test_a_start_that_the_catches_contradict_is_tried_the_other_way(simulation):
    known = bf.PellaTomlinson(
        r=0.3, k=10_000, initial_depletion=0.2, process_sd=0.03, q=1, extra_index_sd=0.1
    )
    data = bf.simulate(known, simulation.data, f=np.full(30, 0.24), seed=1).data
    model = bf.PellaTomlinson(r=bf.LogNormal(0.3, cv=0.2), q=1, initial_depletion=0.9)
    (text,) = found(bf.advise(bf.fit(model, data, seed=1)), "prior")
    assert "initial_depletion" in text and "already fished in 1991" in text


def test_candidates_that_disagree_show_their_own_advice(fitted, compared):
    assert not found(bf.advise(fitted, candidates={"same": fitted}), "candidates")
    slow = bf.fit(bf.PellaTomlinson(r=0.08), fitted.data, seed=1)
    advice = bf.advise(fitted, candidates={"usual": fitted, "slow": slow})
    own = advice.candidates["catch"]
    assert own.tolist() == [advice.catch, bf.advise(slow).catch]
    quadrant = advice.candidates.loc["slow", "quadrant"]
    assert f"{own['slow']:,.0f} t by slow ({quadrant};" in found(advice, "candidates")[0]


def test_a_failed_review_names_its_checks_and_cautions_are_ranked(stock):
    drift = xr.DataArray([0.0, -0.09], {"series": [*stock.series]}) * (stock.index["year"] - 2010)
    conflicting = bf.Stock(stock.catch, stock.index * np.exp(drift), unit="t")
    advice = bf.advise(bf.fit(bf.PellaTomlinson(), conflicting, seed=1))
    assert "survey" in found(advice, "review")[0]
    ranks = [KINDS.index(caution.kind) for caution in advice.findings]
    assert ranks == sorted(ranks) and len(set(ranks)) > 1
    assert advice.cautions[: len(advice.decisive)] == advice.decisive != advice.cautions
    assert all(text in advice.table["cautions"][0] for text in advice.decisive)


@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_a_fit_that_did_not_converge_gets_no_number(fitted):
    short = bf.fit(fitted.model, fitted.data, seed=1, chains=2, draws=30, tune=30, retries=0)
    for source in short, bf.ensemble({"good": fitted, "short": short}):
        with pytest.warns(bf.ConvergenceWarning):
            advice = bf.advise(source)
        assert advice.catch is None and advice.options.empty
        assert not any(character.isdigit() for character in advice.headline + advice.basis)
        assert advice.findings[0].kind == "convergence"
