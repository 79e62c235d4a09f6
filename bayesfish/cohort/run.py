"""`vpa` and `lpa`: from catch in numbers to a `Fit` of bootstrap replicates."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from bayesfish.arguments import whole_number
from bayesfish.cohort.models.harvest import MAX_F
from bayesfish.cohort.models.settings import LPA, VPA
from bayesfish.cohort.solutions import is_resampled, solve
from bayesfish.data.cohorts.cohort_data import CohortData
from bayesfish.data.cohorts.reader import READING, Catches, read_cohort_data
from bayesfish.data.cohorts.transition_table import read_transition
from bayesfish.data.tables.sources import Source
from bayesfish.errors import DataWarning, InputError, suggest
from bayesfish.inference import Fit, trace
from bayesfish.inference.fitting import package_versions
from bayesfish.inference.seeds import checked_seed
from bayesfish.models.age.growth_settings import Growth
from bayesfish.priors.settings import Setting

MAX_DRAWS, REPLICATES = 100_000, 1000
_MOST_UNSOLVED = 0.5


def vpa(
    table: Catches,
    *,
    terminal_years: int | None = None,
    method: Literal["baranov", "pope"] = "baranov",
    terminal_f: float | Sequence[float] | None = None,
    tuning: Literal["multiplier", "by_age"] | None = None,
    ridge: float | None = None,
    mortality_multiplier: Setting = None,
    zero_catch: float = 0.5,
    f_ages: tuple[int, int] | None = None,
    recruitment_lag: int | None = None,
    recruitment_years: tuple[int, int] | None = None,
    recent_years: int = 3,
    spr_target: float = 0.4,
    draws: int | None = None,
    seed: int | None = None,
    **reading: Any,
) -> Fit:
    """Work back along the cohorts of every replicate of the catch at age.

    ::

        N[y+1,a+1] = N[y,a]·exp(−M − F),   the last age a plus group
        C[y,a]     = N·F/(F + M)·(1 − exp(−M − F)),   or by Pope  N·exp(−M/2)·(1 − exp(−F))

    The two oldest ages have the same F in every year. With ``index=``, the last year's F is
    fitted by least squares on the log indices, and each replicate also redraws their residuals.

    Parameters
    ----------
    table, **reading
        The arguments of `read_cohort_data`, such as ``biology``, ``index`` and ``plus_group``;
        or its result. One table may hold it all: ``year, age, catch, weight, maturity, m``, and
        optionally ``fleet`` and ``replicate``.
    terminal_years
        Each age's F in the last year is its mean over this many years before. Default 3.
    terminal_f
        The last year's F, if it is known: one number for the two oldest ages, or a list by age.
    tuning
        What the indices set. ``"multiplier"``, the default, is one factor on the mean selectivity
        of the ``terminal_years``. ``"by_age"`` is the F of each age.
    ridge
        From 0 to below 1: the weight of a penalty on the squares of the last year's F, against
        that of the fit (Okamura and others 2017). Default 0.
    mortality_multiplier
        Multiplies M at every age. Give a distribution, such as ``LogNormal(1, cv=0.2)``, and each
        replicate draws its own, which it keeps in projections. The estimate has the median.
    zero_catch
        A zero at the two oldest ages, in the last year or in the ``terminal_years`` would end a
        cohort. It becomes this share of the smallest other catch at its age.
    f_ages
        ``f`` is the mean F from a first to a last age; by default all but the first and the last.
    recruitment_lag
        Years from spawning to the first age. By default that age itself.
    recruitment_years
        The first and last year of the mean recruitment in reference points; by default all.
    recent_years
        Reference points and projections use the mean biology and fishing of this many last years.
    spr_target
        The share of unfished spawners per recruit whose F stands in for Fmsy.
    draws
        For a catch with no replicates: how many copies of the estimate to hold, so that a
        projection can vary recruitment. Default 1. With an index or an uncertain M they are
        replicates of those, and the default is 1,000.
    seed
        Of the indices' residuals and of M, and by default of projections.

    Returns
    -------
    Fit
        Its draws are the bootstrap replicates, with ``numbers`` and ``f_at_age`` by year and age.
        ``trace["estimate"]`` has the same variables for the catch itself.

    Warns
    -----
    DataWarning
        If zeros were replaced, or replicates with no solution were left out.

    Examples
    --------
    >>> fit = vpa("catch_at_age.csv", terminal_years=2, method="pope")  # doctest: +SKIP
    >>> fit.trace["estimate"]["numbers"].to_pandas()  # doctest: +SKIP
    """
    return _analyse(VPA, dict(locals()))


def lpa(
    table: Catches,
    *,
    recruitment_age: int,
    growth: Growth | None = None,
    transition: Source | Mapping[float, Sequence[float]] | None = None,
    recruit_length: float | None = None,
    recruit_length_sd: float | None = None,
    terminal_years: int | None = None,
    f_lengths: tuple[float, float] | None = None,
    mortality_multiplier: Setting = None,
    recruitment_years: tuple[int, int] | None = None,
    recent_years: int = 3,
    spr_target: float = 0.4,
    draws: int | None = None,
    seed: int | None = None,
    **reading: Any,
) -> Fit:
    """Fit a length-based population to every replicate of the catch at length (Yamaguchi 2010).

    ::

        N[y+1] = Pᵀ·(N[y]·exp(−M − F[y])) + R[y+1]·(share of the recruits in each class)
        F[y,l] = f[y]·s[l],   the largest s being 1

    Least squares on Baranov's catches gives f, s, the first year's numbers and R. Recruits that are
    too small for the classes of the catch grow into them later, less natural mortality. Before the
    first year, recruitment is taken to have been that of the first year. The recruits of a first or
    last year that the catches cannot show are the mean of the others.

    Parameters
    ----------
    table, **reading
        As for `vpa`, with ``length``, the lower edge of each class, in place of ``age``.
    recruitment_age
        The age at which recruits are counted, which is also their lag behind the spawners.
    growth
        A `Growth`, from which P and the recruits' lengths follow unless they are given.
    transition
        P, the chance of growing in a year from the class of each row to that of each column: a
        table with the classes down its side and along its header, or a dict of rows by class. It
        may start below the classes of the catch. Rounded rows are scaled to sum to 1.
    recruit_length, recruit_length_sd
        The mean and SD of the normal distribution of length at ``recruitment_age``.
    terminal_years
        If given, the last year's f is not estimated but is the mean of this many years before.
    f_lengths
        The first and last class in the trace's ``f``; by default all but the first and the last.
    mortality_multiplier, recruitment_years, recent_years, spr_target, draws, seed
        As for `vpa`.

    Returns
    -------
    Fit
        As from `vpa`, with ``numbers`` and ``f_at_length`` by year and length. f and s are
        ``f_full`` and ``selectivity_at_length``.

    Examples
    --------
    >>> growth = Growth(asymptotic_length=310, growth_rate=0.33)
    >>> lpa("catch_at_length.csv", recruitment_age=2, growth=growth)  # doctest: +SKIP
    """
    return _analyse(LPA, dict(locals()))


def _analyse(kind: type[VPA | LPA], given: dict[str, Any]) -> Fit:
    table, reading, draws, seed = (given.pop(key) for key in ("table", "reading", "draws", "seed"))
    for key in reading:
        if key not in READING and (hint := suggest(key, given)).startswith("Did"):
            raise InputError(f"{kind.__name__.lower()} has no argument '{key}'. {hint}")
    if not isinstance(given.get("transition"), Mapping | None):
        given["transition"] = read_transition(given["transition"], reading)
    model = kind(**{key: value for key, value in given.items() if value is not None})
    if reading or not isinstance(table, CohortData) or table.measure != kind.measure:
        with warnings.catch_warnings(record=True, action="always") as raised:
            table = read_cohort_data(table, **reading | {"measure": kind.measure})
        # A warning must point to the user's own line, or Python shows it only once.
        for each in raised:
            warnings.warn(each.message, stacklevel=3)
    return fit_replicates(model, table, draws, seed)


def fit_replicates(model: VPA | LPA, data: CohortData, draws: int | None, seed: int | None) -> Fit:
    """Return the analysis of every replicate, as a fit that follows the trace convention."""
    resampled = is_resampled(model, data) and not data.replicates
    seed, copies = (
        checked_seed(seed),
        checked_draws(REPLICATES if resampled and draws is None else draws, data),
    )
    labels = np.arange(copies + 1) if resampled else data.by_class["replicate"].values
    solutions = solve(model, data, seed, count := len(labels) - 1)
    kept = np.flatnonzero(solutions.solved)
    doubts = [*_on_unsolved(len(kept) - 1, count), *solutions.cautions]
    found = trace.complete(model, data, {k: v[kept] for k, v in solutions.variables.items()})
    if (found["f_spr_full"] >= MAX_F).any():
        doubts.append(
            f"In some draws even an F of {MAX_F:g} leaves more than {model.spr_target:.0%} of the "
            "spawners per recruit, so the reference points are those at that F."
        )
    everything = trace.posterior_dataset(model, data, found, 1, {}, {})
    rows = np.arange(1, len(kept)) if count else np.zeros(copies, int)
    replicates = everything.isel(draw=rows).assign_coords(
        draw=np.arange(len(rows)), replicate=("draw", labels[kept[rows]])
    )
    if doubts:
        warnings.warn("\n".join(doubts), DataWarning, stacklevel=4)
    if resampled:
        doubts.insert(0, "The catch has no replicates, so no interval shows its sampling error.")
    elif not count:
        doubts.insert(
            0,
            "The catch has no replicates, so every draw is the estimate itself. No interval or "
            "chance shows any of its error.",
        )
    groups = {
        "posterior": replicates.assign_attrs(method="bootstrap", cautions="\n".join(doubts)),
        "estimate": everything.isel(chain=0, draw=0, drop=True).drop_attrs(deep=False),
    }
    return Fit(model, data, xr.DataTree.from_dict(groups), (), seed, package_versions(), ())


def checked_draws(draws: int | None, data: CohortData) -> int:
    """Return how many copies of the estimate stand in for replicates."""
    if draws is not None and data.replicates:
        raise InputError("draws is for a catch with no replicates. These are the draws here.")
    return 1 if draws is None else whole_number("draws", draws, 1, MAX_DRAWS)


def _on_unsolved(solved: int, replicates: int) -> list[str]:
    if solved == replicates:
        return []
    count = f"There is no solution for {replicates - solved:,} of the {replicates:,} replicates"
    if replicates - solved > _MOST_UNSOLVED * replicates:
        raise InputError(
            f"{count}, so the rest would say little of the error. Try other terminal_years, or "
            "pool the classes that have few fish."
        )
    return [f"{count}, which the results leave out. The intervals are too narrow by that much."]
