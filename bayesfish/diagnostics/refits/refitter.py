"""What the analyses that refit a model have in common."""

import warnings
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from bayesfish.diagnostics.review.run import sampled
from bayesfish.errors import ConvergenceWarning
from bayesfish.inference import Fit, summaries
from bayesfish.inference.batch import Folder, Job, checked_sampler, describe_failure, fit_each
from bayesfish.inference.seeds import checked_seed, child_seed
from bayesfish.models.protocol import Data, Model


@dataclass
class Refitter:
    """Makes the refits of one analysis, and notes how each went."""

    seed: int
    sampler: Mapping[str, Any]
    store: Folder
    progress: bool | None
    problems: dict[str, str] = field(default_factory=dict)

    @classmethod
    def like(
        cls,
        fit: Fit,
        analysis: str,
        seed: int | None,
        store: Folder,
        progress: bool | None,
        sampler: Mapping[str, Any],
    ) -> Self:
        """Return one with the fit's own seed and first settings, where the caller gives none."""
        sampled(fit, analysis)
        settings = checked_sampler(fit.sampler | dict(sampler), fit.data)
        refitter = cls(fit.seed if seed is None else checked_seed(seed), settings, store, progress)
        refitter.note("the fit itself", fit)
        return refitter

    def job(self, label: str, model: Model, data: Data) -> Job:
        """Return a refit whose seed does not depend on which others are made."""
        return Job(label, model, data, child_seed(self.seed, "refit", label))

    def each[Key: Hashable](self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Fit | Exception]]:
        """Yield each job's fit, or the error that stopped it."""
        for key, result in fit_each(jobs, self.sampler, self.store, self.progress) if jobs else ():
            self.note(jobs[key].label, result)
            yield key, result

    def one(self, label: str, model: Model, data: Data) -> Fit:
        """Return a refit that the analysis cannot do without."""
        ((_, result),) = self.each({label: self.job(label, model, data)})
        if isinstance(result, Exception):
            raise result
        return result

    def note(self, label: str, result: Fit | Exception) -> None:
        """Record how a fit went."""
        self.problems[label] = describe_failure(result)

    def status(self) -> pd.DataFrame:
        """Return a row for each fit, and warn the caller's caller of any that went wrong."""
        table = pd.DataFrame(
            {"fit": label, "converged": not problem, "problem": problem}
            for label, problem in self.problems.items()
        )
        if failed := int((~table["converged"]).sum()):
            message = f"{failed} of {len(table)} fits failed or did not converge; see the status."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return table


@dataclass(frozen=True, eq=False, repr=False)
class Refitted(summaries.Shown):
    """Base of the results that rest on refits.

    Attributes
    ----------
    original
        The fit that was examined.
    status
        A row for it and for each refit: whether it ``converged``, and if not the ``problem``.
    """

    original: Fit
    status: pd.DataFrame

    @property
    def converged(self) -> bool:
        """Whether every fit ran and converged."""
        return bool(self.status["converged"].all())

    @property
    def cautions(self) -> list[str]:
        """What was found that a reader must know, and then each fit that went wrong."""
        failed = self.status[~self.status["converged"]].to_dict("records")
        return self._findings() + [f"{row['fit']}: {row['problem']}" for row in failed]

    def _findings(self) -> list[str]:
        return []
