"""The centres of the two random effects, in coordinates that scale with what is known of them.

A mean is known less well the larger the SD and the autocorrelation about it, which would otherwise
make a funnel.
"""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.models.arrays import Array
from bayesfish.models.depletion.effects_loop import RATES, positive
from bayesfish.models.packed import Slot, add_packed
from bayesfish.models.parameters import Parameter, constant

type Table = Mapping[str, np.ndarray]

_NEARLY_EXACT = 1e8
_QUARTILES_OVER_SD = 1.349


def add_means(
    biomass: Parameter,
    q: Parameter,
    values: Array,
    table: Table,
    inputs: np.ndarray,
    normal: bool,
    typical_carry: float,
) -> Array:
    """Add ``mean_biomass`` and ``q``, and return them as a vector."""
    value = {name: values[i] for i, name in enumerate(RATES)}
    seen, given = table["level_precision"] > 0, table["exact"] | (table["stated"] > 0)
    known = (seen & given).any()
    used = seen & given if known else seen

    def mean(name: str) -> Array:
        return constant(f"mean_{name}", table[name][used].mean())

    def variance(name: str, centre: Parameter, count: Array) -> Array:
        """Return the variance of independent seasons that tell as much of the mean."""
        spread = value[f"{name}_sd"] * constant(f"{name}_unit", 1 / centre.start if normal else 1)
        rho = value[f"{name}_autocorrelation"]
        return spread**2 * count * (1 + rho) / (count * (1 - rho) + 2 * rho)

    count = constant("seasons_used", used.sum())
    of_biomass, unknown = variance("biomass", biomass, count), constant("unknown_mean", not known)
    own = constant("own_precision", np.where(table["exact"], _NEARLY_EXACT, table["precision"]))
    mean_biomass = _add_biomass(biomass, pt.sum(own / (1 + own * of_biomass)), bool(known))

    log_mean, power = pt.log(mean_biomass), value["index_power"]
    log_start = mean("log_given") + unknown * log_mean
    added = pt.sum(constant("mean_inputs", inputs[used].mean(axis=0)) * values)
    faster = (1 + value["growth"]) * value["survival"] / constant("typical_carry", typical_carry)
    log_biomass = log_start + pt.log(positive(1 + added * pt.exp(-log_start)))
    log_biomass += mean("log_start") + mean("age") * pt.log(faster)
    implied = mean("log_cpue") - log_mean - power * (log_biomass - log_mean)
    noise = value["cpue_sd"] ** 2 / mean("level_precision") + unknown * of_biomass
    return pt.stack([mean_biomass, _add_q(q, implied, count / (noise + variance("q", q, count)))])


def _add_biomass(parameter: Parameter, precision: Array, known: bool) -> Array:
    """If no biomass is known the data see catch over biomass, so the sampler moves its inverse."""
    scale = (precision + _prior_precision(parameter, least=1.0)) ** -0.5
    return _add(Slot(parameter, linear=False, inverse=not known), 0.0, scale)


def _add_q(parameter: Parameter, implied: Array, precision: Array) -> Array:
    """The sampler moves q from what the mean CPUE and the mean biomass imply."""
    variance = 1 / (precision + _prior_precision(parameter, least=0.0))
    centre = variance * precision * (implied - constant("typical_q", np.log(parameter.start)))
    return _add(Slot(parameter, linear=False), centre, pt.sqrt(variance))


def _add(slot: Slot, centre: Array, scale: Array) -> Array:
    name = slot.parameter.name
    return pm.Deterministic(name, add_packed([slot], f"{name}_alone", centre, scale)[0])


def _prior_precision(parameter: Parameter, least: float) -> Array:
    if not parameter.is_estimated:
        return constant(f"{parameter.name}_precision", 1.0)
    with np.errstate(all="ignore"):
        width = np.ptp(np.log(parameter.prior_quantile([0.25, 0.75]))) / _QUARTILES_OVER_SD
    # Inside narrow bounds the coordinate is a logit, which is never so precise.
    precision = min(width**-2, 1.0) if np.isfinite(parameter.limits[1]) else width**-2
    return constant(f"{parameter.name}_precision", np.fmax(precision, least))
