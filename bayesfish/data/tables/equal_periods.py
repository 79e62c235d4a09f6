"""Put the parts of each year in the order of time, where they are known to be equally long."""

import numpy as np

from bayesfish.data.notes import Notes
from bayesfish.data.tables.cells import Cell
from bayesfish.data.tables.quarters_and_months import PARTS, PERIODS_IN_A_YEAR, WHOLE_YEAR, Parts

# Times of year are often rounded to two decimals.
_ROUNDED = 0.011


def in_equal_periods(
    parts: Parts, kind: str, fishing_years: bool, label: str, notes: Notes
) -> dict[int, list[float]]:
    """Return the value of each period in turn, for the years that are divided."""
    by_year: dict[int, dict[Cell, float]] = {}
    for (year, period), value in parts.items():
        if period != WHOLE_YEAR and not np.isnan(value):
            by_year.setdefault(year, {})[period] = value
    if not by_year:
        return {}
    order = _equal_periods({period for own in by_year.values() for period in own}, kind)
    orders = {tuple(own) for own in by_year.values()}
    turned = [(*order[i:], *order[:i]) for i in range(1, len(order)) if len(order) > 2]
    if len(orders) == 1 and (listed := orders.pop()) in turned:
        notes.add(f"{label}: each year was taken to start with {kind} {listed[0]}, as listed.")
        order = list(listed)
    elif not order or (fishing_years and kind == "month"):
        why = (
            "it is not clear in which month a fishing year starts. To keep the months, list all "
            "twelve in the order in which they are fished"
            if order
            else f"the {kind}s may not be equally long. If they are, head their column 'period' "
            "and number them from 1"
        )
        notes.add(f"{label}: only yearly totals are kept, since {why}.")
        return {}
    return {year: [own.get(period, 0.0) for period in order] for year, own in by_year.items()}


def _equal_periods(seen: set[Cell], kind: str) -> list[Cell]:
    """Return all the periods of a year, or none if they are not known to be equally long."""
    if kind in PARTS:
        return list(range(1, PARTS[kind] + 1))
    times = sorted(period for period in seen if not isinstance(period, str))
    if kind != "period" or len(times) != len(seen) or len(times) not in PERIODS_IN_A_YEAR:
        return []
    numbered = times == list(range(1, len(times) + 1))
    return [*times] if numbered or (abs(np.diff(times) - 1 / len(times)) < _ROUNDED).all() else []
