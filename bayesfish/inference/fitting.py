"""`fit`: sample a model's posterior, and try again if it does not converge."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
import psutil
import xarray as xr

from bayesfish.arguments import instance, number, whole_number
from bayesfish.data import Stock
from bayesfish.data.problems import spans
from bayesfish.errors import InputError, suggest
from bayesfish.inference import trace
from bayesfish.inference.engine.convergence import (
    MIN_ESS,
    Convergence,
    check_convergence,
    check_draws,
)
from bayesfish.inference.engine.laplace import approximate
from bayesfish.inference.engine.retries import SAFEST_ACCEPT, Attempt, safer_settings
from bayesfish.inference.engine.sampler import Settings, as_statistics, sample
from bayesfish.inference.engines import DirectEngine, Sampled, engine_for
from bayesfish.inference.result import Fit, warn_unless_converged
from bayesfish.inference.seeds import checked_seed, child_seed
from bayesfish.models import Draws, Model, Pointwise
from bayesfish.progress import progress_bar

_PACKAGES = ("bayesfish", "pymc", "pytensor", "nutpie", "numba", "arviz", "numpy", "xarray")
_METHODS, _ENGINES = ("mcmc", "laplace"), ("kernel", "program")
_PLAIN_ATTEMPTS, _ACCEPT_WITH_NO_FUNNEL = 2, 0.8
_LONGEST_WARM_UP = 1_000_000
# Coordinates that are whitened at the mode have little left to learn.
_TUNE, _SHORT_TUNE, _SHORT_TUNE_IF_WHITENED = 600, 300, 150
_short: ContextVar[bool] = ContextVar("short", default=False)


@contextmanager
def short_warm_up(wanted: bool) -> Iterator[None]:
    """Let a kernel's first attempt have less than the default warm-up. A retry has all of it."""
    token = _short.set(wanted)
    try:
        yield
    finally:
        _short.reset(token)


def fit(
    model: Model,
    data: Any,
    *,
    seed: int | None = None,
    draws: int = 1000,
    tune: int = _TUNE,
    chains: int = 4,
    target_accept: float | None = None,
    retries: int = 3,
    progress: bool | None = None,
    method: str = "mcmc",
    engine: str | None = None,
) -> Fit:
    """Sample the posterior of a model with NUTS.

    Parameters
    ----------
    data
        A `Stock`, or `Seasons` for the depletion model.
    seed
        The same seed, model and data give the same draws. Without one, a fresh seed is recorded.
    draws, tune, chains
        Kept and warm-up draws in each chain, and the number of chains.
    target_accept
        Higher values give smaller steps, which are slower and diverge less. By default it is the
        model's own: 0.9 for `Depletion`, and else 0.95. A program whose states have a wide band
        and no estimated SD is first tried at 0.8.
    retries
        How often to start again if the chains fail the convergence checks: with smaller steps
        after divergences, and with longer chains after poor mixing. Longer chains are thinned,
        so the trace always has ``draws`` draws. Every attempt is listed in `Fit.attempts`.
    progress
        Whether to show a progress bar. By default it shows in a terminal or a notebook.
    method
        ``"laplace"`` gives a normal approximation at the mode in place of MCMC, for exploring.
        All its results are labelled as approximate. It uses the model's program, but an
        age-structured model with a fixed ``recruitment_sd`` can take ``engine="kernel"``.
    engine
        ``"kernel"`` or ``"program"``. By default a built-in model takes its kernel, which is
        faster, if that covers all its settings. A production model with no index is drawn
        directly, without chains. `Fit.engine` says which ran.

    Warns
    -----
    ConvergenceWarning
        If the last attempt fails too.

    Examples
    --------
    >>> fit(PellaTomlinson(shape="fox"), stock, seed=1).summary()  # doctest: +SKIP
    """
    check_model_and_data(model, data)
    seed = checked_seed(seed)
    may_hurry = target_accept is None and model.target_accept == Model.target_accept and retries
    target_accept = model.target_accept if target_accept is None else target_accept
    settings = checked_settings(data, draws, tune, chains, target_accept, retries, method, engine)

    with progress_bar(f"Fitting {type(model).__name__}", progress) as update:
        update(0.0, "compiling (slow only the first time)")
        chosen = engine_for(model, data, settings)
        update(0.0, "finding the mode")
        if isinstance(chosen, DirectEngine):
            run = _drawn(model, data, chosen, settings, seed)
        elif method == "laplace" and chosen.density.start.size:
            run = _approximated(model, data, chosen, settings, seed)
        else:
            run = _sampled(model, data, chosen, settings, seed, retries, bool(may_hurry), update)

    parameters, posterior = tuple(model.parameters(data)), run.posterior
    own = trace.pointwise(model, data, run.draws)
    added = chosen.beside(own, run.added) if run.added else []  # type: ignore[union-attr]
    groups = {
        "posterior": posterior.assign_attrs(engine=chosen.name),
        "sample_stats": run.statistics,
        **trace.likelihood_groups(own + added, posterior),
        **trace.prior_group(parameters, posterior),
    }
    tree = xr.DataTree.from_dict(groups)
    result = Fit(model, data, tree, parameters, seed, package_versions(), tuple(run.attempts))
    warn_unless_converged(result)
    return result


class _Run(NamedTuple):
    draws: Draws
    posterior: xr.Dataset
    added: list[Pointwise]
    statistics: xr.Dataset
    attempts: list[Attempt]


