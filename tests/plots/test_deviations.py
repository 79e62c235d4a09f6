from pathlib import Path

import pytest
from matplotlib.figure import Figure

import bayesfish as bf

SAVED = Path(__file__).parents[1] / "inference" / "saved"


@pytest.mark.parametrize(
    ("model", "quantity"),
    [("PellaTomlinson", "process_error"), ("DelayDifference", "recruitment_deviation")],
)
def test_negative_deviations_are_in_view(model, quantity):
    fit = bf.load(SAVED / f"format1-{model}.nc")
    (ax,) = bf.plots.trajectories(fit, quantities=quantity, ax=Figure())
    lowest = fit.trajectory().set_index("quantity").loc[quantity, "lower"].min()
    assert ax.get_ylim()[0] <= lowest < 0
