"""The delay-difference stock in the PyMC graph: its path and what the indices see."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.models.arrays import Array
from bayesfish.models.delay_dynamics import Biology
from bayesfish.models.delay_loop import Path, run_forward
from bayesfish.models.indices import IndexTerms
from bayesfish.models.mortality import LARGEST_SHARE
from bayesfish.models.parameters import (
    constant,
    indexer,
)
from bayesfish.models.recruitment import log_bias
from bayesfish.models.recurrence import look_ahead

# The log-scale SD of the penalty on a catch that is more than the stock can give.
_EXCESS_SD = 0.05


def add_path(
    value: Mapping[str, Array],
    biology: Biology,
    removal: Array,
    indices: IndexTerms,
    *,
    lag: int,
    bias_correct: bool,
    with_error: bool,
) -> Path:
    """Run the stock through its catches over B0, and add the density of its recruitment errors."""
    sd, zeros = value["recruitment_sd"], pt.zeros(removal.shape[0] + 1)
    raw, guide = zeros[1:], (zeros, zeros)
    if with_error:
        raw = pm.Flat("recruitment_raw", shape=removal.shape)
        effect = sd * biology.recruit_weight / biology.b0_per_recruit
        guide = look_ahead(effect, *indices.evidence(zeros))
    form = indexer("form", [lag, biology.baranov])
    level = pt.exp(-log_bias(sd, constant("bias_correct", bias_correct))) / biology.b0_per_recruit
    path = run_forward(biology, form, value["initial_depletion"], level, sd, removal, raw, guide)
    if with_error:
        pm.Potential("process", pt.sum(pt.log(path.spread) - path.error**2 / 2))
    # Without this, a stock far smaller than its catch could live on the floor and still fit.
    excess = pt.log(pt.maximum(removal / (LARGEST_SHARE * path.biomass[:-1]), 1.0))
    pm.Potential("catch_excess", -pt.sum((excess / _EXCESS_SD) ** 2) / 2)
    return path


def record_path(value: Mapping[str, Array], biology: Biology, b0: Array, path: Path) -> None:
    """Put the path in the trace, in the user's units."""
    for name, series in (("biomass", path.biomass), ("numbers", path.numbers)):
        pm.Deterministic(name, b0 * series[:-1], dims="year")
        pm.Deterministic(f"next_{name}", b0 * series[-1])
    first = biology.start(value["initial_depletion"])["recruitment"]
    recruits = pt.concatenate([first[None], path.recruits[:-1]])
    pm.Deterministic("recruitment", b0 * recruits, dims="year")
    pm.Deterministic("process_error", value["recruitment_sd"] * path.error, dims="year")


def seen_by(
    indices: IndexTerms, data: Stock, counts: NDArray[np.bool_], biology: Biology, path: Path
) -> Array:
    """Return the log of B/B0 at each fitted point, or of N/N0 where the series ``counts`` fish."""
    seen, numbers = path.biomass[indices.year], path.numbers[indices.year]
    deaths = 0.0
    if data.timing.values.any():
        timing = constant("index_timing", indices.points.timing)
        # The year after the last catch is fished like the last.
        fished = indexer("index_fished", np.minimum(indices.points.year, len(data.years) - 1))
        seen, deaths = biology.part_way(seen, numbers, timing), timing * path.mortality[fished]
    if counts.any():
        counted = constant("index_counts", counts[indices.points.series])
        seen = pt.where(counted, numbers * biology.unfished_weight, seen)
    return pt.log(seen) - deaths
