"""The sections of the report, in order.

Each is a function from `Findings` to a `Section`, or to None if it has nothing to show.
"""

from collections.abc import Callable

from bayesfish.reporting.blocks import Section
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.sections import (
    ages,
    choice,
    cohorts,
    estimates,
    fits,
    inputs,
    options,
    outlook,
    overview,
    record,
)

SECTIONS: tuple[Callable[[Findings], Section | None], ...] = (
    options.catch_options,
    overview.summary,
    overview.kobe_plot,
    outlook.strategy_matrices,
    outlook.projections,
    overview.trajectories,
    overview.majuro_plot,
    cohorts.cohort_analysis,
    choice.comparison,
    choice.hindcast,
    fits.fit_to_data,
    ages.compositions,
    ages.selectivity,
    ages.numbers_at_age,
    ages.stock_recruit,
    ages.yield_curves,
    fits.production_curve,
    estimates.parameters,
    estimates.prior_against_posterior,
    record.checks,
    inputs.data,
    record.reproduction,
)
