"""The review's checks of residuals and process error."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesfish.advice.status.rerun_history import past_errors
from bayesfish.composition.proportions import Floats
from bayesfish.diagnostics.fit_to_data import residual_statistics
from bayesfish.diagnostics.fit_to_data.information_criteria import bayesian_p_value
from bayesfish.diagnostics.fit_to_data.series import SeriesFit
from bayesfish.diagnostics.fit_to_data.trends_in_errors import FEWEST_ERRORS, shift_test, trend_test
from bayesfish.diagnostics.review.verdicts import LEVEL, MAX_SD, RUNS_LEVEL, Check, Rule
from bayesfish.inference import Fit

MAX_RMSE = 0.3
_ROUNDING = 1e-8

RUNS = Rule(
    "residuals",
    "runs test",
    "The series stays above or below the fit for long stretches. Its catchability may have "
    "changed, or it conflicts with other data. The intervals are then too narrow.",
    "Split the series where the gear or survey changed, and see with sensitivity what leaving it "
    "out does.",
    level=RUNS_LEVEL,
)
_TREND = Rule(
    "residuals",
    "trend in residuals",
    "The series drifts away from the fit. Its catchability may be creeping, or that of another "
    "series is: the test shows the conflict, and not which one is wrong.",
    "Check how each series was standardised. Split or leave out the doubtful one, or let its "
    "catchability vary.",
    level=LEVEL,
)
_OUTLIER = Rule(
    "residuals",
    "largest residual over three-sigma limit",
    "One value is far from the fit, for the scatter of its neighbours.",
    "Check that value for a slip or an unusual survey. Give it a larger standard error, or leave "
    "it out and say so.",
    "≤ 1",
    LEVEL,
)
_SDNR = Rule(
    "fit",
    "SD of standardised residuals",
    "The series scatters more than its stated error allows, so it has too much weight.",
    "Raise its standard errors or CV, or estimate an extra SD for it.",
    f"≤ {MAX_SD}",
    LEVEL,
)
_RMSE = Rule(
    "fit",
    "RMSE of log residuals",
    "The series is noisy, or is not followed closely, so it says little about single years.",
    "Nothing, if its errors allow for that. Otherwise see its other checks.",
    f"≤ {MAX_RMSE}",
    verdict="note",
)
_PREDICTIVE = Rule(
    "fit",
    "posterior predictive p-value",
    "Data simulated from the fit would lie closer to it than the real data do.",
    "Raise the stated errors, or estimate an extra SD.",
    level=LEVEL,
)
_PROCESS_TREND = Rule(
    "fit",
    "trend in process error",
    "The stock does steadily better or worse than the model expects. Productivity, the reporting "
    "of catch or the catchability of the indices may be changing. Projections do not carry it on.",
    "Check the catch history and the indices, try another production or recruitment curve, and "
    "run retrospective.",
    level=LEVEL,
)
_PROCESS_SHIFT = Rule(
    "fit",
    "shift in process error",
    "From that year the stock does better or worse than the model expects. A fall is what "
    "unreported catch, higher natural mortality or poorer recruitment would give. Projections do "
    "not carry it on.",
    "Ask what changed then in the reporting of catch, the surveys or the sea. Refit with another "
    "catch history, and run retrospective.",
    level=LEVEL,
)
_PULSES = "Add pulses where CPUE jumps, allow for survival or recruitment, or use longer steps."
_IN_SEASON = {
    RUNS: replace(
        RUNS,
        cause="CPUE stays above or below the fit for long stretches, so the intervals are too "
        "narrow and the biomass may be biased.",
        remedy=_PULSES,
    ),
    _TREND: replace(
        _TREND,
        cause="CPUE falls faster or slower through the season than the catches explain.",
        remedy="Estimate growth, survival, recruitment_per_step or index_power.",
    ),
    _OUTLIER: replace(_OUTLIER, remedy='Check that value, or use likelihood="student_t".'),
    _SDNR: replace(_SDNR, remedy="Estimate cpue_sd, or widen its prior."),
    _PREDICTIVE: replace(_PREDICTIVE, remedy="Estimate cpue_sd, or widen its prior."),
}


def tested_for_pattern(series: SeriesFit) -> bool:
    """Each year's F follows its catch, whose residual then shows only the pull of other data."""
    return series.component != "catch" and len(series.rows) >= residual_statistics.FEWEST_FOR_RUNS


