"""The delay-difference recursion as one graph node, with a gradient written by hand.

A stock fished with known catches is unstable when run forward from its recruitment errors, and
plain recruitments form a funnel with their SD. So each year's error is steered: the sampler's
coordinate is its distance from the value that would bring the biomass towards the indices, in
units of the spread that the indices leave it. Each error depends on earlier coordinates only, so
the Jacobian is the product of those spreads, and the posterior is unchanged.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from inspect import getsource
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numba.extending import register_jitable
from pytensor.gradient import disconnected_type
from pytensor.graph.basic import Apply

from bayesfish.models.arrays import Array
from bayesfish.models.delay_dynamics import FEWEST_SPAWNERS, Biology, grown
from bayesfish.models.loop_op import LoopOp
from bayesfish.models.mortality import ESCAPEMENT_FLOOR, baranov_f, baranov_slope, escapement
from bayesfish.models.recruitment import beverton_holt

_FORMULAS = (grown, escapement, baranov_f, baranov_slope, beverton_holt)
for _formula in _FORMULAS:
    register_jitable(_formula)

_MODULES = sorted({__name__, *(formula.__module__ for formula in _FORMULAS)})
_SOURCE = sha256("".join(getsource(sys.modules[name]) for name in _MODULES).encode()).hexdigest()

# The rows of the loop's table, which has a column for each year and one more. The gradient flows
# through the first six. The others only serve the backward pass.
_BIOMASS, _NUMBERS, _RECRUITS, _MORTALITY, _ERROR, _SPREAD = range(6)
_SPAWNERS, _SURVIVAL, _CURVE, _GAP = range(6, 10)

# The steering is linear in the log of recruitment, and would overshoot without this limit on it.
_STRONGEST_PULL = 2.0


def _forward(
    settings: np.ndarray,
    form: np.ndarray,
    removal: np.ndarray,
    raw: np.ndarray,
    precision: np.ndarray,
    information: np.ndarray,
) -> np.ndarray:
    m, slope, intercept, weight, steepness, level, sd = settings[:7]
    lag, baranov = form[0], form[1]
    table = np.zeros((_GAP + 1, len(removal) + 1))
    table[_BIOMASS, 0], table[_NUMBERS, 0] = settings[7], settings[8]
    for t in range(len(removal)):
        biomass, numbers = table[_BIOMASS, t], table[_NUMBERS, t]
        left = escapement(removal[t] / biomass)
        mortality = m + (baranov_f(left, m) if baranov else -np.log(left))
        survival = np.exp(-mortality)
        table[_SPAWNERS, t] = biomass if baranov else biomass * left
        parents = table[_SPAWNERS, t + 1 - lag] if t + 1 >= lag else table[_BIOMASS, 0]
        curve = level * beverton_holt(max(parents, FEWEST_SPAWNERS), steepness)
        survivors = survival * grown(biomass, numbers, intercept, slope)

        expected = survivors + weight * curve
        effect = sd * weight * curve / expected
        kept = 1 / (1 + effect**2 * precision[t + 1])
        gap = information[t + 1] - precision[t + 1] * np.log(expected)
        pull = effect * kept * gap
        error = pull / np.sqrt(1 + (sd * pull / _STRONGEST_PULL) ** 2) + np.sqrt(kept) * raw[t]

        recruits = curve * np.exp(sd * error)
        table[_BIOMASS, t + 1] = survivors + weight * recruits
        table[_NUMBERS, t + 1] = survival * numbers + recruits
        table[_RECRUITS, t + 1] = recruits
        table[_MORTALITY, t], table[_SURVIVAL, t] = mortality, survival
        table[_ERROR, t], table[_SPREAD, t] = error, np.sqrt(kept)
        table[_CURVE, t], table[_GAP, t] = curve, gap
    return table


def _backward(
    settings: np.ndarray,
    form: np.ndarray,
    removal: np.ndarray,
    raw: np.ndarray,
    precision: np.ndarray,
    table: np.ndarray,
    given: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Run `_forward` in reverse. ``d_x`` is the derivative of the log density in x."""
    m, slope, intercept, weight, steepness, level, sd = settings[:7]
    lag, baranov, years = form[0], form[1], len(removal)
    d_removal, d_raw, d_spawners = np.zeros(years), np.zeros(years), np.zeros(years)
    d_precision, d_information = np.zeros(years + 1), np.zeros(years + 1)
    d_m = d_slope = d_intercept = d_weight = d_steepness = d_level = d_sd = d_first = 0.0
    d_biomass, d_numbers = given[_BIOMASS, years], given[_NUMBERS, years]
    for t in range(years - 1, -1, -1):
        biomass, numbers, survival = table[_BIOMASS, t], table[_NUMBERS, t], table[_SURVIVAL, t]
        curve, gap, spread = table[_CURVE, t], table[_GAP, t], table[_SPREAD, t]
        survivors = survival * grown(biomass, numbers, intercept, slope)
        expected = survivors + weight * curve
        share, kept = weight * curve / expected, spread**2
        effect = sd * share

        d_recruits = given[_RECRUITS, t + 1] + weight * d_biomass + d_numbers
        d_log_recruits = d_recruits * table[_RECRUITS, t + 1]
        d_error = given[_ERROR, t] + sd * d_log_recruits
        d_raw[t] = d_error * spread
        pull = effect * kept * gap
        d_pull = d_error / np.sqrt(1 + (sd * pull / _STRONGEST_PULL) ** 2) ** 3
        d_kept = (given[_SPREAD, t] + d_error * raw[t]) / (2 * spread) + d_pull * effect * gap
        d_gap = d_pull * effect * kept
        d_effect = d_pull * kept * gap - 2 * d_kept * kept**2 * effect * precision[t + 1]
        d_information[t + 1] = d_gap
        d_precision[t + 1] = -d_gap * np.log(expected) - d_kept * (kept * effect) ** 2
        d_expected = -(d_gap * precision[t + 1] + d_effect * effect) / expected
        d_sd += d_log_recruits * table[_ERROR, t] + d_effect * share
        d_sd -= d_pull * sd * pull**3 / _STRONGEST_PULL**2
        d_log_added = d_effect * effect + d_expected * weight * curve
        d_weight += d_biomass * table[_RECRUITS, t + 1] + d_log_added / weight

        d_log_curve = d_log_recruits + d_log_added
        parents = table[_SPAWNERS, t + 1 - lag] if t + 1 >= lag else table[_BIOMASS, 0]
        floored = max(parents, FEWEST_SPAWNERS)
        below = 1 - steepness + (5 * steepness - 1) * floored
        d_level += d_log_curve / level
        d_steepness += d_log_curve * (1 - floored) / (steepness * below)
        d_parents = d_log_curve * (1 - steepness) / (floored * below) * (parents == floored)
        if t + 1 >= lag:
            d_spawners[t + 1 - lag] = d_parents
        else:
            d_first += d_parents

        d_survivors = d_biomass + d_expected
        d_intercept += d_survivors * survival * numbers
        d_slope += d_survivors * survival * biomass
        d_mortality = given[_MORTALITY, t] - d_survivors * survivors
        d_mortality -= d_numbers * survival * numbers
        d_numbers = given[_NUMBERS, t] + survival * (d_numbers + d_survivors * intercept)
        d_biomass = given[_BIOMASS, t] + survival * d_survivors * slope

        left = escapement(removal[t] / biomass)
        if baranov:
            total = table[_MORTALITY, t]
            d_left = -d_mortality / baranov_slope(total - m, m, survival)
            d_m -= d_left * (1 - survival) / total
            d_biomass += d_spawners[t]
        else:
            d_left = d_spawners[t] * biomass - d_mortality / left
            d_m += d_mortality
            d_biomass += d_spawners[t] * left
        d_removal[t] = -d_left * min(left / ESCAPEMENT_FLOOR, 1.0) ** 2 / biomass
        d_biomass -= d_removal[t] * removal[t] / biomass
    d_biomass += d_first
    d_settings = np.array(
        (d_m, d_slope, d_intercept, d_weight, d_steepness, d_level, d_sd, d_biomass, d_numbers)
    )
    return d_settings, d_removal, d_raw, d_precision, d_information


