"""The review's checks of age and length compositions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from bayesfish.composition.proportions import Floats
from bayesfish.diagnostics.fit_to_data.compositions import CompositionFit
from bayesfish.diagnostics.fit_to_data.quantile_residuals import quantile_residuals
from bayesfish.diagnostics.review.residuals import RUNS, runs_check, spread_check
from bayesfish.diagnostics.review.verdicts import LEVEL, MAX_SD, Check, Rule

_MOST_CORRELATION, _FEWEST_PAIRS = 0.2, 10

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
_AHEAD_RUNS = replace(
    _RUNS,
    cause="The values at age stay above or below their forecasts for long stretches. Catchability, "
    "selectivity or the reporting of catch has probably changed.",
    remedy="Split the series or let its q vary, scale the catch, or correlate the survival errors.",
)
_AHEAD_SPREAD = Rule(
    "compositions",
    "SD of one-step-ahead residuals",
    "The values at age miss their forecasts by more than their errors allow.",
    "Estimate their errors, and give the ages that miss most an at_age_sd of their own.",
    f"≤ {MAX_SD}",
    LEVEL,
)
_NEIGHBOURS = Rule(
    "compositions",
    "correlation of neighbouring residuals",
    "The ages of one year miss their forecasts together, as when a survey has good and bad years. "
    "They then say less than the model takes them to, and its intervals are too narrow.",
    'Give that fleet or series an at_age_correlation, with composition="lognormal_at_age".',
    f"within ±{_MOST_CORRELATION}",
    LEVEL,
)


def composition_checks(fitted: Sequence[CompositionFit]) -> Iterator[Check]:
    """Yield the checks of each composition's yearly means, and of its bins."""
    for seed, part in enumerate(fitted, 1):
        if part.one_step is not None:
            yield from _one_step_checks(part, part.one_step)
            continue
        means = part.yearly
        yield from runs_check(_RUNS, part.label, means)
        yield from spread_check(_MEANS, part.label, means)
        by_bin = quantile_residuals(part.observed, part.expected, part.size, part.theta, seed=seed)
        yield from spread_check(_QUANTILES, part.label, by_bin.ravel())


def _one_step_checks(part: CompositionFit, residuals: Floats) -> Iterator[Check]:
    yield from runs_check(_AHEAD_RUNS, part.label, part.yearly)
    yield from spread_check(_AHEAD_SPREAD, part.label, residuals.ravel())
    younger, older = residuals[:, :-1], residuals[:, 1:]
    if (both := np.isfinite(younger + older)).sum() >= _FEWEST_PAIRS:
        found, p_value = stats.pearsonr(younger[both], older[both])
        yield Check(_NEIGHBOURS, part.label, found, abs(found) <= _MOST_CORRELATION, p_value)
