"""One year or one period of draws in which some parameters vary.

Such a parameter has its years on its last axis, beside ``next_<name>`` for the year after them and
``<name>_level`` for the value that its variation moves.
"""

from typing import Any

import numpy as np

from bayesfish.priors.parameters import LEVEL
from bayesfish.processes.arrays import Array, Draws


def varying_names(draws: Any) -> list[str]:
    """Return the parameters that these draws, or this posterior, hold by year."""
    levels = (str(name).removesuffix(LEVEL) for name in draws if str(name).endswith(LEVEL))
    return [name for name in levels if f"next_{name}" in draws]


def level_of(draws: Draws, name: str) -> Array:
    """Return a parameter, or the value that its variation moves."""
    return draws[name + LEVEL] if name + LEVEL in draws else draws[name]


def whole(draws: Draws, name: str) -> Array:
    """Return a parameter in all its years, with the year after them."""
    return np.concatenate([draws[name], draws[f"next_{name}"][..., None]], axis=-1)


def whole_or_one(draws: Draws, name: str) -> Array:
    """Return `whole` if the parameter varies, and otherwise the parameter."""
    return whole(draws, name) if f"next_{name}" in draws else draws[name]


def named(name: str, values: Array) -> dict[str, Array]:
    """Return the reverse of `whole`."""
    return {name: values[..., :-1], f"next_{name}": values[..., -1]}


def in_year(draws: Draws, data: Any, year: int) -> Draws:
    """Return the draws as if each parameter were constant at its value of this year.

    Beyond the years that the draws hold, it keeps its last value.
    """
    return in_place(draws, int(year - data.years[0])) if varying_names(draws) else draws


def in_place(draws: Draws, at: int) -> Draws:
    """Return the same as `in_year`, counting years from the first."""
    values = {
        name: draws[name][..., at] if at < draws[name].shape[-1] else draws[f"next_{name}"]
        for name in varying_names(draws)
    }
    return _constant(draws, values)


def at_levels(draws: Draws) -> Draws:
    """Return the draws as if each parameter that varies stayed at its level."""
    levels = (str(name).removesuffix(LEVEL) for name in draws if str(name).endswith(LEVEL))
    return _constant(draws, {name: draws[name + LEVEL] for name in levels})


def in_period(draws: Draws, data: Any, years: Any) -> Draws:
    """Return the draws as if each parameter were constant at its mean over these catch years."""
    at = np.asarray(years) - data.years[0]
    return _constant(draws, {name: draws[name][..., at].mean(-1) for name in varying_names(draws)})


def _constant(draws: Draws, values: Draws) -> Draws:
    if not values:
        return draws
    later = {f"next_{name}" for name in values}
    return {name: own for name, own in draws.items() if name not in later} | dict(values)
