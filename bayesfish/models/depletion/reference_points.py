"""Reference points, which come from outside the depletion model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr

from bayesfish.errors import InputError
from bayesfish.models.protocol import Draws
from bayesfish.priors import LogNormal
from bayesfish.priors.parameters import Parameter

NAMES = ("b_msy", "f_msy")


def with_fits_as_priors(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Replace a fit given for ``b_msy`` or ``f_msy`` by the lognormal that matches its draws.

    Fmsy is taken as MSY over Bmsy, since ``f`` here is catch over start biomass whatever the other
    model's is. If one fit gives both, their correlation is kept.
    """
    found, logs = dict(settings), {}
    for name in NAMES:
        if (posterior := getattr(settings.get(name), "posterior", None)) is None:
            continue
        if "b_msy" not in posterior:
            raise InputError(f"the fit given for {name} has no Bmsy. Give a number or a prior.")
        if not settings[name].converged:
            raise InputError(f"the fit given for {name} did not converge.")
        values = posterior["b_msy"] if name == "b_msy" else posterior["msy"] / posterior["b_msy"]
        if not (values > 0).all():
            raise InputError(f"the fit given for {name} has draws of it that are not above zero.")
        log = np.log(values.values.ravel())
        found[name] = float(np.exp(log.mean()))
        if np.ptp(log) > 1e-9:
            logs[name], found[name] = log, LogNormal(found[name], log_sd=float(log.std()))
    if len(logs) == len(NAMES) and settings["b_msy"] is settings["f_msy"]:
        found.setdefault("reference_correlation", float(np.corrcoef(*logs.values())[0, 1]))
    return found


def draw_reference_points(
    b_msy: Parameter, f_msy: Parameter, correlation: float, count: int, rng: np.random.Generator
) -> Draws:
    """Return draws from the priors, joined by a normal copula. No data here bear on them."""
    first, other = rng.standard_normal((2, count))
    second = correlation * first + np.sqrt(1 - correlation**2) * other
    biomass, rate = b_msy.prior_quantile(ndtr(first)), f_msy.prior_quantile(ndtr(second))
    return {"msy": biomass * rate, "b_msy": biomass, "f_msy": rate}
