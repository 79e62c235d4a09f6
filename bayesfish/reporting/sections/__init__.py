"""The sections of the report, in order.

Each is a function from `Findings` to a `Section`, or to None if it has nothing to show.
"""

from collections.abc import Callable

from bayesfish.reporting.blocks import Section
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.sections import (
    ages,
    catch_options,
    cohorts,
    estimates,
    fits,
    inputs,
    model_choice,
    overview,
    projections,
    reproduction,
)

SECTIONS: tuple[Callable[[Findings], Section | None], ...] = (
    catch_options.catch_options,
    overview.summary,
    overview.kobe_plot,
    projections.strategy_matrices,
    projections.projections,
    overview.trajectories,
    fits.time_variation,
    overview.majuro_plot,
    cohorts.cohort_analysis,
    model_choice.comparison,
    model_choice.hindcast,
    fits.fit_to_data,
    ages.numbers_fit,
    ages.compositions,
    ages.selectivity,
    ages.selectivity_at_length,
    ages.numbers_at_age,
    ages.f_at_age,
    ages.process_errors,
    ages.stock_recruit,
    ages.yield_curves,
    fits.production_curve,
    estimates.parameters,
    estimates.prior_against_posterior,
    reproduction.checks,
    inputs.data,
    reproduction.reproduction,
)
