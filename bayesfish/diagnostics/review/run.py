"""`diagnose`: one table of checks, with what to try for each that fails."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesfish.arguments import instance
from bayesfish.data import Stock
from bayesfish.data.problems import listing
from bayesfish.diagnostics.fit_to_data.compositions import CompositionFit, fitted_compositions
from bayesfish.diagnostics.fit_to_data.residual_statistics import FEWEST_FOR_RUNS, three_sigma_limit
from bayesfish.diagnostics.fit_to_data.series import SeriesFit, fitted_series
from bayesfish.diagnostics.review.compositions import composition_checks
from bayesfish.diagnostics.review.convergence import GROUP, sampler_checks
from bayesfish.diagnostics.review.plausibility import plausibility_checks
from bayesfish.diagnostics.review.priors import prior_checks
from bayesfish.diagnostics.review.residuals import (
    process_checks,
    residual_checks,
    tested_for_pattern,
)
from bayesfish.diagnostics.review.verdicts import judged
from bayesfish.errors import InputError
from bayesfish.inference import Fit, summaries
from bayesfish.notebook import plot_method

_RESIDUALS = ["quantity", "component", "series", "year", "observed", "fitted", "residual", "limit"]


@dataclass(frozen=True, eq=False, repr=False)
class Review:
    """The checks of one fit.

    Attributes
    ----------
    table
        A row for each ``check`` and ``quantity``: its ``value``, raw ``p_value``, ``threshold``
        and ``verdict``. That is ``"pass"``, ``"fail"``, or ``"note"`` for what is worth knowing
        but no fault. The last two have a likely ``cause`` and a ``remedy``.
    residuals
        Each series that had a runs test, with its three-sigma ``limit``. For a composition,
        ``observed`` and ``fitted`` are the mean age or length, and ``residual`` is their
        difference over its standard error. In a state-space age model, ``residual`` is
        one-step-ahead, and a composition's is the sum over its bins scaled to an SD of 1.
    """

    table: pd.DataFrame
    residuals: pd.DataFrame

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of `table` that fail."""
        return self.table[self.table["verdict"] == "fail"]

    @property
    def converged(self) -> bool:
        """Whether the convergence checks pass."""
        return GROUP not in set(self.failures["group"])

    @property
    def passed(self) -> bool:
        """Whether no check fails."""
        return self.failures.empty

    @property
    def findings(self) -> pd.DataFrame:
        """The failures and then the notes, with one row for all quantities that share a cause."""
        found = self.table[self.table["verdict"] != "pass"].sort_values("verdict", kind="stable")
        alike = found.groupby(["verdict", "group", "check", "cause", "remedy"], sort=False)
        return alike["quantity"].agg(listing).reset_index()

    @property
    def advice(self) -> list[str]:
        """The `findings` as sentences."""
        return [
            f"{row['verdict'].capitalize()}: {check_in_words(row)}. {row['cause']} {row['remedy']}"
            for row in self.findings.to_dict("records")
        ]

    plot = plot_method("runs_tests", "the runs tests")

    def _title(self) -> str:
        return f"Review: {len(self.failures)} of {len(self.table)} checks failed"

    def __repr__(self) -> str:
        brief = self.table.drop(columns=["group", "cause", "remedy"])
        text = brief.to_string(index=False, na_rep="", float_format=summaries.readable)
        return "\n".join([self._title(), text, *self.advice])

    def _repr_html_(self) -> str:
        brief = self.table.drop(columns=["cause", "remedy"]).set_index(["group", "check"])
        return summaries.as_html(self._title(), self.advice, brief)


def diagnose(fit: Fit) -> Review:
    """Check a fit's convergence, residuals, compositions, priors and plausibility, with no refit.

    The p-values are shown raw, but each kind of test is judged after Holm's adjustment for its
    number of series. The runs test is at 5% and the others at 1%. A check that the model or the
    data do not allow has no row.

    Examples
    --------
    >>> review = diagnose(fit)  # doctest: +SKIP
    >>> review.passed, review.failures  # doctest: +SKIP
    """
    sampled(fit, "diagnose")
    series, compositions = fitted_series(fit), fitted_compositions(fit)
    checks = [
        *sampler_checks(fit),
        *residual_checks(series),
        *(process_checks(fit) if isinstance(fit.data, Stock) else ()),
        *composition_checks(compositions),
        *prior_checks(fit),
        *plausibility_checks(fit),
    ]
    return Review(judged(checks), _tested_residuals(series, compositions))


def sampled(fit: Fit, analysis: str) -> None:
    """Refuse anything but one fit with a posterior."""
    instance("fit", fit, Fit, "the result of fit or load")
    if fit.is_bootstrap:
        raise InputError(f"{analysis} needs a posterior, and these draws are bootstrap replicates.")


def check_in_words(row: Any) -> str:
    """Return the check of a row of `Review.table` or `Review.findings`, with its quantity."""
    return f"{row['check']} ({row['quantity']})" if row["quantity"] else row["check"]


def _tested_residuals(
    series: Sequence[SeriesFit], compositions: Sequence[CompositionFit]
) -> pd.DataFrame:
    parts = [
        one.rows.assign(fitted=one.rows["median"], residual=one.rows[one.runs], quantity=one.label)
        for one in series
        if tested_for_pattern(one)
    ]
    for part in compositions:
        means = part.means
        labels = {"quantity": part.label, "component": part.component, "series": part.series}
        values = {"year": part.year, "observed": means.observed, "fitted": means.predicted}
        rows = pd.DataFrame(labels | values | {"residual": part.yearly}).dropna()
        parts += [rows] * (len(rows) >= FEWEST_FOR_RUNS)
    if not parts:
        return pd.DataFrame(columns=_RESIDUALS)
    table = pd.concat(rows.assign(limit=three_sigma_limit(rows["residual"])) for rows in parts)
    return table.filter([*_RESIDUALS[:4], "step", *_RESIDUALS[4:]]).reset_index(drop=True)
