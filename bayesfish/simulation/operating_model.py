"""`simulate`: run a model with known parameters, and observe it with error."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bayesfish.advice.projection import MAX_HARVEST_RATE
from bayesfish.arguments import instance, number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference import Fit, trace
from bayesfish.inference.seeds import checked_seed, child_seed
from bayesfish.models import Draws, Fishing, Model, State
from bayesfish.priors import cv_to_log_sd


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated data, and what they came from.

    Attributes
    ----------
    data
        A `Stock` that is labelled as simulated.
    truth
        The parameters, trajectories and reference points, named as in a trace, and the ``catch``
        really taken.
    """

    data: Stock
    truth: xr.Dataset
    seed: int


def simulate(
    model: Model | Fit,
    data: Stock | None = None,
    *,
    f: ArrayLike | None = None,
    seed: int | None = None,
) -> Simulation:
    """Simulate a stock's history with fresh process and observation error.

    Parameters
    ----------
    model
        A model, whose fixed values are used and whose priors are drawn from. Or a `Fit`, of which
        one posterior draw gives the parameters and the first year's state.
    data
        The design: its years, catches and standard errors are kept, and each of its observed
        values is replaced. A catch that the stock cannot give is cut, as in `project`, and is
        reported as cut. Compositions keep their sample sizes. A `Fit` brings its own design.
    f
        Fishing pressure by year, in place of the design's catches, which then only share the catch
        among the fleets.

    Examples
    --------
    >>> known = PellaTomlinson(r=0.3, k=1000, initial_depletion=1, process_sd=0.05, q=0.01)
    ... # doctest: +SKIP
    >>> simulate(known, stock, seed=1).truth["b_bmsy"]  # doctest: +SKIP
    """
    instance("model", model, (Model, Fit), "a model or a fit")
    if isinstance(model, Fit):
        if data is not None:
            raise InputError("A fit is simulated on the design of its own data; leave data out.")
        data = model.data
    instance("data", data, Stock, "the result of read_stock")
    assert data is not None
    if f is not None and np.shape(f) != data.years.shape:
        raise InputError(f"f needs one value for each of the {len(data.years)} catch years.")
    pressure = None if f is None else np.array([number("f", value) for value in np.asarray(f)])
    seed = checked_seed(seed)
    start, process, catch, observation = (
        np.random.default_rng(child_seed(seed, "simulation", part))
        for part in ("start", "process", "catch", "observation")
    )

    if isinstance(model, Fit):
        chosen = [start.integers(len(model.draws["msy"]))]
        draws = {name: values[chosen] for name, values in model.draws.items()}
        model = model.model
        state = model.state(draws, data, int(data.years[0]))
    else:
        drawn, state = model.draw_start(data, start)
        draws = {**drawn, **model.reference_points(drawn, data)}
    # A model with fleets takes the design's catch, and reports it with error in `Model.observe`.
    has_fleets = model.fishing_pattern(draws, data) is not None
    log_sd = 0.0 if has_fleets else cv_to_log_sd(draws.get("catch_cv", 0.0))
    misreporting = np.exp(log_sd * catch.standard_normal(len(data.years)))
    asked = data.catch.values * misreporting

    history = _history(model, data, draws, state, asked, pressure, process)
    truth = {**draws, **history}
    truth = trace.with_ratios(model, data, {**truth, **model.reference_points(truth, data)})
    simulated = _observe(model, data, truth, history["catch"][0] / misreporting, observation)
    return Simulation(simulated, _labelled(model, data, truth), seed)


def _history(
    model: Model,
    data: Stock,
    draws: Draws,
    state: State,
    catch: NDArray[np.float64],
    f: NDArray[np.float64] | None,
    rng: np.random.Generator,
) -> Draws:
    errors = model.draw_process_error(draws, data, rng, len(data.years))
    rows = []
    for i, year in enumerate(data.years.tolist()):
        fishing = replace(Fishing.of_fleets(year, catch[:, i]), max_harvest_rate=MAX_HARVEST_RATE)
        if f is not None:
            fishing = replace(fishing, catch=None, f=f[i])
        step = model.step(draws, data, state, fishing, errors[i])
        results = {"catch": step.catch, "f": step.f, "process_error": errors[i]}
        rows.append({**state, **step.during, **results})
        state = step.state
    by_year = {name: np.stack([row[name] for row in rows], axis=1) for name in rows[0]}
    if "catch_fit" in draws:
        by_year["catch_fit"] = by_year["catch"]
    return by_year | {f"next_{name}": value for name, value in state.items()}


def _observe(
    model: Model, data: Stock, truth: Draws, catch: NDArray[np.float64], rng: np.random.Generator
) -> Stock:
    def with_error(median: NDArray[np.float64], sd: NDArray[np.float64]) -> NDArray[np.float64]:
        return median * np.exp(sd * rng.standard_normal(median.shape))

    shares = (data.catch / data.total_catch).fillna(1 / len(data.fleets))
    arrays = {"catch": shares.copy(data=shares.values * catch)}
    if data.series:
        sd = np.hypot(data.se.values, truth["index_sd"][0, :, None])
        index = data.index.copy(data=with_error(truth["index_fit"][0], sd))
        arrays |= {"index": index.where(data.index.notnull()), "se": data.se, "timing": data.timing}
    own = model.observe(truth, data, rng)
    for part in model.other_observations(truth, data) if own is None else ():
        values = with_error(part.predicted[0], part.sd[0])
        arrays[part.component] = xr.DataArray(values, {"year": part.year}).reindex(year=data.years)
    arrays |= own or {}
    return Stock(**arrays, name=data.name, unit=data.unit, simulated=True)  # type: ignore[arg-type]


def _labelled(model: Model, data: Stock, truth: Draws) -> xr.Dataset:
    graph = model.build(data)
    dims = {"catch": ("year",), **graph.named_vars_to_dims}
    dataset = trace.posterior_dataset(model, data, truth, 1, dims, graph.coords)
    return dataset.squeeze(trace.SAMPLE, drop=True).drop_attrs(deep=False)
