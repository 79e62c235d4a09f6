"""The reference points and the yield curve of the production model."""

import numpy as np

from bayesfish.models.production.step import AUTOCORRELATION, curve_of
from bayesfish.models.production.step_continuous import F_SHARE, usual_shares
from bayesfish.processes import continuous_production, production
from bayesfish.processes.arrays import Array, Draws, library

_NOTABLE_SHARE = 0.05


def at_peak(draws: Draws, with_error: bool) -> Draws:
    """Return those at the curve's peak, or their long-term means under process error."""
    (r, shape, limit), xp, k = curve_of(draws), library(draws["k"]), draws["k"]
    continuous = "f_walk_sd" in draws
    if with_error and continuous:
        r, log_share = continuous_production.with_drift(r, shape, draws["process_sd"])
        k, limit = k * xp.exp(log_share), None if limit is None else limit * xp.exp(-log_share)
    peak = production.log_peak(shape, limit)
    b_msy, f_msy = k * xp.exp(peak), production.production_rate(peak, r, shape, limit)
    if with_error:
        errors = draws["process_sd"], draws.get(AUTOCORRELATION, 0.0)
        form = continuous_production if continuous else production
        b_msy = b_msy * xp.exp(form.log_mean_over_steady(f_msy, shape, *errors))
    points = {"msy": f_msy * b_msy, "b_msy": b_msy, "f_msy": f_msy, "b0": draws["k"]}
    if F_SHARE in draws:
        seasonal = continuous_production.log_start_over_mean(f_msy, usual_shares(draws))
        points["b_msy"] = b_msy * np.exp(seasonal)
    return points


def drift_cautions(draws: Draws) -> list[str]:
    """Return a caution if, with F as a state, process error outweighs growth in many draws."""
    loss = continuous_production.loss_to_error(*curve_of(draws)[:2], draws["process_sd"])
    if (share := np.mean(loss > 1)) < _NOTABLE_SHARE:
        return []
    return [
        f"In {share:.0%} of draws the process error is so large beside r that the stock could "
        "hardly last even unfished. Their MSY and Fmsy are rough, and may be too high."
    ]


def yield_curve(draws: Draws) -> tuple[Array, Array]:
    """Return depletion and the long-term catch there: two of point × draw."""
    depletion = np.linspace(1e-6, 1, 101)[:, None] * np.ones_like(draws["k"])
    rate = production.production_rate(np.log(depletion), *curve_of(draws))
    return depletion, rate * depletion * draws["k"]
