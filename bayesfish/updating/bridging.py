"""`bridge`: how much of the change in advice each change in the assessment made."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.advice.catch_advice.run import advise
from bayesfish.data import Seasons
from bayesfish.data.tables.columns.units import same_unit
from bayesfish.diagnostics.refits.refitter import Refitted, Refitter
from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit, ensemble
from bayesfish.inference.batch import Folder, Job
from bayesfish.inference.seeds import child_seed
from bayesfish.inference.summaries import amount
from bayesfish.notebook import plot_method
from bayesfish.updating.assessed import Assessed
from bayesfish.updating.steps import Stage, stages

type Source = Fit | Ensemble

_SHOWN = ("b_bmsy", "f_fmsy", "msy")


@dataclass(frozen=True, eq=False, repr=False)
class Bridge(Refitted):
    """The advice after each step from the old assessment to the new.

    Attributes
    ----------
    table
        By step: the advised ``catch`` and its ``change``, the first ``year`` that it is for, and
        the medians of MSY and of the last status. The changes add up to the whole change.
    fits
        The fit or mix after each step.
    noise
        How far the old advice moves with another seed alone. A smaller change means nothing.
    """

    table: pd.DataFrame
    fits: Mapping[str, Source]
    noise: float

    plot = plot_method("bridge", "the steps")

    def _findings(self) -> list[str]:
        notes = [
            "A step's share depends on the steps before it, so another order gives other shares."
        ]
        if np.isfinite(self.noise):
            moved = amount(self.noise, self.original.data.unit)
            notes.append(f"Another seed alone moved the old advice by {moved}.")
        if self.table["catch"].isna().any():
            notes.append("A step with no advice has its change counted in the next that has one.")
        return notes

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "From the old advice to the new, step by step", self.table


def bridge(
    old: Any,
    new: Any,
    *,
    advice: Mapping[str, Any] | None = None,
    store: Folder = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Bridge:
    """Refit step by step from an old assessment to a new one, and advise after each step.

    The steps are any new software, the revised catch, the other revised data, the new years, each
    changed setting, and any change of model or weights. One that changes nothing is not refitted.

    Parameters
    ----------
    old, new
        Each a fit, an ensemble, a saved fit or a folder of results. A folder's own advice is the
        first or the last row, so that the steps add up to the change that managers saw.
    advice
        Arguments of `advise` for every step. A fit to seasons needs its ``harvest_rate``.
    store
        A folder that keeps each refit, so that a stopped run goes on where it was.
    **sampler
        As for `hindcast`. By default they are those of the old fit.

    Examples
    --------
    >>> bridge("results-2025", "results-2026").table  # doctest: +SKIP
    """
    ends = Assessed.of("old", old), Assessed.of("new", new)
    return bridged(*ends, advice or {}, store, progress, sampler)


def bridged(
    old: Assessed,
    new: Assessed,
    advice: Mapping[str, Any],
    store: Folder,
    progress: bool | None,
    sampler: Mapping[str, Any],
) -> Bridge:
    """Return the bridge between two assessments that have been read."""
    check_alike(old, new)
    first, last = (next(iter(one.fits.values())) for one in (old, new))
    if old.source.is_bootstrap or new.source.is_bootstrap:
        raise InputError("A bridge refits by MCMC, so it cannot follow a VPA or an LPA.")
    refitter = Refitter.like(first, "bridge", None, store, progress, sampler)
    refitter.note("the new fit", last)
    settings = {"seed": first.seed} if not isinstance(first.data, Seasons) else {}
    settings |= advice
    start = Stage(
        "Old assessment", first.data, {n: f.model for n, f in old.fits.items()}, old.weights
    )
    fits: dict[str, Source] = {start.step: old.source}
    rows = {start.step: _row(old.source, settings)}
    known = [*new.fits.values(), *old.fits.values()]
    planned = stages(old, new)
    if dict(first.versions) != dict(last.versions):
        known = list(new.fits.values())
        planned.insert(0, Stage("New software", start.data, start.models, start.weights))
    previous = old.fits, old.weights
    for stage in planned:
        own = _fitted(
            stage, [*previous[0].values()] * (stage.step != "New software") + known, refitter
        )
        same = (own, stage.weights) == previous
        fits[stage.step] = [*fits.values()][-1] if same else _pooled(own, stage.weights)
        rows[stage.step] = [*rows.values()][-1] if same else _row(fits[stage.step], settings)
        previous = own, stage.weights
    if previous[0] != new.fits and not all(
        map(Fit.same_draws, previous[0].values(), new.fits.values())
    ):
        fits["New sampler settings"] = new.source
        rows["New sampler settings"] = _row(new.source, settings)
    again = _fitted(start, [], refitter, child_seed(first.seed, "noise"))
    noise = abs(_row(_pooled(again, old.weights), settings)["catch"] - rows[start.step]["catch"])
    table = pd.DataFrame.from_dict(_with_given(rows, old, new), "index").rename_axis("step")
    table.insert(1, "change", table["catch"].dropna().diff())
    return Bridge(first, refitter.status(), table, fits, noise)


def check_alike(old: Assessed, new: Assessed) -> None:
    """Refuse two assessments whose numbers cannot be set side by side."""
    before, after = old.source.data, new.source.data
    if isinstance(before, Seasons) != isinstance(after, Seasons):
        raise InputError("One assessment is by year and the other by season. Give two alike.")
    if before.unit and after.unit and not same_unit(before.unit, after.unit):
        raise InputError(
            f"The old catch is in '{before.unit}' and the new in '{after.unit}'. Use one unit."
        )


def _fitted(
    stage: Stage, known: list[Fit], refitter: Refitter, seed: int | None = None
) -> dict[str, Fit]:
    """Return the stage's fits, using any that is already made."""
    found, jobs, content = {}, {}, stage.data.fingerprint()
    for name, model in stage.models.items():
        same = [fit for fit in known if fit.model == model and fit.data.fingerprint() == content]
        if same:
            found[name] = same[0]
        else:
            label = f"{stage.step if seed is None else 'Another seed'}: {name}"
            jobs[name] = Job(label, model, stage.data, refitter.seed if seed is None else seed)
    for name, result in refitter.each(jobs):
        if isinstance(result, Exception):
            raise result
        found[name] = result
    return {name: found[name] for name in stage.models}


def _pooled(fits: dict[str, Fit], weights: dict[str, float]) -> Source:
    return ensemble(fits, weights) if len(fits) > 1 else next(iter(fits.values()))


def _row(source: Source, settings: Mapping[str, Any]) -> dict[str, Any]:
    given, posterior = advise(source, **settings), source.posterior
    row = {"catch": np.nan if given.catch is None else given.catch, "year": given.start}
    last = posterior.isel(year=-1)
    return row | {name: float(last[name].median()) for name in _SHOWN if name in posterior}


def _with_given(rows: dict[str, Any], old: Assessed, new: Assessed) -> dict[str, Any]:
    """Begin and end with the reports' own advice, which may have settings that the steps lack."""
    (name, first), last = next(iter(rows.items())), [*rows.values()][-1]
    if old.given is not None and (catch := old.given.get("catch", np.nan)) != first["catch"]:
        rest = {key: row for key, row in rows.items() if key != name}
        rows = {name: first | {"catch": catch}, "Old report's own rules undone": first, **rest}
    if new.given is not None and (catch := new.given.get("catch", np.nan)) != last["catch"]:
        rows = rows | {"New report's own rules": last | {"catch": catch}}
    return rows
