"""The retrospective, the profile and the sensitivity."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesfish as bf
from bayesfish.inference import batch

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
BRIEF = {"chains": 1, "draws": 300, "tune": 200, "retries": 0}


def median(fit, name, year):
    return float(fit.posterior[name].sel(year=year).median())


def test_a_retrospective_takes_the_hindcasts_peels_and_gives_mohns_rho(
    fitted, compared, monkeypatch
):
    monkeypatch.setattr(batch, "fit", lambda *_, **__: pytest.fail("A peel was fitted again."))
    result = bf.retrospective(fitted, [3, 6], hindcast=compared)
    peels = {2020 - peel: compared.peel_fits["schaefer", peel] for peel in (3, 6)}
    for name in ("biomass", "f_fmsy"):
        errors = [median(fit, name, y) / median(fitted, name, y) - 1 for y, fit in peels.items()]
        assert result.rho[name] == pytest.approx(np.mean(errors))
    ahead = [
        np.median(fit.draws["next_biomass"]) / median(fitted, "biomass", year + 1) - 1
        for year, fit in peels.items()
    ]
    assert result.forecast_rho["biomass"] == pytest.approx(np.mean(ahead))
    assert "2 peels" in repr(result) and "<table" in result._repr_html_()
    drawn = [line.get_xdata()[-1] for line in np.ravel(result.plot(ax=Figure()))[0].lines]
    assert {2014, 2017, 2020} <= set(drawn)


def test_a_profile_finds_the_true_size_and_scales_each_component(fitted):
    result = bf.profile(fitted, "k", [4_000, 10_000, 100_000], **BRIEF)
    assert result.change["total"].idxmin() == 10_000
    assert list(result.change) == ["index", "process_error", "priors", "total"]
    assert "Profile of k" in repr(result)
    scaled = result.table.groupby("component")["scaled"]
    assert (scaled.min() == 0).all() and (scaled.max() == 1).all()
    series = result.by_series.groupby("value")["nll"].sum().values
    assert series == pytest.approx(result.table.query("component == 'index'")["nll"].values)


def test_a_prior_to_a_power_agrees_with_a_refit_under_that_prior(stock):
    wide, narrow = (
        bf.fit(bf.PellaTomlinson(k=bf.LogNormal(30_000, log_sd=sd)), stock, seed=1)
        for sd in (0.4, 0.4 / np.sqrt(2))
    )
    table = bf.sensitivity(wide, "prior_power").table.set_index("name")
    assert table["b0"].dtype == float
    moved = table.loc["k prior to the power 2", "b0"] - table.loc["base", "b0"]
    assert moved == pytest.approx(
        np.median(narrow.draws["k"]) - np.median(wide.draws["k"]), rel=0.2
    )


def test_each_index_is_left_out(fitted):
    table = bf.sensitivity(fitted, "indices", **BRIEF).table.set_index("name")
    assert list(table.index) == ["base", "without longline", "without survey"]
    assert table.loc["base", "quadrant"] == bf.kobe(fitted).probabilities.idxmax()
    width = table["b_bmsy_upper"] - table["b_bmsy_lower"]
    assert width["without longline"] > width["base"]


@pytest.mark.parametrize(
    ("analyse", "message"),
    [
        (lambda fit: bf.retrospective(fit, 40), "peels"),
        (lambda fit: bf.profile(fit, "kk"), "'k'"),
        (lambda fit: bf.profile(fit, "k", [-1, 5]), "k"),
        (lambda fit: bf.sensitivity(fit, "index"), "indices"),
        (bf.reweight, "no age or length compositions"),
    ],
)
def test_an_impossible_analysis_is_refused_before_any_refit(fitted, analyse, message):
    with pytest.raises(bf.InputError, match=message):
        analyse(fitted)