def residual_checks(fitted: Sequence[SeriesFit]) -> Iterator[Check]:
    """Yield the checks of each series, and of each kind of data as a whole."""
    checks = [check for one in fitted if tested_for_pattern(one) for check in _patterns(one)]
    checks += [check for series in fitted for check in _sizes(series)]
    for component in dict.fromkeys(series.component for series in fitted):
        p_value = bayesian_p_value(
            np.hstack([s.scores for s in fitted if s.component == component])
        )
        checks.append(Check(_PREDICTIVE, component, p_value, p_value=p_value))
    in_season = any(series.component == "cpue" for series in fitted)
    for check in checks:
        yield replace(check, rule=_IN_SEASON.get(check.rule, check.rule)) if in_season else check


def runs_check(rule: Rule, label: str, residuals: Floats | pd.Series) -> Iterator[Check]:
    """Yield the number of runs with its p-value, if there are enough residuals."""
    found = residual_statistics.runs_test(residuals)
    if not np.isnan(found.p_value):
        yield Check(rule, label, found.runs, p_value=found.p_value)


def spread_check(rule: Rule, label: str, standardised: Floats | pd.Series) -> Iterator[Check]:
    """Yield the SD of residuals that should have an SD of 1, with its p-value."""
    if not np.isnan(sd := residual_statistics.sdnr(standardised)):
        yield Check(rule, label, sd, sd <= MAX_SD, residual_statistics.sdnr_p_value(standardised))


def process_checks(fit: Fit) -> Iterator[Check]:
    """Yield the tests of the process error, if the model has any."""
    errors, years = past_errors(fit.model, fit.draws, fit.data), fit.data.years
    # Errors that carry over from year to year make trends by themselves.
    independent = "survival_error" in fit.draws and "survival_year_correlation" not in fit.draws
    if independent and len(years) >= FEWEST_ERRORS:
        trend = trend_test(fit.draws["survival_error"].mean(axis=2), years.astype(float))
        yield Check(_PROCESS_TREND, "survival", trend.slope, p_value=trend.p_value)
    if len(years) < FEWEST_ERRORS or np.abs(errors).max() < _ROUNDING:
        return
    trend, shift = trend_test(errors, years.astype(float)), shift_test(errors)
    yield Check(_PROCESS_TREND, "", trend.slope, p_value=trend.p_value)
    yield Check(_PROCESS_SHIFT, f"from {years[shift.start]}", shift.size, p_value=shift.p_value)


def _patterns(series: SeriesFit) -> Iterator[Check]:
    rows, residual = series.rows, series.rows["residual"]
    yield from runs_check(RUNS, series.label, rows[series.runs])
    if len(rows) >= FEWEST_ERRORS and np.ptp(series.time) > 0:
        # The scores weigh each value by its error; the slope is given in the data's own terms.
        slope = trend_test(series.errors, series.time).slope
        p_value = trend_test(series.scores, series.time).p_value
        yield Check(_TREND, series.label, slope, p_value=p_value)
    if series.normal and (limit := residual_statistics.three_sigma_limit(residual)) > 0:
        worst = residual.abs().idxmax()
        when = rows.filter(["year", "step"]).loc[worst]
        label = f"{series.label} in {' step '.join(map(str, when))}"
        ratio = abs(residual[worst]) / limit
        yield Check(
            _OUTLIER,
            label,
            ratio,
            ratio <= 1,
            residual_statistics.outlier_p_value(ratio, rows["sd"]),
        )


def _sizes(series: SeriesFit) -> Iterator[Check]:
    if series.component != "cpue":
        error = residual_statistics.rmse(series.rows["residual"])
        yield Check(_RMSE, series.label, error, error <= MAX_RMSE)
    scores = series.rows["standardised"] if series.normal else np.median(series.scores, axis=0)
    yield from spread_check(_SDNR, series.label, scores)
