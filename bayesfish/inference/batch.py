"""Many fits: each kept as it finishes, and none stopped by another's failure."""

import json
import re
import warnings
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from hashlib import sha256
from inspect import getsource, signature
from os import PathLike
from pathlib import Path
from typing import Any

from bayesfish.errors import ConvergenceWarning, InputError, SamplingError, suggest
from bayesfish.inference.fitting import checked_settings, fit, package_versions
from bayesfish.inference.progress import progress_bar
from bayesfish.inference.result import Fit
from bayesfish.inference.storage import load
from bayesfish.models import Model
from bayesfish.models.protocol import Data

_OUR_FILE = re.compile(r"[0-9a-f]{32}\.nc|\.[0-9a-f]{12}\.part")
SAMPLER_DEFAULTS = {
    name: parameter.default
    for name, parameter in signature(fit).parameters.items()
    if name not in ("model", "data", "seed", "progress")
}


@dataclass(frozen=True)
class Job:
    """One fit to make. ``label`` is for the progress bar."""

    label: str
    model: Model
    data: Data
    seed: int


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
    """Return all of `fit`'s sampler settings, refusing a misspelt or impossible one."""
    for name in settings:
        if name not in SAMPLER_DEFAULTS:
            raise InputError(f"There is no argument '{name}'. {suggest(name, SAMPLER_DEFAULTS)}")
    complete = SAMPLER_DEFAULTS | dict(settings)
    checked_settings(data, **complete)
    return complete


def fit_each[Key: Hashable](
    jobs: Mapping[Key, Job],
    sampler: Mapping[str, Any],
    store: str | PathLike[str] | None = None,
    progress: bool | None = None,
) -> Iterator[tuple[Key, Fit | Exception]]:
    """Yield each job's fit, or the error that stopped it.

    No `ConvergenceWarning` is raised: the caller reports on all the fits together.

    Parameters
    ----------
    sampler
        The result of `checked_sampler`.
    store
        A folder that keeps each fit. A fit found there is used again only if its model, data,
        seed, sampler settings, package versions and bayesfish's own code are all the same.
    """
    with progress_bar(f"{len(jobs)} fit{'s' * (len(jobs) != 1)}", progress) as update:
        for done, (key, job) in enumerate(jobs.items()):
            update(done / len(jobs), job.label)
            digest = None if store is None else _digest(job, sampler)
            path = Path(store) / f"{digest}.nc" if store is not None and digest else None
            if path is not None and isinstance(store, Store):
                store.wanted.add(path.name)
            result: Fit | Exception | None = _stored(path, job)
            if result is None:
                result = _attempt(job, sampler, progress)
                if path is not None and isinstance(result, Fit):
                    result.save(path)
            yield key, result


def describe_failure(result: Fit | Exception) -> str:
    """Return what went wrong with a fit, or nothing if it converged."""
    if isinstance(result, Exception):
        expected = isinstance(result, InputError | SamplingError)
        return f"It failed. {'' if expected else f'{type(result).__name__}: '}{result}"
    failures = result.convergence.describe_failures()
    return f"It did not converge ({failures})." if failures else ""


def _attempt(job: Job, sampler: Mapping[str, Any], progress: bool | None) -> Fit | Exception:
    try:
        with warnings.catch_warnings():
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


def _digest(job: Job, sampler: Mapping[str, Any]) -> str | None:
    """Return a name for the fit, or None if a change to the model's code could go unnoticed."""
    try:
        code = [
            getsource(kind)
            for kind in type(job.model).__mro__
            if issubclass(kind, Model) and not kind.__module__.startswith("bayesfish.")
        ]
    except (OSError, TypeError):
        return None
    code.append(_own_code())
    parts = job.model.to_dict(), code, job.data.fingerprint(), job.seed, sampler, package_versions()
    return sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:32]


@cache
def _own_code() -> str:
    """Return a digest of the code that decides the draws, which can change within a version."""
    package = Path(__file__).parents[1]
    files = [package / "priors.py", *(package / "models").rglob("*.py")]
    files += (package / "inference").rglob("*.py")
    return sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()
