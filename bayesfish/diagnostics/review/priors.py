"""The review's checks of each posterior against its prior."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from bayesfish.composition.proportions import Floats
from bayesfish.diagnostics.fit_to_data.trends_in_errors import surprise, two_sided
from bayesfish.diagnostics.refits.prior_scale import draws_of, own_log_density
from bayesfish.diagnostics.review.verdicts import LEVEL, Check, Rule
from bayesfish.inference import Fit
from bayesfish.models import Parameter

MAX_SPREAD_RATIO = 0.8
MAX_PILED = 0.5
_EDGE = 0.05
_MOVED_SDS = 0.5
# A prior whose 95% interval spans more than this factor has no mean worth comparing with.
_VAGUE = 1e4
_NORMAL_SCORES = np.linspace(-7, 7, 281)

_CONFLICT = Rule(
    "priors",
    "posterior mean over prior mean",
    "The data pull this parameter far from its prior, so the estimate is a compromise between "
    "two sources that disagree.",
    "Check the prior's source and unit, and see with sensitivity whether the status rests on it.",
    level=LEVEL,
)
_SPREAD = Rule(
    "priors",
    "posterior CV² over prior CV²",
    "The data say little about this parameter, so its estimate is its prior.",
    "Take that prior from knowledge of the stock, and see with sensitivity whether it matters.",
    f"≤ {MAX_SPREAD_RATIO}, or the mean moved by {_MOVED_SDS} prior SD",
    verdict="note",
)
_PILED = Rule(
    "priors",
    "share of draws against a bound",
    "The data would go past the limit of the prior, so that limit sets the estimate.",
    "Widen the prior, or use one with no hard limit.",
    f"≤ {MAX_PILED}",
)
_PILED_NATURALLY = replace(
    _PILED,
    cause="The data put this parameter at the end of its possible range.",
    remedy="Check that this is plausible for the stock. If it is, the parameter can be fixed.",
    verdict="note",
)


def prior_checks(fit: Fit) -> Iterator[Check]:
    """Yield the checks of each estimated parameter."""
    for parameter in fit.parameters:
        if parameter.is_estimated:
            values = draws_of(fit, parameter)
            below = parameter.prior_cdf(values)
            yield from _moments(parameter, values, below)
            yield from _bounds(parameter, values, below)


def _moments(parameter: Parameter, values: Floats, below: Floats) -> Iterator[Check]:
    with np.errstate(all="ignore"):
        low, high = parameter.prior_quantile([0.025, 0.975])
        if parameter.limits[0] >= 0 and not high < _VAGUE * low:
            return
    grid = parameter.prior_quantile(special.ndtr(_NORMAL_SCORES))
    weights = special.softmax(-(_NORMAL_SCORES**2) / 2)
    mean = weights @ grid
    variance = weights @ (grid - mean) ** 2
    # A parameter that may be negative has no CV, so its variances are compared.
    signed = parameter.limits[0] < 0
    shift = np.nan if signed else values.mean() / mean
    spread = values.var() / variance / (1 if signed else shift**2)

    scores = special.ndtri(np.clip(below, 1e-15, 1 - 1e-15))
    p_value = two_sided(surprise(scores[:, None])[0]) if _resists(parameter, values) else 1.0
    yield Check(_CONFLICT, parameter.label, shift, p_value=p_value)
    learnt = spread <= MAX_SPREAD_RATIO or abs(scores.mean()) >= _MOVED_SDS
    yield Check(_SPREAD, parameter.label, spread, bool(learnt))


def _resists(parameter: Parameter, values: Floats) -> bool:
    """Whether the prior is lower at the estimate than at its own median, as a flat one never is."""
    points = np.array([np.median(values), *parameter.prior_quantile([0.5])])
    there, middle = own_log_density(parameter, points)
    return bool(there < middle - 1e-9)


def _bounds(parameter: Parameter, values: Floats, below: Floats) -> Iterator[Check]:
    """Yield the share of draws in the twentieth of the prior that lies next to a bound."""
    found = []
    for bound, outer in zip(parameter.limits, (below < _EDGE, below > 1 - _EDGE), strict=True):
        if bound != 0 and np.isfinite(bound):
            # A wide flat prior has all plausible values in one twentieth, yet far from its bound.
            gap = np.abs(np.log(values / bound) if parameter.limits[0] > 0 else values - bound)
            found.append((float(outer.mean()) * (np.median(gap) < 2 * gap.std()), bound))
    if found:
        share, bound = max(found)
        natural = bound in (parameter.range.low, parameter.range.high)
        label = f"{parameter.label} at {bound:g}" if share else parameter.label
        yield Check(_PILED_NATURALLY if natural else _PILED, label, share, share <= MAX_PILED)
