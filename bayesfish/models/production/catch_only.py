"""Stated ranges on status when no index is fitted, by Bayesian melding (Poole and Raftery 2000).

The priors on r, K and the errors already imply a prior on each ratio, and a stated one would only
multiply it. So the density gets a further term, a broken line in the log of each such ratio. It is
fitted to stocks run forward from the priors, so that the ratio comes out as it was stated.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from scipy.special import logsumexp, softmax

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.production.reference_points import at_peak
from bayesfish.models.production.settings import ProductionSettings
from bayesfish.models.production.status_priors import sign_and_offset
from bayesfish.models.production.step import AUTOCORRELATION, run
from bayesfish.priors import cv_to_log_sd
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array, Draws, library
from bayesfish.processes.correlated_errors import in_turn
from bayesfish.processes.error_laws import draw_errors
from bayesfish.processes.observed_catch import UNREPORTED, has_error, stated_log_sd
from bayesfish.processes.production import DEPLETION_FLOOR, shape_at_peak

BATCH = 20_000
"""How many stocks are run forward at once."""

_KNOTS = np.array([0.005, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.995])
_GRID = (np.arange(1000) + 0.5) / 1000
_PILOT_DRAWS, _PILOT_BATCHES = 30_000, 50
# It holds the line back where the catches rule out part of a range, or the stocks are few.
_STIFFNESS, _FEWEST = 1e-2, 300
_NOTABLE_GAP, _RECENT = 0.07, 5


def is_melded(model: ProductionSettings, data: Stock) -> bool:
    """Return whether the model's posterior is that of stocks run forward under the catches."""
    return model.rests_on_catch(data) and not (model.is_continuous or model.time_variation(data))


def stated_ranges(model: ProductionSettings, data: Stock) -> list[Parameter]:
    """List the priors on status, and then the user's own on the first year's depletion."""
    start = model.own_parameters(data)["initial_depletion"]
    return model.status_parameters(data) + [start] * (start.is_estimated and not start.is_default)


@dataclass(frozen=True)
class Stocks:
    """Stocks from the priors that could have given the catches, and that lie within the ranges.

    Attributes
    ----------
    log_ratios, log_weight
        Each of the `stated_ranges` by stock, and the log density of the priors on status.
    """

    draws: Draws
    log_ratios: Array
    log_weight: Array

    @classmethod
    def drawn(cls, model: ProductionSettings, data: Stock, rng: np.random.Generator) -> Self:
        """Return those among one `BATCH`."""
        own, ranges = model.own_parameters(data), stated_ranges(model, data)
        draws = {name: p.prior_quantile(rng.uniform(size=BATCH)) for name, p in own.items()}
        if "bmsy_k" in draws:
            draws["shape"] = shape_at_peak(draws["bmsy_k"])
        taken, size = data.total_catch.values, (len(data.years) + 1, BATCH)
        errors = draw_errors(rng, size, draws["process_sd"], draws.get("process_df"))
        if AUTOCORRELATION in draws:
            errors = in_turn(errors.T, draws[AUTOCORRELATION][:, None] * (np.arange(size[0]) > 0)).T
        given = {name: values for name, values in draws.items() if name != "k"}
        if has_error(own):
            sd = (
                cv_to_log_sd(draws["catch_cv"][:, None])
                if "catch_cv" in own
                else stated_log_sd(data)
            )
            more = sd * rng.standard_normal((BATCH, len(taken)))
            if model.catch_error == "under":
                more = draws[UNREPORTED] = np.abs(more)
            taken = draws["catch_fit"] = taken * np.exp(more)
        removal = (taken / draws["k"][:, None]).T
        with np.errstate(all="ignore"):
            path = run(errors, given | {"removal": removal}, draws["r"] + 0 * removal)
            points, ratios = at_peak(draws, model.reference == "mean"), []
            log_weight = np.where(
                (path - errors)[1:].min(axis=0) > np.log(DEPLETION_FLOOR), 0, -np.inf
            )
            for prior in ranges:
                if not prior.at:
                    ratios.append(np.log(draws[prior.name]))
                    continue
                at = prior.at["year"] - data.years[0]
                sign, offset = sign_and_offset(prior.name, points, removal[at])
                ratios.append(ratio := sign * path[at] + offset)
                log_weight = log_weight + prior.prior_log_density(np.exp(ratio)) + ratio
        kept = np.isfinite(log_weight)
        draws = {name: values[kept] for name, values in draws.items()}
        biomass = draws["k"][:, None] * np.exp(path.T[kept])
        draws |= {"biomass": biomass[:, :-1], "next_biomass": biomass[:, -1]}
        return cls(draws, np.reshape(ratios, (-1, BATCH))[:, kept], log_weight[kept])


