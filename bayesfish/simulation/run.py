"""`simulation_study`: cross operating models, estimators and replicates."""

import warnings
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from hashlib import sha256
from inspect import getsource, isfunction
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from bayesfish.advice import Scenario
from bayesfish.advice.projection.future import Timeline
from bayesfish.arguments import instance, whole_number
from bayesfish.data import Stock
from bayesfish.data.problems import listing
from bayesfish.errors import ConvergenceWarning, InputError, quote, suggest
from bayesfish.hindcasting.run import plan_of, seed_of
from bayesfish.inference import Fit
from bayesfish.inference.batch import Folder, checked_sampler
from bayesfish.inference.fitting import package_versions
from bayesfish.inference.provenance import described, digest, installation
from bayesfish.inference.workers import Workers, checked_workers, run_each
from bayesfish.models import Model
from bayesfish.progress import progress_bar
from bayesfish.simulation import designs, record
from bayesfish.simulation.closed_loop import STATUS_QUO
from bayesfish.simulation.estimators import Estimator, HindcastChoice, Procedure, models_of
from bayesfish.simulation.operating_model import OperatingModel
from bayesfish.simulation.study import Study
from bayesfish.simulation.trial import Cell

MAX_TRIALS = 1_000_000
DEFAULT_REPLICATES = 100
ITSELF = "itself"