def _sampled(
    model: Model,
    data: Any,
    engine: Sampled,
    settings: Settings,
    seed: int,
    retries: int,
    may_hurry: bool,
    update: Callable[..., None],
) -> _Run:
    attempts: list[Attempt] = []
    began, coordinates = time.perf_counter(), engine.coordinates()
    if settings.draws * settings.chains > MIN_ESS:
        settings = replace(settings, thin=getattr(coordinates, "thin", settings.thin))
    if may_hurry and getattr(coordinates, "has_no_funnel", False):
        settings = replace(settings, target_accept=_ACCEPT_WITH_NO_FUNNEL)
    whole = settings
    if _short.get() and engine.name == "kernel" and settings.tune == _TUNE and retries:
        settings = replace(settings, tune=_SHORT_TUNE_IF_WHITENED if coordinates else _SHORT_TUNE)
    while True:
        show = partial(update, remark=f"retry {len(attempts)}" if attempts else "sampling")
        own_seed = child_seed(seed, "sampler", len(attempts))
        points, statistics, energy = sample(engine.density, settings, own_seed, show, coordinates)
        seconds = time.perf_counter() - began
        sampled, added = engine.draws(points.reshape(settings.chains * settings.draws, -1))
        draws, posterior = trace.labelled(model, data, sampled, settings.chains, engine.graph)
        checked = posterior.drop_vars(model.implied, errors="ignore")
        convergence = check_convergence(checked, int(statistics["diverging"].sum()), energy)
        attempts.append(Attempt(settings, convergence, seconds))
        safer = safer_settings(whole, convergence)
        if convergence.converged or len(attempts) > retries or safer is None:
            return _Run(draws, posterior, added, statistics, attempts)
        began = time.perf_counter()
        if len(attempts) == _PLAIN_ATTEMPTS and convergence.divergences:
            safer = replace(safer, steadier=engine.make_steadier())
        settings = whole = safer


def _drawn(model: Model, data: Any, engine: DirectEngine, settings: Settings, seed: int) -> _Run:
    began, shape = time.perf_counter(), (settings.chains, settings.draws)
    sampled = engine.draws(shape[0] * shape[1], child_seed(seed, "direct"))
    draws = trace.complete(model, data, sampled)
    posterior = trace.posterior_dataset(model, data, draws, settings.chains, {}, {})
    statistics = as_statistics({"diverging": np.zeros(shape, dtype=bool)})
    checked = posterior.drop_vars(model.implied, errors="ignore")
    convergence = check_draws(checked) if np.ptp(draws["biomass"], axis=0).any() else Convergence(0)
    attempt = Attempt(settings, convergence, time.perf_counter() - began)
    return _Run(draws, posterior, [], statistics, [attempt])


def _approximated(model: Model, data: Any, engine: Sampled, settings: Settings, seed: int) -> _Run:
    began, (normal, distance) = time.perf_counter(), engine.approximation()
    size = settings.chains, settings.draws, child_seed(seed, "laplace")
    points, statistics, measures = approximate(normal, *size)
    convergence = Convergence(0, mode_distance=distance)
    attempt = Attempt(settings, convergence, time.perf_counter() - began)
    sampled, added = engine.draws(points)
    draws, posterior = trace.labelled(model, data, sampled, settings.chains, engine.graph)
    posterior = posterior.assign_attrs(method="laplace", **measures)
    return _Run(draws, posterior, added, statistics, [attempt])


def check_model_and_data(model: Model, data: Any) -> None:
    """Refuse anything but a model and the kind of data that it takes."""
    instance("model", model, Model, "a model such as PellaTomlinson()")
    reader = f"read_{model.data_type.__name__.lower()}"
    instance("data", data, model.data_type, f"the result of {reader}")
    missing = data.missing_catch_years if isinstance(data, Stock) else ()
    if len(missing) and not model.estimates_missing_catch:
        raise InputError(
            f"The catch is missing in {spans(missing)}, and {type(model).__name__} cannot estimate "
            "it. Use PellaTomlinson.continuous() or AgeStructured, or give a catch for every year."
        )


def checked_settings(
    data: Stock,
    draws: int,
    tune: int,
    chains: int,
    target_accept: float,
    retries: int,
    method: str,
    engine: str | None,
) -> Settings:
    """Return the first attempt's settings, if they are valid and the trace will fit in memory."""
    whole_number("retries", retries, 0, 10)
    for name, given, known in (
        ("method", method, _METHODS),
        ("engine", engine or "kernel", _ENGINES),
    ):
        if not isinstance(given, str) or given not in known:
            raise InputError(f"{name} cannot be {given!r}. {suggest(given, known)}")
    settings = Settings(
        method=method,
        engine=engine,
        draws=whole_number("draws", draws, 10),
        tune=whole_number("tune", tune, 10, _LONGEST_WARM_UP),
        chains=whole_number("chains", chains, 1),
        target_accept=number("target_accept", target_accept, 0.5, SAFEST_ACCEPT),
    )
    _check_memory(data, settings)
    return settings


def package_versions() -> dict[str, str]:
    """Return the versions of the packages that decide the draws."""
    return {package: version(package) for package in _PACKAGES}


def _check_memory(data: Stock, settings: Settings) -> None:
    # The trace has some ten values a year and two an index point, and is copied as it is made.
    a_year = 10 + 2 * len(data.series)
    if (by_age := getattr(data, "age_data", None)) is not None:
        a_year += 3 * len(by_age.ages) + 6 * len(data.fleets)
    needed = 3 * 8 * settings.draws * settings.chains * len(data.years) * a_year
    if needed > (memory := psutil.virtual_memory().total):
        raise InputError(
            f"{settings.chains} chains of {settings.draws:,} draws would need about "
            f"{needed / 1e9:,.0f} GB, past this machine's limit of {memory / 1e9:.0f} GB of "
            "memory. Ask for fewer draws."
        )
