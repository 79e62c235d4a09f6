"""What each plot draws is what its table holds."""

import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose
from scipy import stats

import bayesfish as bf
from bayesfish import plots
from bayesfish.inference.summaries import percent


def has_line(ax, x, y):
    wanted = np.column_stack([x, y]).astype(float)
    drawn = [line.get_xydata() for line in ax.lines]
    return any(xy.shape == wanted.shape and np.allclose(xy, wanted, equal_nan=True) for xy in drawn)


def has_band(ax, x, table):
    corners = {(a, b) for limit in ("lower", "upper") for a, b in zip(x, table[limit], strict=True)}
    return any(corners == set(map(tuple, band.get_paths()[0].vertices)) for band in ax.collections)


def test_data_shows_the_catch_and_each_index(stock, figure):
    catch, _, survey = plots.data(stock, ax=figure)
    assert_allclose(catch.patches[0].get_data().values, stock.total_catch)
    assert catch.get_ylabel() == "Catch (t)"
    observed = stock.index.sel(series="survey").dropna("year")
    assert has_line(survey, observed["year"], observed)


def test_trajectories_show_every_quantity_with_its_interval(fitted, figure):
    axes = plots.trajectories(fitted, ax=figure)
    for ax, (_, rows) in zip(
        axes, fitted.trajectory().groupby("quantity", sort=False), strict=True
    ):
        assert has_line(ax, rows["year"], rows["median"])
        assert has_band(ax, rows["year"], rows)
    assert axes[0].get_ylabel().endswith("biomass (t)")
    assert "harvest rate" in axes[1].get_ylabel()


def test_kobe_shows_the_track_and_names_each_quadrant_where_it_lies(fitted, figure):
    status = bf.kobe(fitted, year=2006)
    ax = plots.kobe(status, ax=figure)
    assert has_line(ax, status.track["b_bmsy"], status.track["f_fmsy"])
    places = {text.get_text(): text.xy for text in ax.texts}
    assert {"1991", "2006"} <= set(places)
    sides = {"red": (0, 1), "orange": (1, 1), "yellow": (0, 0), "green": (1, 0)}
    for name, share in status.probabilities.items():
        b, f = places[f"{name.capitalize()} {percent(share)}"]
        assert (b >= 1, f > 1) == sides[name]


@pytest.mark.parametrize(("collapsed", "drawn"), [(0, {0.5, 0.8, 0.95}), (0.1, {0.5, 0.8})])
def test_kobe_contours_enclose_their_share_of_the_draws(fitted, figure, collapsed, drawn):
    status = bf.kobe(fitted)
    status.draws.iloc[: int(collapsed * len(status.draws))] = 1e-5, 1e5
    contours = plots.kobe_contours(status)
    assert set(contours["probability"]) == drawn
    assert ("In 10% of draws" in plots.kobe(status, ax=figure).get_title("left")) == bool(collapsed)
    assert contours["b_bmsy"].max() < 1.1 * status.draws["b_bmsy"].max()
    for probability, outline in contours.groupby("probability"):
        crossings = sum(
            Path(ring[["b_bmsy", "f_fmsy"]]).contains_points(status.draws)
            for _, ring in outline.groupby("ring")
        )
        assert (crossings % 2).mean() == pytest.approx(probability, abs=0.015)


def test_kobe_shows_draws_that_cover_no_area_as_points(fitted, figure):
    status = bf.kobe(fitted)
    unfished = bf.Kobe(status.year, status.track, status.draws.assign(f_fmsy=0.0))
    points = plots.kobe(unfished, ax=figure).collections[0].get_offsets()
    assert_allclose(points, unfished.draws.drop_duplicates())


@pytest.mark.parametrize("which", ["green", "not_overfished", "not_overfishing"])
def test_the_matrix_prints_and_shades_each_probability(future, figure, which):
    matrix = bf.strategy_matrix(future)
    table = getattr(matrix, which)
    ax = plots.strategy_matrix(matrix, which=which, ax=figure)
    printed = np.reshape([int(text.get_text().lstrip("<>")) for text in ax.texts], table.shape)
    assert_allclose(printed, 100 * table, atol=1)
    shades = sum(table.to_numpy() >= limit for limit in (0.5, 0.6, 0.7, 0.8, 0.9))
    assert (ax.collections[0].get_array() == shades).all()
    assert [label.get_text() for label in ax.get_yticklabels()] == ["low", "near", "high"]
    assert [int(label.get_text()) for label in ax.get_xticklabels()] == list(table.columns)


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "0%"),
        (0.004, "<1%"),
        (0.57, "57%"),
        (0.586, "59%"),
        (0.599, "59%"),
        (0.6, "60%"),
        (0.994, "99%"),
        (0.999, ">99%"),
        (1, "100%"),
    ],
)
def test_a_percentage_is_never_rounded_into_a_higher_band_or_to_certainty(share, text):
    assert percent(share) == text


