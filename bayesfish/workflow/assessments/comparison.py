"""Fitting and hindcasting the candidates, which assessments of stocks and seasons do alike."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from bayesfish.errors import InputError, SamplingError
from bayesfish.hindcasting import Hindcast
from bayesfish.inference import Fit
from bayesfish.inference.batch import Job, Store, checked_sampler, describe_failure, fit_each
from bayesfish.workflow.toml.file import table, within


@dataclass(frozen=True)
class Comparison:
    """The fits to all the data, and their hindcast if one was made.

    Attributes
    ----------
    notes
        The failures that no hindcast lists.
    """

    fits: dict[str, Fit]
    hindcast: Hindcast | None
    notes: list[str]

    @property
    def converged(self) -> bool:
        """Whether every fit, in the hindcast too, was made and converged."""
        return not (self.notes or (self.hindcast and self.hindcast.problems))


def read_sampler(tables: Mapping[str, Any], data: Any) -> dict[str, Any]:
    """Return the arguments of `fit` from the ``[fit]`` table."""
    with within("[fit]"):
        if "seed" in (sampler := table(tables.get("fit", {}))):
            raise InputError("seed serves the whole run, so it goes at the top of the file.")
        return checked_sampler(sampler, data)


def read_hindcast(
    tables: Mapping[str, Any], keys: Collection[str], check: Callable[..., object]
) -> tuple[dict[str, Any] | None, tuple[str, ...]]:
    """Return the hindcast's arguments, or None, and a note if the data allow no default one."""
    if (given := tables.get("hindcast", True)) is False:
        return None, ()
    try:
        with within("[hindcast]" if "hindcast" in tables else ""):
            settings = table({} if given is True else given, keys)
            check(**settings)
    except InputError as error:
        if "hindcast" in tables:
            raise
        return None, (f"No hindcast was run. {error}",)
    return settings, ()


def compare(
    jobs: Mapping[str, Job],
    sampler: Mapping[str, Any],
    hindcast: Callable[..., Hindcast],
    settings: Mapping[str, Any] | None,
    store: Store,
    progress: bool | None,
) -> Comparison:
    """Make the fits to all the data, and then the hindcast unless its ``settings`` are None."""
    results = dict(fit_each(jobs, sampler, store, progress))
    fits = {name: result for name, result in results.items() if isinstance(result, Fit)}
    if not fits:
        raise next(error for error in results.values() if isinstance(error, Exception))
    problems = {name: describe_failure(result) for name, result in results.items()}
    notes = [f"{name}: {problem}" for name, problem in problems.items() if problem]
    if settings is None:
        return Comparison(fits, None, notes)
    candidates = {name: fits.get(name, job.model) for name, job in jobs.items()}
    keeping = {"store": store, "keep_peels": False, "progress": progress}
    try:
        # The hindcast lists the full fits too, and the report shows its list.
        return Comparison(fits, hindcast(candidates, **keeping, **settings, **sampler), [])
    except (InputError, SamplingError) as error:
        return Comparison(fits, None, [*notes, f"Every peel of the hindcast failed. {error}"])