class _Forward(LoopOp):
    source = _SOURCE
    loop = staticmethod(_forward)
    results = (pt.dmatrix,)

    def infer_shape(self, node: Apply, shapes: Sequence[Any]) -> list[Any]:
        return [(_GAP + 1, shapes[2][0] + 1)]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[position != 1] for position in range(len(node.inputs))]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Array]:
        d_settings, *d_by_year = _Backward()(*inputs[:-1], outputs[0], cotangents[0])
        return [d_settings, disconnected_type(), *d_by_year]


class _Backward(LoopOp):
    source = _SOURCE
    loop = staticmethod(_backward)
    results = (pt.dvector,) * 5

    def infer_shape(self, node: Apply, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[0], shapes[2], shapes[3], shapes[4], shapes[4]]


@dataclass(frozen=True)
class Path:
    """The stock in the graph, with biomass, numbers and recruits all divided by B0.

    Attributes
    ----------
    biomass, numbers
        For each catch year and the one after.
    mortality
        Minus the log of survival, for each catch year.
    recruits
        For each year after the first.
    error, spread
        For each catch year: next year's recruitment error over its SD, and its slope in ``raw``.
    """

    biomass: Array
    numbers: Array
    mortality: Array
    recruits: Array
    error: Array
    spread: Array


def run_forward(
    biology: Biology,
    form: Array,
    depletion: Array,
    median_r0: Array,
    sd: Array,
    removal: Array,
    raw: Array,
    guide: tuple[Array, Array],
) -> Path:
    """Return the stock's path.

    Parameters
    ----------
    form
        Two integers: the recruitment lag, and 1 for Baranov mortality or else 0.
    median_r0, removal
        The median recruitment of an unfished stock, and each year's catch, over B0.
    guide
        The precision and information about each year's log depletion, from `look_ahead`.
    """
    growth = biology.growth_slope, biology.growth_intercept, biology.recruit_weight
    first = depletion, biology.start(depletion)["numbers"]
    settings = biology.natural_mortality, *growth, biology.steepness, median_r0, sd, *first
    table = _Forward()(pt.stack(settings), form, removal, raw, *guide)
    return Path(
        biomass=table[_BIOMASS],
        numbers=table[_NUMBERS],
        mortality=table[_MORTALITY, :-1],
        recruits=table[_RECRUITS, 1:],
        error=table[_ERROR, :-1],
        spread=table[_SPREAD, :-1],
    )
