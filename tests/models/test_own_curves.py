"""Ricker, hockey-stick and a user's own recruitment, and a user's own selectivity."""

import age_designs
import numpy as np
import pymc as pm
import pytest
from pytensor.compile.mode import Mode

import bayesfish as bf
from bayesfish.kernels.lookup import lacking
from bayesfish.processes.recruitment import curve_of

LIFE = {"natural_mortality": 0.3, "growth_slope": 0.7, "recruit_weight": 2, "prerecruit_weight": 1}


class Shepherd(bf.RecruitmentCurve):
    """Beverton and Holt's curve at a power of 1."""

    power: float = 1.0

    def recruits(self, spawners, steepness, xp, power):
        slope = 5 * steepness * (1 - 0.2**power) / (1 - 5 * steepness * 0.2**power)
        return slope * spawners / (1 + (slope - 1) * spawners**power)


class Rising(bf.SelectivityCurve):
    middle: float = bf.Normal(2, 0.5)

    def at_age(self, ages, xp, middle):
        return 1 / (1 + xp.exp(2 * (middle - ages)))


def models(curve, **settings):
    fixed = {"recruitment_curve": curve, "steepness": 0.7, "recruitment_sd": 0, **settings}
    known, design, _ = age_designs.two_fleets()
    yield bf.DelayDifference(b0=1e6, **LIFE, **fixed), design
    yield known.replace(**fixed), design


def truth_of(model, design):
    return {
        name: v.values[None]
        for name, v in bf.simulate(model, design, f=np.full(20, 0.1), seed=1).truth.items()
    }


@pytest.mark.parametrize("name", ["beverton_holt", "ricker", "hockey_stick"])
def test_a_curve_has_its_steepness_and_replaces_itself_at_its_equilibrium(name):
    curve, ratio = curve_of(name).given({"steepness": 0.6}), np.array([0.4, 0.7, 1.0])
    assert [curve(0.2), curve(1.0)] == pytest.approx([0.6, 1], rel=0.002)
    assert curve(ratio * curve.equilibrium(ratio)) == pytest.approx(curve.equilibrium(ratio))
    assert curve.equilibrium(np.array(0.05)) < 0


def test_a_users_curve_gets_the_reference_points_of_the_same_one_built_in():
    noisy = {"recruitment_sd": 0.5}
    for own, built_in in zip(
        models(Shepherd(), **noisy), models("beverton_holt", **noisy), strict=True
    ):
        assert lacking(*own) and not lacking(*built_in)
        first, second = truth_of(*own), truth_of(*built_in)
        for name in ("msy", "b_msy", "f_msy", "b0"):
            np.testing.assert_allclose(first[name], second[name], rtol=1e-5)


@pytest.mark.parametrize("curve", ["ricker", "hockey_stick", Shepherd(power=1.5)])
def test_fishing_at_fmsy_leads_to_bmsy_and_beats_its_neighbours(curve):
    for model, design in models(curve):
        draws, catches = truth_of(model, design), []
        for times in (0.9, 1.1, 1.0):
            state = model.state(draws, design, 2021)
            for year in range(2021, 2321):
                step = model.step(
                    draws, design, state, bf.Fishing(year=year, f=times * draws["f_msy"]), 0.0
                )
                state = step.state
            catches.append(step.catch.item())
        assert state["biomass"] == pytest.approx(draws["b_msy"], rel=0.01)
        assert (
            catches[2] == pytest.approx(draws["msy"].item(), rel=0.01) and np.argmax(catches) == 2
        )


def test_own_curves_are_in_the_program_and_survive_saving(age_simulation):
    own = {"recruitment_curve": Shepherd(power=bf.Uniform(1, 1.5)), "selectivity": Rising()}
    model = age_designs.two_fleets()[0].replace(f_prior=bf.LogNormal(0.2, cv=0.2), **own)
    assert bf.Model.from_dict(model.to_dict()).to_dict() == model.to_dict()
    program = model.build(age_simulation.data)
    names = "selectivity", "selectivity_parameter", "curve_power", "biomass"
    curves, values, power, biomass = pm.draw(
        [program[n] for n in names], mode=Mode("py", None), random_seed=1
    )
    expected = Rising().at_age(np.arange(1, 7), np, values[0])
    assert curves[0] == pytest.approx(expected / expected.max())
    assert 1 < power < 1.5 and (biomass > 0).all()


@pytest.mark.filterwarnings("ignore::bayesfish.ApproximationWarning")
def test_a_model_with_ricker_recruitment_goes_through_to_advice(stock, tmp_path):
    model = bf.DelayDifference(recruitment_curve="ricker", steepness=bf.Uniform(0.5, 2), **LIFE)
    bf.fit(model, stock, seed=1, method="laplace", draws=100).save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    assert fit.converged and fit.model == model
    assert 0 < bf.advise(fit).catch <= np.median(fit.draws["msy"])


class Unscaled(bf.RecruitmentCurve):
    def recruits(self, spawners, steepness, xp):
        return 3 * spawners


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"recruitment_curve": "riker"}, "ricker"),
        ({"recruitment_curve": Unscaled()}, "gives 3 for an unfished stock"),
        ({"recruitment_curve": {"shape": "elsewhere.Unknown"}}, "import or define its class"),
        ({"steepness": 1.2}, "steepness: 1.2 is not possible"),
    ],
)
def test_a_wrong_curve_is_refused(settings, message):
    with pytest.raises(bf.InputError, match=message):
        bf.AgeStructured(**settings)


class Cornered(bf.RecruitmentCurve):
    def recruits(self, spawners, steepness, xp):
        return (5 * steepness * spawners + 1 - xp.abs(5 * steepness * spawners - 1)) / 2


class Depensatory(bf.RecruitmentCurve):
    def recruits(self, spawners, steepness, xp):
        return 1.04 * spawners**2 / (0.04 + spawners**2)


@pytest.mark.parametrize("curve", [Cornered(), Depensatory()])
def test_msy_is_the_top_of_the_yield_curve_whatever_the_formula(curve):
    for model, design in models(curve):
        draws = truth_of(model, design)
        assert model.equilibrium_yield(draws, design)[1].max() == pytest.approx(
            draws["msy"].item(), rel=0.02
        )
