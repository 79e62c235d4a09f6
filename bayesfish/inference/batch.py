"""Many fits: each kept as it finishes, and none stopped by another's failure."""

import re
import warnings
from collections.abc import Hashable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import Any

from bayesfish.errors import ConvergenceWarning, InputError, SamplingError, suggest
from bayesfish.inference.fitting import checked_settings, fit, short_warm_up
from bayesfish.inference.provenance import FITTING, described, digest, installation
from bayesfish.inference.result import Fit, load
from bayesfish.inference.workers import checked_workers, run_each
from bayesfish.models.protocol import Data, Model
from bayesfish.progress import progress_bar

type Folder = str | PathLike[str] | None

_OUR_FILE = re.compile(r"[0-9a-f]{32}\.nc|\.[0-9a-f]{12}\.part")
SAMPLER_DEFAULTS = {
    name: parameter.default
    for name, parameter in signature(fit).parameters.items()
    if name not in ("model", "data", "seed", "progress")
}


@dataclass(frozen=True)
class Job:
    """One fit to make. ``label`` is for the progress bar.

    A refit of a model that is also fitted to all the data tries a short warm-up first.
    """

    label: str
    model: Model
    data: Data
    seed: int
    is_refit: bool = False


@dataclass(frozen=True)
class Store(PathLike[str]):
    """A folder of fits that remembers which were asked for. It serves as any ``store``."""

    folder: Path
    wanted: set[str] = field(default_factory=set)

    def __fspath__(self) -> str:
        return str(self.folder)

    def prune(self) -> None:
        """Remove the fits that were not asked for, and any unfinished file."""
        for path in self.folder.glob("*"):
            if _OUR_FILE.fullmatch(path.name) and path.name not in self.wanted:
                path.unlink()


def checked_sampler(settings: Mapping[str, Any], data: Data) -> dict[str, Any]:
    """Return all of `fit`'s sampler settings, and ``workers``, refusing a wrong one."""
    known = [*SAMPLER_DEFAULTS, "workers"]
    for name in settings:
        if name not in known:
            raise InputError(f"There is no argument '{name}'. {suggest(name, known)}")
    complete = SAMPLER_DEFAULTS | dict(settings)
    workers = checked_workers(complete.pop("workers", None))
    # With no target, each model gets its own.
    own: Any = {"target_accept": Model.target_accept} if complete["target_accept"] is None else {}
    checked = asdict(checked_settings(data, **complete | own)) | dict.fromkeys(own)
    checked["retries"] = int(complete["retries"])
    return {name: checked[name] for name in complete} | {"workers": workers}


def fit_each[Key: Hashable](
    jobs: Mapping[Key, Job],
    sampler: Mapping[str, Any],
    store: Folder = None,
    progress: bool | None = None,
) -> Iterator[tuple[Key, Fit | Exception]]:
    """Yield each job's fit, or the error that stopped it, in the order of the jobs.

    No `ConvergenceWarning` is raised: the caller reports on all the fits together.

    Parameters
    ----------
    sampler
        The result of `checked_sampler`.
    store
        A folder that keeps each fit. A fit found there is used again only if its model, data,
        seed, sampler settings, package versions and bayesfish's own code are all the same.
    """
    sampler = dict(sampler)
    workers = sampler.pop("workers", None)
    paths = {key: _path(job, sampler, store) for key, job in jobs.items()}
    tasks = {
        key: partial(attempt, jobs[key], sampler, progress)
        for key, path in paths.items()
        if path is None or not path.exists()
    }
    ready: dict[Key, Fit | Exception] = {}

    def keep(key: Key, result: Fit | Exception) -> None:
        if isinstance(result, Fit):
            # A worker returns copies of these.
            result = replace(result, model=jobs[key].model, data=jobs[key].data)
            if path := paths[key]:
                result.save(path, compact=True)
        ready[key] = result

    with (
        progress_bar(f"{len(jobs)} fit{'s' * (len(jobs) != 1)}", progress) as update,
        closing(run_each(tasks, workers)) as finished,
    ):
        for done, (key, job) in enumerate(jobs.items()):
            update(done / len(jobs), job.label)
            while key in tasks and key not in ready:
                keep(*next(finished))
            if (result := ready.pop(key, None) or _stored(paths[key], job)) is None:
                keep(key, attempt(job, sampler, progress))
            yield key, result or ready.pop(key)


def describe_failure(result: Fit | Exception) -> str:
    """Return what went wrong with a fit, or nothing if it converged."""
    if isinstance(result, Exception):
        expected = isinstance(result, InputError | SamplingError)
        return f"It failed. {'' if expected else f'{type(result).__name__}: '}{result}"
    failures = result.convergence.describe_failures()
    return f"It did not converge ({failures})." if failures else ""


def attempt(job: Job, sampler: Mapping[str, Any], progress: bool | None) -> Fit | Exception:
    """Return the fit, with no warning if it does not converge, or the error that stopped it."""
    try:
        with warnings.catch_warnings(), short_warm_up(job.is_refit):
            warnings.simplefilter("ignore", ConvergenceWarning)
            return fit(job.model, job.data, seed=job.seed, progress=progress, **sampler)
    except Exception as error:
        return error


def _stored(path: Path | None, job: Job) -> Fit | None:
    if path is None or not path.exists():
        return None
    try:
        found = load(path)
    except InputError:
        # A damaged file costs a refit, which then replaces it.
        return None
    if found.model != job.model or not found.data.equals(job.data):
        return None
    # The name, unit and notes do not affect a fit, and the caller's may be newer.
    for variable in found.trace["posterior"].data_vars.values():
        if "units" in variable.attrs:
            variable.attrs["units"] = job.data.unit
    return replace(found, model=job.model, data=job.data)


def _path(job: Job, sampler: Mapping[str, Any], store: Folder) -> Path | None:
    """Return the fit's file, or None if a change to the model's code could go unnoticed."""
    if store is None or (model := described(job.model)) is None:
        return None
    parts = model, job.data.fingerprint(), job.seed, job.is_refit, sampler, installation(FITTING)
    name = f"{digest(*parts)}.nc"
    if isinstance(store, Store):
        store.wanted.add(name)
    return Path(store) / name
