"""Tuned VPA: the last year's F that makes the stock follow its indices, for all replicates at once.

It minimises, with each q in closed form and the ridge penalty of Okamura and others (2017)::

    (1 − ridge)·Σ (log I − log q − log Î)² + ridge·Σ F²
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayesfish.cohort.models.biology import Life
from bayesfish.cohort.models.settings import VPA
from bayesfish.cohort.vpa_solver import HIGHEST_F, LOWEST_F, Catches, Cohorts, Table
from bayesfish.errors import InputError

_STARTS = np.log(np.geomspace(0.01, 3, 12))
_LIMITS = np.log([LOWEST_F, HIGHEST_F])
_STEP, _SETTLED, _LONGEST_STEP, _MOST_STEPS = 1e-5, 1e-7, 1.0, 100
_SAME_SELECTIVITY, _MOST_UPDATES = 1e-11, 500
# A change in log F that moves the residuals by less than this is not seen by the indices.
_LEAST_SLOPE = 1e-3


@dataclass(frozen=True, eq=False)
class Tuning:
    """Replicates of the catch and of the log indices (replicate × series × year, with gaps)."""

    model: VPA
    life: Life
    catches: Catches
    log_index: Table

    def of_draws(self, at: Any) -> Self:
        life, catches = self.life.of_draws(at), self.catches.of_draws(at)
        return replace(self, life=life, catches=catches, log_index=self.log_index[at])

    @property
    def unknowns(self) -> int:
        """One multiplier, or an F for each age. The two oldest have one between them."""
        return 1 if self.model.tuning == "multiplier" else int(self.catches.oldest[-1])

    def cohorts(self, log_f: Table) -> Cohorts:
        """Return the history that ends in these values of the unknowns."""
        f, ages = np.exp(log_f), self.catches.catch.shape[-1]
        if self.model.tuning == "by_age":
            return self.catches.back(f[:, np.minimum(np.arange(ages), f.shape[1] - 1)])
        # The selectivity is that of the years before, which in turn rests on the last year's F.
        recent, last = self.catches.last_years(self.model.window + 1), f * np.ones(ages)
        for _ in range(_MOST_UPDATES):
            earlier = recent.back(last).f[:, :-1]
            pattern = (earlier / earlier.max(axis=-1, keepdims=True)).mean(axis=1)
            before, last = last, f * pattern / pattern[:, -1:]
            if not (moving := np.abs(last - before) > _SAME_SELECTIVITY * last).any():
                break
        return self.catches.back(np.where(moving, np.nan, last))

    def errors(self, cohorts: Cohorts) -> tuple[Table, Table]:
        """Return the residuals, which are NaN in the gaps, and log q by replicate and series."""
        rows = range(self.log_index.shape[-1])
        seen = [self.life.seen(row, cohorts.numbers[:, row], cohorts.f[:, row]) for row in rows]
        apart, observed = self.log_index - np.log(np.stack(seen, -1)), np.isfinite(self.log_index)
        log_q = np.where(observed, apart, 0).sum(axis=-1) / observed.sum(axis=-1)
        return apart - log_q[..., None], log_q

    def terms(self, log_f: Table) -> Table:
        """Return replicate × term: the values whose squares add up to the objective."""
        cohorts, ridge = self.cohorts(log_f), self.model.ridge
        residuals = self.errors(cohorts)[0][:, np.isfinite(self.log_index[0])]
        penalised = cohorts.f[:, -1, : self.catches.oldest[-1]]
        return np.hstack([np.sqrt(1 - ridge) * residuals, np.sqrt(ridge) * penalised])

    def slopes(self, log_f: Table) -> Table:
        """Return replicate × term × unknown."""
        steps = _STEP * np.eye(log_f.shape[1])
        return np.stack([self.terms(log_f + d) - self.terms(log_f - d) for d in steps], -1) / (
            2 * _STEP
        )

    def descend(self, start: Table) -> Table:
        """Return the unknowns by damped Gauss–Newton steps. They are NaN if F runs to a limit."""
        log_f, terms = start.copy(), self.terms(start)
        damping, settled = np.full(len(start), 1e-6), np.zeros(len(start), dtype=bool)
        at, eye = np.flatnonzero(np.isfinite(terms).all(axis=1)), np.eye(start.shape[1])
        for _ in range(_MOST_STEPS):
            if not at.size:
                break
            own = self.of_draws(at)
            slopes = np.nan_to_num(own.slopes(log_f[at]))
            curvature = slopes.mT @ slopes + damping[at, None, None] * eye
            step = -np.linalg.solve(curvature, slopes.mT @ terms[at, :, None])[..., 0]
            step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
            trial = np.clip(log_f[at] + step, *_LIMITS)
            settled[at] = np.abs(trial - log_f[at]).max(axis=1) < _SETTLED
            better = ((new := own.terms(trial)) ** 2).sum(axis=1) < (terms[at] ** 2).sum(axis=1)
            log_f[at[better]], terms[at[better]] = trial[better], new[better]
            damping[at] = np.maximum(damping[at] * np.where(better, 0.2, 10), 1e-9)
            at = at[~settled[at]]
        inside = ((_LIMITS[0] < log_f) & (log_f < _LIMITS[1])).all(axis=1)
        return np.where((settled & inside)[:, None], log_f, np.nan)


def tune(tuning: Tuning, rng: np.random.Generator) -> tuple[Cohorts, dict[str, Table]]:
    """Return every replicate's history, with its ``q`` and ``index_sd``.

    The first replicate is fitted to the indices. Each other one has that fit's residuals, drawn
    again within each series.
    """
    observed = np.isfinite(tuning.log_index[0])
    if (spare := observed.sum() - len(observed) - tuning.unknowns) < 1:
        raise InputError(
            f"The indices have {observed.sum()} values, which are too few to fit {len(observed)} "
            f"q and {tuning.unknowns} F. Give longer series."
        )
    best = _estimate(first := tuning.of_draws([0]))
    residuals, indices = first.errors(first.cohorts(best))[0][0], tuning.log_index.copy()
    # Fitted residuals are smaller than the errors, by the parameters that were fitted.
    widened = np.sqrt(observed.sum() / spare)
    for series, seen in enumerate(observed):
        own = residuals[series, seen]
        indices[1:, series, seen] += widened * rng.choice(own, (len(indices) - 1, len(own))) - own
    tuning = replace(tuning, log_index=indices)
    cohorts = tuning.cohorts(tuning.descend(np.repeat(best, len(indices), axis=0)))
    errors, log_q = tuning.errors(cohorts)
    squares = np.where(observed, errors**2, 0).sum(axis=-1)
    return cohorts, {"q": np.exp(log_q), "index_sd": np.sqrt(squares / observed.sum(axis=-1))}


def _estimate(one: Tuning) -> Table:
    starts = _STARTS[:, None] * np.ones(one.unknowns)
    squares = (one.of_draws([0] * len(starts)).terms(starts) ** 2).sum(axis=1)
    best = one.descend(starts[[np.argmin(np.nan_to_num(squares, nan=np.inf))]])
    if np.isnan(best).any() or np.linalg.norm(one.slopes(best)[0], -2) < _LEAST_SLOPE:
        remedy = "Check the indices' units and ages, or leave them out."
        if one.unknowns > 1:
            remedy = 'Give an index for each age or a larger ridge, or use tuning="multiplier".'
        raise InputError(
            "The indices do not settle the last year's F: the best fit has no clear minimum "
            f"between an F of {LOWEST_F:g} and {HIGHEST_F:g}. {remedy}"
        )
    return best