def simulation_study(
    operating: OperatingModel | Fit | Mapping[str, OperatingModel | Fit],
    estimators: Estimator | Mapping[str, Estimator] | None = None,
    *,
    replicates: int | Mapping[str, int] = DEFAULT_REPLICATES,
    seed: int | None = None,
    store: Folder = None,
    workers: Workers = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Study:
    """Fit each estimator to the same simulated replicates of each operating model.

    A replicate's random numbers depend only on the seed, its operating model's name and its own
    number. A fit that fails or does not converge is counted, and does not stop the others.

    Parameters
    ----------
    operating
        An `OperatingModel` or a `Fit`, or a dict of them by name.
    estimators
        A model, a `HindcastChoice` or a `Procedure`, or a dict of them by name. By default each
        operating model is fitted to its own data, which tests its calibration.
    replicates
        One number, or a dict with one for each estimator.
    store
        A folder to which each result is written as it finishes. The same call goes on where a
        stopped one was, and so does one with more replicates or estimators. It needs a ``seed``.
    workers
        A number of processes, a ``dask.distributed`` client or a scheduler's address. By default a
        long study is shared among this machine's cores.
    **sampler
        The settings of `fit`, such as ``draws``, ``chains`` and ``retries``.

    Warns
    -----
    ConvergenceWarning
        If any fit failed or did not converge.

    Examples
    --------
    >>> truth = OperatingModel(known, stock)  # doctest: +SKIP
    >>> simulation_study(truth, {"fox": fox}, replicates=50, seed=1).errors  # doctest: +SKIP
    """
    workers, seed = checked_workers(workers), seed_of(seed, {}, store)
    cells = planned(operating, estimators, replicates, seed, sampler)
    names = {cell: _name(cell) for cell in cells}
    path = None if store is None else Path(store).expanduser() / record.FILE_NAME
    with record.opened(path, create=True) as results:
        plan = [
            (names[cell], cell.operating_name, outcome, cell.replicates)
            for cell in cells
            for outcome in cell.outcome_names
        ]
        results.begin(plan, _about(cells))
        done, total = results.finished(), sum(cell.replicates for cell in cells)
        # Replicate by replicate, so that a stopped study has some of every cell.
        tasks = {
            (cell, replicate): partial(cell.run, replicate)
            for replicate in range(1, max(cell.replicates for cell in cells) + 1)
            for cell in cells
            if replicate <= cell.replicates and (names[cell], replicate) not in done
        }
        if done and len(tasks) == total:
            message = (
                f"None of the results in {store} can be used again: the study's settings, data or "
                "package versions differ. They stay in the file."
            )
            warnings.warn(message, stacklevel=2)
        with progress_bar("Study", progress) as update, closing(run_each(tasks, workers)) as each:
            update(1 - len(tasks) / total, "")
            for count, ((cell, replicate), result) in enumerate(each, total - len(tasks) + 1):
                lost = isinstance(result, Exception)
                outcomes, seconds = (cell.failures(result), 0.0) if lost else result
                results.add(names[cell], replicate, outcomes, seconds, lost)
                update(count / total, f"{count:,} of {total:,}")
        study = Study.of(results)
    if not study.converged:
        warnings.warn(f"{study.cautions[0]} See the status.", ConvergenceWarning, stacklevel=2)
    return study


def planned(
    operating: Any, estimators: Any, replicates: Any, seed: int, sampler: Mapping[str, Any]
) -> list[Cell]:
    """Return the cells of a study, having made every check that needs no fit."""
    truths = {
        name: OperatingModel(one) if isinstance(one, Fit) else one
        for name, one in _named("operating", operating, (OperatingModel, Fit)).items()
    }
    kinds = Model, HindcastChoice, Procedure
    given = {} if estimators is None else _named("estimators", estimators, kinds)
    counts = _counts(replicates, list(given) or [ITSELF])
    spans = {one.years for one in given.values() if isinstance(one, Procedure)}
    if len(spans) > 1 or (spans and STATUS_QUO in given):
        raise InputError(f"Give all procedures the same years, and name none {quote(STATUS_QUO)}.")
    cells = []
    for label, truth in truths.items():
        settings = checked_sampler(sampler, truth.data)
        del settings["workers"]
        own: dict[str, Any] = given or {ITSELF: truth.specification}
        _check(label, truth, own, seed)
        cells += [Cell(label, truth, n, one, counts[n], settings, seed) for n, one in own.items()]
        for years in spans:
            most = max(counts[name] for name, one in own.items() if isinstance(one, Procedure))
            cells.append(Cell(label, truth, STATUS_QUO, years, most, settings, seed))
    labels = [(cell.operating_name, name) for cell in cells for name in cell.outcome_names]
    if len(set(labels)) < len(labels):
        raise InputError("An estimator has the name of one of a HindcastChoice's results.")
    if (total := sum(cell.replicates for cell in cells)) > MAX_TRIALS:
        raise InputError(f"The study has {total:,} trials, past the limit of {MAX_TRIALS:,}.")
    return cells


def _named(argument: str, given: Any, kinds: tuple[type, ...]) -> dict[str, Any]:
    wanted = f"one of {listing(kind.__name__ for kind in kinds)}"
    if not isinstance(given, Mapping):
        instance(argument, given, kinds, f"{wanted}, or a dict of them by name")
        inner = getattr(given, "specification", None) or getattr(given, "model", given)
        return {type(inner).__name__: given}
    if not given:
        raise InputError(f"{argument} is empty.")
    for name, one in given.items():
        instance(f"{argument}['{name}']", one, kinds, wanted)
    return {str(name): one for name, one in given.items()}


def _counts(replicates: Any, names: list[str]) -> dict[str, int]:
    counts = replicates if isinstance(replicates, Mapping) else dict.fromkeys(names, replicates)
    for name in counts.keys() - set(names):
        raise InputError(f"replicates names {quote(name)}. {suggest(name, names)}")
    if missing := [quote(name) for name in names if name not in counts]:
        raise InputError(f"replicates has no number for {listing(missing)}.")
    return {name: whole_number("replicates", counts[name], 1, MAX_TRIALS) for name in names}


def _check(label: str, truth: OperatingModel, estimators: Mapping[str, Any], seed: int) -> None:
    """Refuse what would fail in every replicate."""
    place = f"The operating model {quote(label)}"
    try:
        data = truth.simulate(seed).data
        for name, one in estimators.items():
            place = f"The estimator {quote(name)}, on {quote(label)}"
            if not (isinstance(one, Model) or isinstance(data, Stock)):
                raise InputError("Seasons can be studied only with single models.")
            for model in models_of(one):
                if not isinstance(data, model.data_type):
                    raise InputError(f"{type(model).__name__} is not fitted to this kind of data.")
                model.parameters(data)
            if isinstance(one, HindcastChoice):
                plan_of(one.candidates, data, peels=one.peels, horizons=one.horizons)
            if isinstance(one, Procedure):
                if isinstance(one.rule, Scenario):
                    Timeline(data, one.years).check({name: one.rule}, True)
                if not designs.extended(truth.data, 1).total_catch[-1]:
                    raise InputError("The design has no recent catch to share among the fleets.")
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _name(cell: Cell) -> str:
    """Return a digest of all that decides a cell's results, or a new name if that is unknown."""
    operating, estimator = cell.operating, cell.estimator
    models = [
        operating.specification,
        *([] if isinstance(estimator, int) else models_of(estimator)),
    ]
    parts = [described(model) or uuid4().hex for model in models]
    if isinstance(operating.model, Fit):
        parts.append(sha256(np.ascontiguousarray(operating.model.draws["biomass"])).hexdigest())
    truth = operating.data.fingerprint(), np.asarray(operating.f).tolist(), operating.stated
    labels = cell.operating_name, cell.outcome_names, cell.seed, cell.sampler
    return digest(parts, truth, labels, _settings(estimator), installation())


def _settings(estimator: Estimator | int) -> Any:
    if isinstance(estimator, HindcastChoice):
        return estimator.peels, estimator.horizons
    if isinstance(estimator, Procedure):
        rule, error = estimator.rule, estimator.implementation_error
        loop = estimator.years, estimator.every, *([repr(error)] if error else [])
        if not isinstance(rule, Scenario):
            ours = getattr(rule, "__module__", "").startswith("bayesfish.") and isfunction(rule)
            return rule.__name__ if ours else uuid4().hex, *loop
        own = [] if type(rule).__module__.startswith("bayesfish.") else [type(rule)]
        given = {key: v for key, v in getattr(rule, "__dict__", {}).items() if key != "_formula"}
        # A function may use values that its source does not show.
        if any(map(callable, given.values())):
            return uuid4().hex
        try:
            return repr(given), type(rule).__name__, *map(getsource, own), *loop
        except (OSError, TypeError):
            return uuid4().hex
    return estimator if isinstance(estimator, int) else None


def _about(cells: list[Cell]) -> dict[str, Any]:
    truths = {cell.operating_name: cell.operating for cell in cells}
    tested = {c.name: c.estimator for c in cells if not isinstance(c.estimator, int)}
    return {
        "seed": cells[0].seed,
        "sampler": cells[0].sampler,
        "versions": package_versions(),
        "operating": {name: _in_words(one) for name, one in truths.items()},
        "units": {name: one.data.unit for name, one in truths.items()},
        "estimators": {name: repr(one) for name, one in tested.items() if name != ITSELF},
    }


def _in_words(truth: OperatingModel) -> str:
    words = "Draws from a fit of " * isinstance(truth.model, Fit) + repr(truth.specification)
    if isinstance(truth.f, np.ndarray):
        words += f", with f = {', '.join(f'{value:.3g}' for value in truth.f)}"
    return words + f"; the data state {dict(truth.stated)}" if truth.stated else words
