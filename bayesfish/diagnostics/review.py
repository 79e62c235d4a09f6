"""`diagnose`: one table of checks, with what to try for each that fails."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesfish.arguments import instance
from bayesfish.data.seasons import Seasons
from bayesfish.diagnostics.season_residuals import cpue_residuals
from bayesfish.diagnostics.statistics import runs_test
from bayesfish.inference import Fit, summaries
from bayesfish.inference.convergence import MAX_R_HAT, MIN_BFMI, MIN_ESS

MAX_FLOOR_SHARE = 0.01
MIN_RUNS_P = 0.05

_LONGER = "Raise draws and tune. If that fails, give that quantity a more informative prior."
# By statistic: its name, threshold, likely cause of failure and next step.
_CONVERGENCE = {
    "r_hat": (
        "R-hat",
        f"≤ {MAX_R_HAT}",
        "The chains disagree: they are too short, or the posterior has more than one mode.",
        _LONGER,
    ),
    "ess_bulk": (
        "bulk ESS",
        f"≥ {MIN_ESS}",
        "Too few draws, or parameters that the data cannot tell apart.",
        _LONGER,
    ),
    "ess_tail": (
        "tail ESS",
        f"≥ {MIN_ESS}",
        "The chains seldom reach the tails, so the interval limits are noisy.",
        _LONGER,
    ),
    "divergences": (
        "divergences",
        "= 0",
        "Part of the posterior is too narrow to explore, often where an SD is near zero or the "
        "stock is near collapse.",
        "Keep SD priors away from zero, tighten the productivity prior, or raise target_accept.",
    ),
    "bfmi": (
        "E-BFMI",
        f"≥ {MIN_BFMI}",
        "A very wide prior, usually on an SD, gives the posterior heavy tails.",
        "Use a more informative prior on the SDs.",
    ),
}
_COLUMNS = ["group", "check", "quantity", "value", "threshold", "verdict", "cause", "remedy"]


@dataclass(frozen=True, eq=False, repr=False)
class Review:
    """The checks of one fit.

    Attributes
    ----------
    table
        A row for each check: its ``value``, ``threshold`` and ``verdict`` (``"pass"`` or
        ``"fail"``), the ``quantity`` that is worst, and for a failure the likely ``cause`` and a
        ``remedy``.
    """

    table: pd.DataFrame

    @property
    def converged(self) -> bool:
        """Whether the convergence checks pass."""
        return bool((self.table.query("group == 'convergence'")["verdict"] == "pass").all())

    @property
    def passed(self) -> bool:
        """Whether all the checks pass."""
        return bool((self.table["verdict"] == "pass").all())

    def _title(self) -> str:
        failed = int((self.table["verdict"] != "pass").sum())
        return f"Review: {failed} of {len(self.table)} checks failed"

    def __repr__(self) -> str:
        brief = self.table.drop(columns=["cause", "remedy"])
        return f"{self._title()}\n{brief.to_string(index=False)}"

    def _repr_html_(self) -> str:
        return summaries.as_html(self._title(), [], self.table.set_index(["group", "check"]))


def diagnose(fit: Fit) -> Review:
    """Check a fit's convergence, and that it does not lean on the biomass floor.

    It needs no refit. A fit to seasons also gets a runs test of its CPUE residuals.

    Examples
    --------
    >>> diagnose(fit).converged  # doctest: +SKIP
    True
    """
    instance("fit", fit, Fit, "the result of fit or load")
    rows, convergence = [], fit.convergence
    for name, passed in convergence.verdicts.items():
        if (value := getattr(convergence, name)) is not None:
            check, threshold, cause, remedy = _CONVERGENCE[name]
            worst = getattr(convergence, f"{name}_of", "")
            rows.append(
                ["convergence", check, worst, value, threshold, *_verdict(passed, cause, remedy)]
            )
    if (share := fit.floor_share) is not None:
        verdict = _verdict(
            share <= MAX_FLOOR_SHARE,
            "In these draws the stock is too small or unproductive to have given the catches.",
            "Check the unit of catch, and whether the priors allow a large enough stock.",
        )
        rows.append(
            [
                "plausibility",
                "share of draws on the biomass floor",
                "",
                share,
                f"≤ {MAX_FLOOR_SHARE}",
                *verdict,
            ]
        )
    if isinstance(fit.data, Seasons):
        rows += _cpue_runs(fit)
    return Review(pd.DataFrame(rows, columns=_COLUMNS))


def _cpue_runs(fit: Fit) -> list[list[Any]]:
    p_value = runs_test(cpue_residuals(fit)["residual"]).p_value
    if pd.isna(p_value):
        return []
    verdict = _verdict(
        p_value >= MIN_RUNS_P,
        "CPUE stays above or below the fit for long stretches, so the intervals are too narrow "
        "and the biomass may be biased.",
        "Add pulses where CPUE jumps, allow for survival or recruitment, or use longer steps.",
    )
    return [["residuals", "runs test of CPUE, p", "", p_value, f"≥ {MIN_RUNS_P}", *verdict]]


def _verdict(passed: bool, cause: str, remedy: str) -> tuple[str, str, str]:
    return ("pass", "", "") if passed else ("fail", cause, remedy)
