"""Fitting and hindcasting the candidates, which assessments of stocks and seasons do alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesfish.data import Stock
from bayesfish.errors import InputError, SamplingError
from bayesfish.hindcasting import Hindcast
from bayesfish.hindcasting.run import IN_SEASON, YEARLY, hindcast, plan_of
from bayesfish.inference import Fit
from bayesfish.inference.batch import Job, Store, checked_sampler, describe_failure, fit_each
from bayesfish.models import Model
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
    tables: Mapping[str, Any], models: Mapping[str, Model], data: Any
) -> tuple[dict[str, Any] | None, tuple[str, ...]]:
    """Return the hindcast's arguments, or None, and a note if the data allow no default one."""
    if (given := tables.get("hindcast", True)) is False:
        return None, ()
    try:
        with within("[hindcast]" if "hindcast" in tables else ""):
            keys = YEARLY if isinstance(data, Stock) else IN_SEASON
            settings = table({} if given is True else given, (*keys, "score"))
            plan_of(models, data, **settings)
    except InputError as error:
        if "hindcast" in tables:
            raise
        return None, (f"No hindcast was run. {error}",)
    return settings, ()


def compare(
    models: Mapping[str, Model],
    data: Any,
    seed: int,
    sampler: Mapping[str, Any],
    settings: Mapping[str, Any] | None,
    store: Store,
    progress: bool | None,
) -> Comparison:
    """Make the fits to all the data, and then the hindcast unless its ``settings`` are None."""
    jobs = {name: Job(name, model, data, seed) for name, model in models.items()}
    results = dict(fit_each(jobs, sampler, store, progress))
    fits = {name: result for name, result in results.items() if isinstance(result, Fit)}
    if not fits:
        raise next(error for error in results.values() if isinstance(error, Exception))
    problems = {name: describe_failure(result) for name, result in results.items()}
    notes = [f"{name}: {problem}" for name, problem in problems.items() if problem]
    if settings is None:
        return Comparison(fits, None, notes)
    candidates = {name: fits.get(name, model) for name, model in models.items()}
    own = {"seed": seed, "store": store, "keep_peels": False, "progress": progress, **sampler}
    try:
        # The hindcast lists the full fits too, and the report shows its list.
        return Comparison(fits, hindcast(candidates, data, **own, **settings), [])
    except (InputError, SamplingError) as error:
        return Comparison(fits, None, [*notes, f"Every peel of the hindcast failed. {error}"])
