"""What all plots share: where they draw, how they treat names, and what they refuse."""

import io
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.text import Text

import bayesfish as bf
from bayesfish import plots
from bayesfish.plots.drawing import style, text

NAMES = [r"US$ \nonsense{ $", "<script>alert(1)</script>", "_reserve"]


def stock_with(series, fleets=("all",), unit="t"):
    years = np.arange(2001, 2011)
    catch = xr.DataArray(np.ones((len(fleets), 10)), {"fleet": list(fleets), "year": years})
    index = xr.DataArray(np.ones((len(series), 10)), {"series": series, "year": years})
    return bf.Stock(catch, index, unit=unit)


def written(figure):
    figure.savefig(io.BytesIO(), format="svg")
    return [item.get_text() for item in figure.findobj(Text)]


def test_a_plot_makes_one_figure_and_changes_no_setting(fitted, monkeypatch):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: pytest.fail("show was called"))
    settings, before = dict(mpl.rcParams), pyplot.get_fignums()
    figure = fitted.plot()[0].figure
    after = pyplot.get_fignums()
    pyplot.close(figure)
    assert after == [*before, figure.number]
    assert dict(mpl.rcParams) == settings


def test_a_plot_on_the_callers_axes_leaves_their_figure_alone(fitted, figure):
    left, right = figure.subplots(1, 2)
    size = list(figure.get_size_inches())
    assert plots.kobe(fitted, ax=left) is left
    assert list(figure.get_size_inches()) == size
    assert not right.has_data()
    assert not figure.legends


def test_names_and_units_are_literal_text(figure):
    plots.data(stock_with(NAMES, [f"{name}." for name in NAMES], unit=r"$\t$"), ax=figure)
    assert {*NAMES, *(f"{name}." for name in NAMES), r"Catch ($\t$)"} <= set(written(figure))


def test_scenario_names_are_literal_text(fitted, figure):
    matrix = bf.strategy_matrix(fitted, dict.fromkeys(NAMES, 100), years=1)
    plots.strategy_matrix(matrix, ax=figure)
    assert set(NAMES) <= set(written(figure))


@pytest.mark.filterwarnings("error:Glyph", "ignore:No installed font")
def test_japanese_is_never_drawn_as_empty_boxes(figure):
    plots.data(stock_with(["延縄"]), ax=figure)
    assert {"延縄", r"\u5ef6\u7e04"} & set(written(figure))


def test_a_character_that_no_font_has_is_shown_by_its_code(monkeypatch):
    monkeypatch.setattr(text, "_fallback", lambda character: None)
    monkeypatch.setattr(text, "_reported", set())
    with pytest.warns(UserWarning, match="No installed font"):
        assert text.shown("LL 縄") == r"LL \u7e04"


def test_fifteen_series_with_long_names_do_not_overlap(figure):
    names = [f"Joint longline, north-western area, series {i}" for i in range(15)]
    axes = plots.data(stock_with(names), ax=figure)
    figure.draw_without_rendering()
    assert len(axes) == 16
    assert not any(a.overlaps(b) for a, b in combinations([ax.get_tightbbox() for ax in axes], 2))


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda fit, ax: plots.index_fit(fit, series="survy", ax=ax), "survey"),
        (lambda fit, ax: plots.trajectories(fit, quantities="b_bmys", ax=ax), "b_bmsy"),
        (lambda fit, ax: plots.trajectories(fit, ax=ax.subplots()), "6 panels"),
        (lambda fit, ax: plots.strategy_matrix(fit, ax=ax), "strategy_matrix"),
        (lambda fit, ax: plots.hindcast(fit, ax=ax), "hindcast"),
        (lambda fit, ax: plots.data(fit, ax=ax), "read_stock"),
    ],
)
def test_a_wrong_argument_is_refused_with_the_remedy(fitted, figure, draw, message):
    with pytest.raises(bf.InputError, match=message):
        draw(fitted, figure)


@pytest.mark.parametrize("limits", [(2.5e5, 7e6), (1e-9, 1e-2), (3.1e9, 4.9e9), (0.2, 30)])
def test_a_narrow_log_axis_has_numbers_that_do_not_touch(figure, limits):
    figure.set_size_inches(2.4, 1)
    ax = figure.add_axes((0, 0.3, 1, 0.7))
    style.dress(ax)
    style.log_x_axis(ax, *limits)
    ax.set_xlim(limits)
    figure.draw_without_rendering()
    labels = [
        one for one in ax.get_xticklabels() if limits[0] <= one.get_position()[0] <= limits[1]
    ]
    assert labels
    assert not any(
        a.overlaps(b) for a, b in combinations([x.get_window_extent() for x in labels], 2)
    )
