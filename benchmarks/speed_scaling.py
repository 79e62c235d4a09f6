"""The cost of one gradient when a stock has ten times the years, series or fleets."""

import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from age_designs import ones
from speed_cases import GROWTH

import bayesfish as bf
from bayesfish.inference.engine.compiled_density import Density
from bayesfish.inference.engine.whitening import call_density
from bayesfish.inference.engines import KernelEngine
from bayesfish.inference.program_engine import ProgramEngine

AGES = np.arange(1, 9)


def stock(years: int = 30, series: int = 3, fleets: int = 2) -> bf.Stock:
    """Return data with every index and composition in every year. Their values do not matter."""
    span, rng = np.arange(2020 - years, 2020), np.random.default_rng(1)
    catch = ones(fleet=[f"fleet {i}" for i in range(fleets)], year=span)
    index = ones(series=[f"series {i}" for i in range(series)], year=span)

    def scattered(table: Any) -> Any:
        return table * rng.lognormal(0, 0.2, table.shape)

    by_age = bf.AgeData(
        AGES,
        natural_mortality=0.25,
        maturity=1 * (AGES > 2),
        stock_weight=AGES / 2,
        catch_ages=scattered(catch * ones(age=AGES)),
        catch_ages_size=100 * catch,
        index_ages=scattered(index * ones(age=AGES)),
        index_ages_size=100 * index,
    )
    return bf.Stock(scattered(catch), scattered(index), age_data=by_age)


def seasons(years: int = 16) -> bf.Seasons:
    catch = ones(year=np.arange(2020 - years, 2020), step=np.arange(1, 53))
    noise = np.random.default_rng(1).normal(0, 0.3, catch.shape)
    return bf.Seasons(catch, cpue=10 - catch.cumsum("step") / 20 + noise)


@numba.njit
def _repeat(address: int, point: Any, scratch: Any, table: Any, times: int) -> float:
    at, out = np.int64(point.ctypes.data), np.int64(scratch.ctypes.data)
    for _ in range(times):
        call_density(address, len(point), at, out + 8, out, np.int64(table.ctypes.data))
    return scratch[0] + point[0] + table[0]


def microseconds(density: Density) -> float:
    """Return the best of five timings, with no Python between the calls."""
    point, scratch, best = density.start + 0.1, np.zeros(len(density.start) + 1), np.inf
    for _ in range(5):
        began = time.perf_counter()
        value = _repeat(density.function.address, point, scratch, density.table, 300)
        best = min(best, time.perf_counter() - began)
    if not np.isfinite(value):
        raise RuntimeError("A rejected point may take a short cut, so its time says nothing.")
    return best / 300 * 1e6


def scaling() -> list[dict[str, Any]]:
    """Return a row for each model and size, and for the age model's whitened coordinates too."""
    delay = bf.DelayDifference(natural_mortality=0.4, **GROWTH)
    both = {"years": 300, "series": 30}
    cases: list[tuple[bf.Model, Callable[..., Any], dict[str, int]]] = [
        (bf.PellaTomlinson(), stock, both),
        (delay, stock, both),
        (bf.AgeStructured(), stock, both | {"fleets": 20}),
        (bf.Depletion(), seasons, {"years": 160}),
    ]
    rows = []
    for model, make, larger in cases:
        for name, size in larger.items():
            pair = [KernelEngine(model, data) for data in (make(), make(**{name: size}))]
            forms = {type(model).__name__: [engine.density for engine in pair]}
            if isinstance(model, bf.AgeStructured) and name == "years":
                forms["AgeStructured, whitened"] = [one.coordinates().density for one in pair]
            for label, densities in forms.items():
                small, large = map(microseconds, densities)
                rows.append(
                    {"model": label, "ten times": name, "µs": small, "ratio": large / small}
                )
    return rows


def of_state_space() -> tuple[float, float]:
    """Return a gradient's µs in the sampler's coordinates, with 30 years and with 300."""
    engines = (ProgramEngine(bf.AgeStructured.state_space(), stock(n, 2, 1)) for n in (30, 300))
    small, large = (microseconds(engine.coordinates().density) for engine in engines)
    return small, large
