"""Run each draw through its own history again, with or without the fishing."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models import Draws, Fishing, Model

type Floats = NDArray[np.float64]


def past_errors(model: Model, draws: Draws, data: Stock) -> Floats:
    """Return the process error by draw and year.

    If the trace has none, it is the log of each biomass over what `Model.step` expects.
    """
    if "process_error" in draws:
        return draws["process_error"]
    none, errors = np.zeros(len(draws["biomass"])), []
    for year in data.years.tolist():
        state, fishing = model.state(draws, data, year), model.past_fishing(draws, data, year)
        expected = model.step(draws, data, state, fishing, none).state["biomass"]
        errors.append(np.log(model.state(draws, data, year + 1)["biomass"] / expected))
    return np.stack(errors, axis=1)


def unfished_biomass(model: Model, draws: Draws, data: Stock) -> Floats:
    """Return the biomass by draw and year had there been no fishing since the first year.

    Each draw keeps its first state, its parameters and its process errors.
    """
    errors = past_errors(model, draws, data)
    if "process_error" not in draws and not np.allclose(
        _replayed(model, draws, data, errors, fished=True), draws["biomass"], rtol=1e-4, atol=0
    ):
        raise InputError(
            f"{type(model).__name__} cannot be replayed without fishing, since its past errors "
            "are not known. Give its trace a process_error by year, as its step takes it."
        )
    return _replayed(model, draws, data, errors, fished=False)


def _replayed(model: Model, draws: Draws, data: Stock, errors: Floats, *, fished: bool) -> Floats:
    state, biomass = model.state(draws, data, int(data.years[0])), []
    for year, error in zip(data.years.tolist(), errors.T, strict=True):
        fishing = model.past_fishing(draws, data, year)
        step = model.step(draws, data, state, fishing if fished else _closed(fishing), error)
        biomass.append(step.during.get("biomass", state["biomass"]))
        state = step.state
    return np.stack(biomass, axis=1)


def _closed(fishing: Fishing) -> Fishing:
    """Return no fishing in the form that it came in, so that bycatch fleets stop too."""
    amounts = {name: getattr(fishing, name) for name in ("catch", "f", "f_at_age")}
    return replace(fishing, **{name: 0 * x for name, x in amounts.items() if x is not None})
