"""The review's checks that the estimates make sense (after Pedersen and Berg 2017)."""

from collections.abc import Iterator

import numpy as np

from bayesfish.diagnostics.review.verdicts import Check, Rule
from bayesfish.inference import Fit
from bayesfish.inference.summaries import INTERVAL

MAX_FLOOR_SHARE = 0.01
PEAK_RANGE = 0.1, 0.9
MAX_INTERVAL_FACTOR = 10

_PEAK = Rule(
    "plausibility",
    "Bmsy/B0",
    "The yield curve peaks at an extreme stock size, so Bmsy and Fmsy are no safe targets.",
    "Fix the shape or steepness, or give it a tighter prior. With ages, try use_spr_proxy.",
    f"{PEAK_RANGE[0]} to {PEAK_RANGE[1]}",
)
_INTERVAL = Rule(
    "plausibility",
    "upper over lower 95% limit",
    "The data have too little contrast to tell the stock's status.",
    "Add an index, or priors from knowledge of the stock. Until then, do not advise on the median.",
    f"≤ {MAX_INTERVAL_FACTOR}",
)
_FLOOR = Rule(
    "plausibility",
    "share of draws on the biomass floor",
    "In these draws the stock is too small or unproductive to have given the catches.",
    "Check the unit of catch, and whether the priors allow a large enough stock.",
    f"≤ {MAX_FLOOR_SHARE}",
)


def plausibility_checks(fit: Fit) -> Iterator[Check]:
    """Yield the checks that the model's variables allow."""
    draws = fit.draws
    if "b_msy" in draws and "b0" in draws:
        peak = float(np.median(draws["b_msy"] / draws["b0"]))
        yield Check(_PEAK, "", peak, PEAK_RANGE[0] <= peak <= PEAK_RANGE[1])
    for name in ("b_bmsy", "f_fmsy") if "b_bmsy" in draws else ("biomass",):
        lower, upper = np.quantile(draws[name][:, -1], [INTERVAL["lower"], INTERVAL["upper"]])
        # With no catch in the last year, F is known to be zero.
        if upper > 0:
            factor = upper / lower if lower > 0 else np.inf
            label = f"{name}[{fit.data.years[-1]}]"
            yield Check(_INTERVAL, label, factor, factor <= MAX_INTERVAL_FACTOR)
    if (share := fit.floor_share) is not None:
        yield Check(_FLOOR, "", share, share <= MAX_FLOOR_SHARE)