def test_projections_show_each_scenario_after_the_past(future, fitted, figure):
    status, _, catch, _ = plots.projections(future, fitted, ax=figure)
    for scenario in future["scenario"].values:
        median = future["b_bmsy"].sel(scenario=scenario).median(["chain", "draw"])
        assert has_line(status, future["year"], median)
    assert has_line(catch, fitted.data.years[-25:], fitted.data.total_catch[-25:])
    assert has_line(catch, future["year"], [300] * 5)
    assert catch.get_ylabel() == "Catch (t)"


def test_index_fit_shows_observed_and_fitted_values(fitted, figure):
    rows = bf.residuals(fitted).query("series == 'survey'")
    (ax,) = plots.index_fit(fitted, series="survey", ax=figure)
    assert has_line(ax, rows["year"], rows["observed"])
    assert has_line(ax, rows["year"], rows["median"])
    assert has_band(ax, rows["year"], rows)


@pytest.mark.parametrize("column", ["residual", "standardised"])
def test_residuals_share_one_scale(fitted, figure, column):
    axes = plots.residuals(fitted, standardised=column == "standardised", ax=figure)
    for ax, (name, rows) in zip(axes, bf.residuals(fitted).groupby("series"), strict=True):
        assert ax.get_title("left") == name
        assert has_line(ax, rows["year"], rows[column])
    assert axes[0].get_ylim() == axes[1].get_ylim()


def test_prior_and_posterior_are_densities_on_the_scale_drawn(fitted, figure):
    table = plots.prior_posterior_table(fitted)
    axes = plots.prior_posterior(fitted, ax=figure)
    for ax, (_, rows) in zip(axes, table.groupby("parameter", sort=False), strict=True):
        assert has_line(ax, rows["value"], rows["prior"])
        assert has_line(ax, rows["value"], rows["posterior"])
        assert ax.get_xscale() == rows["scale"].iloc[0]
        x = np.log(rows["value"]) if ax.get_xscale() == "log" else rows["value"]
        assert np.trapezoid(rows["posterior"], x) == pytest.approx(1, abs=0.02)


def test_a_prior_that_is_flat_in_the_logarithm_is_drawn_flat(fitted):
    rows = plots.prior_posterior_table(fitted).query("parameter == 'q[survey]'")
    assert_allclose(rows["prior"], stats.norm.pdf(0, scale=10), rtol=0.15)


def test_the_schaefer_production_curve_peaks_at_msy_at_half_of_b0(fitted, figure):
    table = plots.production_table(fitted)
    peak = table.loc[table["median"].idxmax()]
    assert peak["depletion"] == 0.5
    assert peak["median"] == pytest.approx(np.median(fitted.draws["msy_deterministic"]), rel=1e-3)
    ax = plots.production_curve(fitted, ax=figure)
    assert has_line(ax, table["depletion"], table["median"])
    assert has_line(ax, np.median(fitted.draws["depletion"], axis=0), fitted.data.total_catch)


@pytest.mark.parametrize("model", ["schaefer", "fox"])
def test_hindcast_shows_the_chosen_models_predictions_after_each_cut(compared, figure, model):
    _, ax = plots.hindcast(compared, model=model, ax=figure)
    own = compared.predictions.sel(model=model, series="survey")
    for peel in (3, 6):
        ahead = own.sel(peel=peel, year=slice(2021 - peel, None))
        assert has_line(ax, ahead["year"], ahead["median"])
    assert has_line(ax, ahead["year"], ahead["observed"])


def test_score_by_horizon_has_a_line_for_each_model(compared, figure):
    ax = plots.score_by_horizon(compared, "crps", ax=figure)
    for _, rows in compared.pooled("horizon").groupby("model"):
        assert has_line(ax, rows["horizon"], rows["crps"])
    assert ax.get_ylabel().startswith("CRPS")


def test_ranking_puts_the_best_model_at_the_top(compared, figure):
    ax = plots.ranking(compared, ax=figure)
    assert has_line(ax, compared.ranking["rmse"], [0, 1])
    assert ax.yaxis_inverted()
    assert ax.get_yticklabels()[0].get_text() == compared.best