@dataclass(frozen=True)
class Melding:
    """The broken lines: for each range, the logs of its knots and the rise between each two.

    Attributes
    ----------
    share_kept
        The effective sample size that one stock from the priors gives.
    """

    knots: Array
    rises: Array
    share_kept: float = 0.0

    @classmethod
    def of(cls, model: ProductionSettings, data: Stock) -> Self:
        """Fit the lines. The stocks have a seed of their own, so a model has one density."""
        rng, batches = np.random.default_rng(0), list[tuple[Array, Array]]()
        while len(batches) < _PILOT_BATCHES and sum(len(w) for _, w in batches) < _PILOT_DRAWS:
            batches.append(((made := Stocks.drawn(model, data, rng)).log_ratios, made.log_weight))
        ratios, base = (np.concatenate(own, axis=-1) for own in zip(*batches, strict=True))
        if not base.size:
            raise InputError(
                f"None of {len(batches) * BATCH:,} stocks from the priors could have given the "
                "catches and kept within the stated ranges. Check that k is in the unit of catch, "
                "or widen the priors."
            )
        ranges = stated_ranges(model, data)
        knots, stated = (
            np.log([own.prior_quantile(p) for own in ranges]).reshape(-1, len(p))
            for p in (_KNOTS, _GRID)
        )
        seen = _ramps(ratios, knots) - _ramps(stated, knots).mean(axis=-1, keepdims=True)
        seen = seen.reshape(-1, len(base))
        rises = _fitted(base, seen) if ranges else np.zeros(0)
        kept = _effective(base + rises @ seen) / (len(batches) * BATCH)
        return cls(knots, rises.reshape(-1, len(_KNOTS) - 1), kept)

    def log_density(self, log_ratios: Array) -> Array:
        """Return the term for each stock, given range × stock."""
        return (self.rises[..., None] * _ramps(log_ratios, self.knots)).sum(axis=(0, 1))


def _fitted(base: Array, seen: Array) -> Array:
    """Return the rises that bring the weighted mean of each row of ``seen`` near to zero.

    Where a range can be met only by a few freak stocks, the lines are stiffened until they are not.
    """

    def loss(rises: Array, stiffness: float) -> tuple[float, Array]:
        total = base + rises @ seen
        slope = seen @ softmax(total) + stiffness * rises
        return logsumexp(total) + stiffness * rises @ rises / 2, slope

    stiffness = _STIFFNESS + 1 / _effective(base)
    while True:
        rises = scipy.optimize.minimize(
            loss, np.zeros(len(seen)), (stiffness,), "L-BFGS-B", jac=True
        ).x
        if _effective(base + rises @ seen) >= min(_FEWEST, _effective(base) / 4):
            return rises
        stiffness *= 1.5


def _effective(log_weight: Array) -> float:
    return float(1 / np.sum(softmax(log_weight) ** 2))


def _ramps(log_ratios: Array, knots: Array) -> Array:
    """Return how far each ratio has come from one knot to the next: range × stretch × stock."""
    low, high = knots[:, :-1, None], knots[:, 1:, None]
    return library(log_ratios).clip((log_ratios[:, None] - low) / (high - low), 0, 1)


def range_cautions(model: ProductionSettings, draws: Draws, data: Stock) -> list[str]:
    """Return the cautions of a fit with no index: on a missing range, and on those not met."""
    if not model.rests_on_catch(data):
        return []
    notes, shares, ranges = [], [0.025, 0.5, 0.975], stated_ranges(model, data)
    if not any(own.at.get("year", -np.inf) > data.years[-1] - _RECENT for own in ranges):
        notes.append(
            "Nothing bears on recent status but that the stock gave its catches, so it will look "
            "healthy whatever its real state. Give a depletion_prior for one of the last "
            f"{_RECENT} years before you base any advice on this fit."
        )
    for prior in ranges:
        values = draws[prior.name]
        values = np.sort(values[:, prior.at["year"] - data.years[0]] if prior.at else values)
        gap = np.abs(prior.prior_cdf(values) - (np.arange(len(values)) + 0.5) / len(values)).max()
        if gap > max(_NOTABLE_GAP, 2 / np.sqrt(len(values))):
            found, stated = (
                "{1:.2g} ({0:.2g} to {2:.2g})".format(*own)
                for own in (np.quantile(values, shares), prior.prior_quantile(shares))
            )
            notes.append(
                f"The catches and the other priors do not let {prior.label} follow its stated "
                f"range. It comes out at {found}, where the range alone gives {stated}."
            )
    return notes
