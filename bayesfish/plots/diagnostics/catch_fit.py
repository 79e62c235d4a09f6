"""The fit to each fleet's catch and discards."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from bayesfish import diagnostics
from bayesfish.inference import Fit
from bayesfish.plots.diagnostics.index_fit import FLEET_TOTALS, draw_fits
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.labels import chosen, with_unit
from bayesfish.plots.drawing.layout import Target


def catch_fit(fit: Fit, *, fleets: str | Iterable[str] | None = None, ax: Target = None) -> Any:
    """Draw the catch and discard rows of `bayesfish.residuals`, a panel for each fleet's.

    The band is the 95% interval of the fitted value, and each bar that of the observation's error.
    A year with no catch is not fitted, and is left blank.

    Parameters
    ----------
    fleets
        The fleets to draw; by default all.
    ax
        Axes for each fleet's catch, and then for each fleet's discards.
    """
    table = diagnostics.residuals(one_fit(fit))
    table = table[table["component"].isin(FLEET_TOTALS)]
    if table.empty:
        raise MissingStructureError(fit, "fitted catches by fleet")
    table = table[table["series"].isin(chosen("fleets", fleets, list(table["series"].unique())))]

    def label(rows: pd.DataFrame) -> str:
        component, fleet = rows[["component", "series"]].iloc[0]
        if component == "discards":
            return with_unit("Dead discards", fit.data.unit)
        given = fit.data.age_data if fit.model.classes(fit.data) else None
        counted = given is not None and given.catch_numbers.sel(fleet=fleet).notnull().any()
        return with_unit("Catch", "numbers" if counted else fit.data.unit)

    return draw_fits(table, label, ax, unbroken=False)
