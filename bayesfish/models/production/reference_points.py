"""The reference points and the yield curve of the production model."""

import numpy as np

from bayesfish.models.production.step import curve_of
from bayesfish.processes import production
from bayesfish.processes.arrays import Array, Draws, library


def at_peak(draws: Draws, with_error: bool) -> Draws:
    """Return those at the curve's peak, or their long-term means under process error."""
    (r, shape, limit), xp = curve_of(draws), library(draws["k"])
    peak = production.log_peak(shape, limit)
    b_msy, f_msy = draws["k"] * xp.exp(peak), production.production_rate(peak, r, shape, limit)
    if with_error:
        b_msy = b_msy * xp.exp(production.log_mean_over_steady(f_msy, shape, draws["process_sd"]))
    return {"msy": f_msy * b_msy, "b_msy": b_msy, "f_msy": f_msy, "b0": draws["k"]}


def yield_curve(draws: Draws) -> tuple[Array, Array]:
    """Return depletion and the long-term catch there: two of point × draw."""
    depletion = np.linspace(1e-6, 1, 101)[:, None] * np.ones_like(draws["k"])
    rate = production.production_rate(np.log(depletion), *curve_of(draws))
    return depletion, rate * depletion * draws["k"]
