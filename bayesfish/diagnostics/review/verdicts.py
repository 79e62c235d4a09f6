"""What a check is, and how many of them become one table of verdicts."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesfish.diagnostics.fit_to_data.residual_statistics import holm

RUNS_LEVEL = 0.05
# There are nine other tests, so a right model fails some test at most 5% + 9 × 1% of the time.
LEVEL = 0.01
# With hundreds of residuals, an excess that changes nothing would be significant.
MAX_SD = 1.25
COLUMNS = [
    *("group", "check", "quantity", "value", "p_value"),
    *("threshold", "verdict", "cause", "remedy"),
]


@dataclass(frozen=True)
class Rule:
    """One kind of check.

    Attributes
    ----------
    limit
        The values that pass, in words. A test passes by either this or its p-value.
    level
        For a test, the Holm-adjusted p-value below which it fails. Tests of one name are adjusted
        together.
    verdict
        What breaking it earns: ``"fail"``, or ``"note"`` if a right model may well do so.
    """

    group: str
    name: str
    cause: str
    remedy: str
    limit: str = ""
    level: float | None = None
    verdict: str = "fail"

    @property
    def threshold(self) -> str:
        test = "" if self.level is None else f"adjusted p ≥ {self.level}"
        return ", or ".join(filter(None, (self.limit, test)))


@dataclass(frozen=True)
class Check:
    """A rule applied to one quantity. ``within`` says whether the value keeps to its limit."""

    rule: Rule
    quantity: str
    value: float
    within: bool = False
    p_value: float = np.nan


def judged(checks: Iterable[Check]) -> pd.DataFrame:
    """Return a row for each check, with those of one name together."""
    by_name: dict[str, list[Check]] = {}
    for check in checks:
        by_name.setdefault(check.rule.name, []).append(check)
    rows = []
    for alike in by_name.values():
        for check, adjusted in zip(alike, holm([one.p_value for one in alike]), strict=True):
            rule = check.rule
            passed = check.within or (rule.level is not None and not adjusted < rule.level)
            outcome = ("pass", "", "") if passed else (rule.verdict, rule.cause, rule.remedy)
            found = check.quantity, float(check.value), check.p_value
            rows.append([rule.group, rule.name, *found, rule.threshold, *outcome])
    return pd.DataFrame(rows, columns=COLUMNS)
