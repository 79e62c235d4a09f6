"""The review's checks of age and length compositions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bayesfish.diagnostics.fit_to_data.compositions import CompositionFit
from bayesfish.diagnostics.fit_to_data.quantile_residuals import quantile_residuals
from bayesfish.diagnostics.review.residuals import RUNS, runs_check, spread_check
from bayesfish.diagnostics.review.verdicts import LEVEL, MAX_SD, Check, Rule

_RUNS = replace(
    RUNS,
    group="compositions",
    cause="The mean age or length stays above or below the fit for long stretches. Selectivity, "
    "growth or natural mortality has probably changed.",
    remedy="Start a selectivity block where the pattern turns, or give these data less weight "
    "with reweight.",
)
_MEANS = Rule(
    "compositions",
    "SD of standardised mean age or length",
    "The yearly means miss the fit by more than their sample sizes allow, so the compositions "
    "have too much weight against the indices.",
    "Lower the sample sizes with reweight, or set them with effective_sample_size.",
    f"≤ {MAX_SD}",
    LEVEL,
)
_QUANTILES = Rule(
    "compositions",
    "SD of quantile residuals",
    "The proportions scatter more than their sample sizes allow. Those are overstated, or the "
    "selectivity curve has the wrong shape.",
    'Use composition="dirichlet_multinomial" or reweight. If the residuals line up by age, free '
    "the selectivity.",
    f"≤ {MAX_SD}",
    LEVEL,
)


def composition_checks(fitted: Sequence[CompositionFit]) -> Iterator[Check]:
    """Yield the checks of each composition's yearly means, and of its bins."""
    for seed, part in enumerate(fitted, 1):
        means = part.means.standardised
        yield from runs_check(_RUNS, part.label, means)
        yield from spread_check(_MEANS, part.label, means)
        by_bin = quantile_residuals(part.observed, part.expected, part.size, part.theta, seed=seed)
        yield from spread_check(_QUANTILES, part.label, by_bin.ravel())
