"""What every kind of assessment has in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from bayesfish.arguments import instance, whole_number
from bayesfish.inference.batch import Store
from bayesfish.reporting.status_and_advice_cards import Opening

# Fixed, so that the same file gives the same numbers.
DEFAULT_SEED = 1


@dataclass(frozen=True)
class Outcome:
    """A finished run: its report, what that opens with, and whether every fit converged."""

    page: Path
    summary: list[str]
    warnings: list[str]
    converged: bool

    @classmethod
    def of(cls, page: Path, top: Opening, converged: bool) -> Self:
        """Return the outcome that repeats a report's opening."""
        summary = [top.origin]
        for card in (top.status, top.advice):
            summary += [f"{card.label}: {card.headline}.", *(f"  {s}" for s in card.sentences)]
            summary += [f"  Caution: {caution}" for caution in card.cautions]
        return cls(page, summary, top.warnings, converged)


@dataclass(frozen=True)
class Assessment(ABC):
    """All that decides a run's results, checked before anything is fitted.

    Attributes
    ----------
    data
        Anything with ``notes`` and ``to_frame``, which `bayesfish check` prints.
    models
        What is to be fitted, by name. `bayesfish check` lists each as text.
    notes
        What the reader of the report must be told about the settings.
    """

    title: str | None
    seed: int
    data: Any
    models: Mapping[str, Any]
    notes: tuple[str, ...]

    @abstractmethod
    def run(self, out: Path, store: Store, progress: bool | None) -> Outcome:
        """Write the report and its files to ``out``, keeping each finished fit in ``store``."""


def title_and_seed(tables: Mapping[str, Any]) -> tuple[str | None, int]:
    """Return the two settings at the top of every assessment file."""
    title = tables.get("title")
    instance("title", title, (str, type(None)), "text in quotes")
    return title, whole_number("seed", tables.get("seed", DEFAULT_SEED), 0)
