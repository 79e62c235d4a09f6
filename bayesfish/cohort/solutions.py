"""Either analysis of all the replicates of a stock's catch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesfish.cohort import lpa_solver, vpa_solver
from bayesfish.cohort.models.biology import Life
from bayesfish.cohort.models.length_classes import Table
from bayesfish.cohort.models.model import MULTIPLIER
from bayesfish.cohort.models.settings import LPA, VPA
from bayesfish.cohort.vpa_tuning import Tuning, tune
from bayesfish.data.cohorts.cohort_data import CohortData
from bayesfish.data.problems import listing, spans
from bayesfish.errors import InputError
from bayesfish.inference.seeds import child_seed


@dataclass(frozen=True, eq=False)
class Solutions:
    """Variables by replicate, of which the first is the estimate, and cautions about them.

    They include ``numbers``, ``fleet_f`` and ``recruitment``. A replicate with no solution is NaN.
    """

    variables: dict[str, Table]
    cautions: list[str]

    @property
    def solved(self) -> NDArray[np.bool_]:
        """Which replicates have a solution."""
        return np.isfinite(self.variables["numbers"]).all(axis=(1, 2))


def is_resampled(model: VPA | LPA, data: CohortData) -> bool:
    """Say whether replicates differ by more than their catch: by their indices, or by their M."""
    return bool(data.series) or model.multiplier.is_estimated


def solve(model: VPA | LPA, data: CohortData, seed: int, replicates: int = 0) -> Solutions:
    """Return the solutions, or say why the estimate itself has none.

    If the catch has no replicates, that many are made with the catch as it stands.
    """
    by_fleet, drawn = data.by_class["catch"].values, {}
    if not data.replicates:
        by_fleet = np.repeat(by_fleet, 1 + replicates, axis=0)
    if model.multiplier.is_estimated:
        shares = np.random.default_rng(child_seed(seed, "mortality")).random(len(by_fleet) - 1)
        drawn[MULTIPLIER] = model.multiplier.prior_quantile(np.append(0.5, shares))
    life, catch = model.life(data, drawn), by_fleet.sum(axis=1)
    # A replicate that has no solution may overflow on the way, and is then marked as NaN.
    with np.errstate(all="ignore"):
        if isinstance(model, VPA):
            variables, fishing, cautions = _by_age(model, data, catch, life, seed)
        else:
            variables, fishing, cautions = _by_length(model, data, catch, life)
    # Ages past a year's plus group are fished as it is.
    held = np.minimum(np.arange(catch.shape[-1]), data.oldest[:, None])[None, :, None]
    shares = np.take_along_axis(_shares(by_fleet), held, axis=-1)
    return Solutions(variables | drawn | {"fleet_f": fishing[:, :, None] * shares}, cautions)


type _Found = tuple[dict[str, Table], Table, list[str]]


def _by_age(model: VPA, data: CohortData, catch: Table, life: Life, seed: int) -> _Found:
    years, ages, oldest = data.years, data.classes, data.oldest
    if not catch[0, -1].any():
        raise InputError(
            f"There was no catch in {years[-1]}, so VPA has no cohort to start from. End the data "
            "at the last year with a catch."
        )
    if (never := ages[~catch[0].any(axis=0) & (ages <= ages[oldest.max()])]).size:
        raise InputError(
            f"No fish of age {spans(never)} was ever caught, so VPA cannot count them. Start at a "
            "later age, or end with a younger plus group."
        )
    catch, filled = vpa_solver.without_zeros(catch, oldest, model.window, model.zero_catch)
    natural = np.broadcast_to(life.natural(slice(None, -1)), catch.shape)
    catches, fitted = vpa_solver.Catches(catch, natural, oldest, model.method), dict[str, Table]()
    if data.series:
        indices = np.repeat(np.log(data.index.values)[None], len(catch), axis=0)
        rng = np.random.default_rng(child_seed(seed, "residuals"))
        cohorts, fitted = tune(Tuning(model, life, catches, indices), rng)
    else:
        cohorts = vpa_solver.solve_vpa(catches, model.window, model.terminal_f)
    if np.isnan(cohorts.f[0]).any():
        raise InputError(
            f"VPA has no solution: no F from {vpa_solver.LOWEST_F:g} to {vpa_solver.HIGHEST_F:g} "
            f"at the oldest ages in {years[-1]} equals their mean F in the {model.window} years "
            "before. Their catch has risen or fallen too fast for a steady F. Try other "
            "terminal_years or a younger plus group, or state that F as terminal_f."
        )
    cautions = []
    if filled.any():
        cells = [f"age {ages[age]} in {years[year]}" for year, age in np.argwhere(filled[0])]
        where = [listing(cells, most=4)] * bool(cells)
        if count := filled[1:].any(axis=(1, 2)).sum():
            where.append(f"in {count:,} of the replicates")
        cautions.append(
            f"Zero catches that would end a cohort were replaced by {model.zero_catch:g} times "
            f"the smallest other catch at that age: {'; and '.join(where)}."
        )
    fitted |= {"numbers": cohorts.numbers, "recruitment": cohorts.numbers[..., 0]}
    return fitted, cohorts.f, cautions


def _by_length(model: LPA, data: CohortData, catch: Table, life: Life) -> _Found:
    sizes, multiplier = model.sizes(data), life.multiplier * np.ones(len(catch))
    found = lpa_solver.solve_lpa(
        catch, life.mortality[:-1], multiplier, sizes, model.terminal_years
    )
    if np.isnan(found.f_full[0]).any():
        remedy = (
            "Try other" if model.terminal_years else "Tie the last year's F to earlier ones with"
        )
        raise InputError(
            "LPA has no solution: the sum of squares keeps falling as F runs to zero or without "
            f"limit. {remedy} terminal_years, and check growth and natural mortality."
        )
    variables = {
        "numbers": found.numbers[..., sizes.small :],
        "recruitment": found.recruitment,
        "f_full": found.f_full,
        "selectivity_at_length": found.selectivity,
    }
    if sizes.small:
        variables["prerecruits"] = found.numbers[..., : sizes.small]
    cautions = []
    if (unseen := sizes.unseen(len(data.years))).any():
        cautions.append(
            f"The catches cannot show the recruits of {spans(data.years[unseen])}, so they are "
            "taken to be the mean of the other years'."
        )
    if (lost := found.recruitment[0] < 1e-3 * np.median(found.recruitment[0])).any():
        cautions.append(
            f"Recruitment in {spans(data.years[lost])} is estimated as next to none. The catches "
            "may be too noisy to tell it from that of the years beside it."
        )
    if not model.terminal_years:
        cautions.append(
            "The last year's F is free, and catches alone barely tell a large stock lightly fished "
            "from a small one heavily fished. terminal_years ties it to the years before."
        )
    return variables, found.f_full[..., None] * found.selectivity[:, None], cautions


def _shares(catch: Table) -> Table:
    """Return each fleet's share of each catch: replicate × year × fleet × class.

    Where there was none, the share is that of the class in all years, or else of all classes.
    """
    for axes in (2, (2, 3)):
        wider = catch.sum(axis=axes, keepdims=True)
        catch = np.where(catch.any(axis=1, keepdims=True), catch, wider)
    with np.errstate(invalid="ignore"):
        return (catch / catch.sum(axis=1, keepdims=True)).swapaxes(1, 2)
