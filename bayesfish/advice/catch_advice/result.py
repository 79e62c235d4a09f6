"""`Advice` and its cautions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR, Decimal
from typing import Any, NamedTuple

import pandas as pd

from bayesfish.advice import StrategyMatrix
from bayesfish.diagnostics import Review
from bayesfish.inference import Ensemble, Fit, summaries

_DIGITS = 3
_APPROXIMATE = " (approximate)"
_DECISIVE = (
    *(
        "convergence",
        "approximate",
        "basis",
        "retrospective",
        "recent errors",
        "stock size",
        "prior",
    ),
    *("candidates", "data", "reference points", "review"),
)
OTHER = "other"
KINDS = (*_DECISIVE, OTHER)
"""The kinds of `Caution`, gravest first."""


class Caution(NamedTuple):
    """A sentence or two, and which of `KINDS` it is."""

    kind: str
    text: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Advice:
    """The result of `advise`.

    Attributes
    ----------
    catch
        The most that may be caught in the year ``start``, rounded down to three significant digits.
        In season it is the whole season's limit. It is None if the advice is withheld.
    headline, basis
        The advice in a few words, and a sentence on what it is.
    binding
        The condition that sets the catch: ``"green"``, ``"overfishing"``, ``"shortfall"`` or
        ``"msy"``, and in season ``"harvest rate"`` or ``"escapement"``. Another basis has none.
    options
        The catch-options table, by option.
    assumptions
        Sentences on the interim years, the recruitment and the stock that it starts from.
    cases
        The catch as fitted, and under each adjustment that the findings called for.
    candidates
        Each candidate's own status and advice, if there are several.
    matrix
        The chances in each year under the advice.
    figures
        The further columns of `table`.
    """

    source: Fit | Ensemble
    catch: float | None
    start: int
    headline: str
    basis: str
    binding: str = ""
    findings: Iterable[Caution] = ()
    options: pd.DataFrame = field(default_factory=pd.DataFrame)
    assumptions: tuple[str, ...] = ()
    cases: pd.DataFrame = field(default_factory=pd.DataFrame)
    candidates: pd.DataFrame = field(default_factory=pd.DataFrame)
    matrix: StrategyMatrix | None = None
    figures: Mapping[str, Any] = field(default_factory=dict)
    reviews: Mapping[Fit, Review] = field(default_factory=dict)

    def __post_init__(self) -> None:
        ranked = sorted(self.findings, key=lambda caution: KINDS.index(caution.kind))
        once = {caution.text: caution for caution in reversed(ranked)}
        object.__setattr__(self, "findings", tuple(c for c in ranked if once.pop(c.text, None)))
        if self.source.is_approximate and self.catch is not None:
            headline = self.headline.removesuffix(_APPROXIMATE) + _APPROXIMATE
            object.__setattr__(self, "headline", headline)

    @property
    def cautions(self) -> list[str]:
        """All that a reader must know, the gravest first."""
        return [caution.text for caution in self.findings]

    @property
    def decisive(self) -> list[str]:
        """The first of the `cautions`: those that change the advice, or its standing."""
        return [caution.text for caution in self.findings if caution.kind != OTHER]

    @property
    def unsettled(self) -> bool:
        """Whether the data leave the stock's size open, so that its status is not known."""
        return any(caution.kind == "stock size" for caution in self.findings)

    @property
    def table(self) -> pd.DataFrame:
        """The advice as one row, with its basis and its `decisive` cautions."""
        row = {"catch": self.catch, "unit": self.source.data.unit, "start": self.start}
        words = {"headline": self.headline, "basis": self.basis, "binding": self.binding}
        return pd.DataFrame([{**row, **self.figures, **words, "cautions": " ".join(self.decisive)}])

    def __repr__(self) -> str:
        notes = (f"Caution: {text}" for text in self.decisive)
        return "\n".join([f"Catch advice: {self.headline}.", self.basis, *notes])

    def _repr_html_(self) -> str:
        notes = [self.basis, *self.assumptions, *self.cautions]
        return summaries.as_html(f"Catch advice: {self.headline}", notes, self.options)


def rounded_down(catch: float) -> float:
    """Return three significant digits. Rounding up could break the objective.

    Examples
    --------
    >>> rounded_down(87_999.0), rounded_down(0.29)
    (87900.0, 0.29)
    """
    exact = Decimal(str(catch))
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted() + 1 - _DIGITS), ROUND_FLOOR))
