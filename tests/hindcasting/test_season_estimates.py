import pytest
from matplotlib.figure import Figure

import bayesfish as bf


@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_each_hidden_biomass_is_drawn_once_against_its_estimate(season_fit, brief):
    test = bf.hindcast(season_fit, fractions=0.5, scheme="past", **brief)
    (axes,) = bf.plots.season_estimates(test, ax=Figure())
    drawn = sorted(tuple(point) for line in axes.lines[1:] for point in line.get_xydata())
    rows = test.predictions.to_dataframe().dropna(subset="median")
    assert drawn == sorted(zip(rows["observed"], rows["median"], strict=True))
