"""The age-structured model's selectivity blocks, stock–recruit curve and per-recruit curves."""

import numpy as np
from numpy.typing import NDArray

from bayesfish.models.age import step
from bayesfish.models.age.biology import Table, age_data_of
from bayesfish.models.age.design import Design
from bayesfish.models.age.reference_points import Equilibrium
from bayesfish.models.protocol import Draws
from bayesfish.models.protocol.curves import PerRecruit, SelectivityUse, StockRecruit

_MULTIPLES_OF_MAX_F = np.concatenate([[0], np.geomspace(1e-3, 10, 80)])


def selectivity_uses(design: Design) -> list[SelectivityUse]:
    """Return each fleet's and series' blocks, in the years that have a catch or an observation."""
    data, blocks, given = design.data, design.blocks, age_data_of(design.data)
    seen = np.isfinite(data.index.values)
    for sample in design.samples:
        if not sample.of_fleet:
            seen[sample.owner, sample.rows] = True
    uses = []
    for kind, names, rows, used, covered in (
        ("fleet", data.fleets, blocks.of_fleet, data.catch.values != 0, None),
        ("series", data.series, blocks.of_series, seen, given.series_ages.values),
    ):
        for i, name in enumerate(names):
            at = np.flatnonzero(used[i])
            # A fleet's F reaches every age, even those that its reported catch leaves out.
            ages = given.ages if covered is None else given.ages[covered[i] > 0]
            for block in dict.fromkeys(rows[i, at]):
                years = design.schedules.first_year + at[rows[i, at] == block]
                uses.append(SelectivityUse(kind, name, blocks.labels[block], years, ages))
    return uses


def stock_recruit(design: Design, draws: Draws) -> StockRecruit:
    """Return the past, and the curve that a projection follows with no recruitment error."""

    def curve(spawners: float) -> Table:
        own = design.model.in_reference_period(draws, design.data)
        return step.recruits(design, own, np.full(len(draws["r0"]), spawners), 0.0, -1)

    history = design.data.years, draws["biomass"], draws["recruitment"]
    return StockRecruit.lagged(*history, design.schedules.lag, curve)


def per_recruit(stock: Equilibrium, f: Table) -> PerRecruit:
    """Return the curves at these values of the trace's ``f``."""
    points = []
    for full in _fully_selected(stock, f):
        biomass, catch = stock.biomass_and_yield(full)
        landed = stock.yield_per_recruit(full, bycatch=True)
        points.append([landed, stock.spawning_ratio(full), catch, biomass])
    return PerRecruit(*np.array(points).swapaxes(0, 1))


def attributes(spr_target: float, max_f: float) -> dict[str, dict[str, str]]:
    """Return the names of the further reference points, and the limit of the search for them."""
    target = f"F{100 * spr_target:g}%"
    labels = {"f_spr": target, "f_01": "F0.1", "f_max": "Fmax"}
    return {
        **{name: {"label": label} for name, label in labels.items()},
        **{f"{name}_full": {"limit": repr(float(max_f))} for name in ("f_msy", *labels)},
        "b_spr": {"label": f"B at {target}"},
        "numbers": {"definition": "numbers at the start of the year"},
    }


def unsolved(draws: Draws, spr_target: float, max_f: float) -> dict[str, NDArray[np.bool_]]:
    """Return the draws whose target is no more than the end of the search for it."""
    at_limit, proxy = draws["f_msy_full"] >= max_f, draws["uses_proxy"] > 0
    return {"Fmsy": at_limit & ~proxy, f"F{100 * spr_target:g}%": draws["f_spr_full"] >= max_f}


def _fully_selected(stock: Equilibrium, f: Table) -> Table:
    """Return point × draw. The interpolation is exact unless ``f`` is a weighted mean."""
    grid = stock.max_f * _MULTIPLES_OF_MAX_F
    with np.errstate(invalid="ignore"):
        means = np.fmax.accumulate([stock.mean_f(stock.zero + full) for full in grid])
    return np.array([np.interp(f, own, grid, left=np.nan, right=np.nan) for own in means.T]).T
