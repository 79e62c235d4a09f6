"""The review's checks of convergence."""

from collections.abc import Iterator

from bayesfish.diagnostics.review.verdicts import Check, Rule
from bayesfish.inference import Fit
from bayesfish.inference.engine.convergence import MAX_MODE_DISTANCE, MAX_R_HAT, MIN_BFMI, MIN_ESS

GROUP = "convergence"
_LONGER = "Raise draws and tune. If that fails, give that quantity a more informative prior."
_RULES = {
    "r_hat": Rule(
        GROUP,
        "R-hat",
        "The chains disagree: they are too short, or the posterior has more than one mode.",
        _LONGER,
        f"≤ {MAX_R_HAT}",
    ),
    "ess_bulk": Rule(
        GROUP,
        "bulk ESS",
        "Too few draws, or parameters that the data cannot tell apart.",
        _LONGER,
        f"≥ {MIN_ESS}",
    ),
    "ess_tail": Rule(
        GROUP,
        "tail ESS",
        "The chains seldom reach the tails, so the interval limits are noisy.",
        _LONGER,
        f"≥ {MIN_ESS}",
    ),
    "divergences": Rule(
        GROUP,
        "divergences",
        "Part of the posterior is too narrow to explore, often where an SD is near zero or the "
        "stock is near collapse.",
        "Keep SD priors away from zero, tighten the productivity prior, or raise target_accept.",
        "= 0",
    ),
    "bfmi": Rule(
        GROUP,
        "E-BFMI",
        "A very wide prior, usually on an SD, gives the posterior heavy tails.",
        "Use a more informative prior on the SDs.",
        f"≥ {MIN_BFMI}",
    ),
    "mode_distance": Rule(
        GROUP,
        "distance from the mode, in SDs",
        "The posterior has a ridge or a kink, and no smooth peak to approximate.",
        "Fit by MCMC.",
        f"≤ {MAX_MODE_DISTANCE}",
    ),
}


def sampler_checks(fit: Fit) -> Iterator[Check]:
    """Yield each statistic's worst value, with the quantity that has it."""
    convergence = fit.convergence
    for name, passed in convergence.verdicts.items():
        if (value := getattr(convergence, name)) is not None:
            yield Check(_RULES[name], getattr(convergence, f"{name}_of", ""), value, passed)
