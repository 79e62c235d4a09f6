"""The age plots draw the values of the trace."""

from dataclasses import replace

import numpy as np
import pytest

from bayesfish import plots


@pytest.fixture(scope="module")
def fit(age_fitted):
    return replace(age_fitted, trace=age_fitted.trace.isel(draw=slice(25)))


def median(fit, name, **at):
    return fit.posterior[name].sel(at).median(["chain", "draw"]).values


def is_drawn(axes, values):
    lines = [np.asarray(line.get_ydata(), float) for ax in np.ravel(axes) for line in ax.lines]
    return any(y.shape == values.shape and np.allclose(y, values) for y in lines)


def test_selectivity(fit, figure):
    assert is_drawn(plots.selectivity(fit, ax=figure), median(fit, "selectivity", block="trawl"))


def test_catch_fit(fit, figure):
    axes = plots.catch_fit(fit, fleets="trawl", ax=figure)
    assert is_drawn(axes, median(fit, "landings_fit", fleet="trawl"))
    assert is_drawn(axes, median(fit, "discards_fit", fleet="trawl"))
    assert is_drawn(axes, fit.data.catch.sel(fleet="trawl").values)


def test_numbers_have_circles_of_proportional_area(fit, figure):
    areas = plots.numbers_at_age(fit, ax=figure).collections[0].get_sizes()
    numbers = np.sort(median(fit, "numbers").ravel())
    assert np.sort(areas) / areas.max() == pytest.approx(numbers / numbers.max())


def test_recruits_are_paired_with_their_parents(fit, figure):
    table = plots.stock_recruit_table(fit)
    assert table["spawners"].values == pytest.approx(median(fit, "biomass")[:-1])
    assert is_drawn(plots.stock_recruit(fit, ax=figure), median(fit, "recruitment")[1:])


def test_the_yield_curve_peaks_near_msy(fit, figure):
    curve = np.ravel(plots.yield_curves(fit, ax=figure))[0].lines[0]
    assert curve.get_ydata().max() == pytest.approx(median(fit, "msy"), rel=0.03)


def test_the_effective_size_follows_from_theta(fit, figure):
    theta = fit.posterior["theta"].sel(composition="trawl: catch_ages").values
    effective = np.full(20, np.median((1 + 100 * theta) / (1 + theta)))
    axes = plots.composition_sizes(fit, ax=figure)
    assert is_drawn(axes, effective) and is_drawn(axes, np.full(20, 100.0))


def test_a_model_without_ages_says_what_it_lacks(fitted, figure):
    with pytest.raises(ValueError, match="PellaTomlinson"):
        plots.selectivity(fitted, ax=figure)
