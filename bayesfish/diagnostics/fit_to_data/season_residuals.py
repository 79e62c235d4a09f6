"""How closely a fit follows the CPUE within each season."""

from itertools import product

import numpy as np
import pandas as pd

from bayesfish.inference import Fit
from bayesfish.inference.summaries import INTERVAL
from bayesfish.models.protocol.seasons import SeasonModel


def cpue_residuals(fit: Fit) -> pd.DataFrame:
    """Return a row for each fitted CPUE, with the columns of `residuals` and the ``step``."""
    model, data = fit.model, fit.data
    assert isinstance(model, SeasonModel)
    error, tables = model.cpue_error, []
    for (series, draws), year in product(
        model.each_series(fit.draws, data).items(), data.years.tolist()
    ):
        cpue, sd = data.cpue_of(series)[data.position(year)], float(np.median(draws["cpue_sd"]))
        steps = np.flatnonzero(error.usable(cpue))
        fitted = model.predict_cpue(draws, data, year)[:, steps]
        limits = {name: np.quantile(fitted, share, axis=0) for name, share in INTERVAL.items()}
        residual = error.on_scale(cpue[steps]) - error.on_scale(limits["median"])
        labels = {"component": "cpue", "series": series, "year": year, "step": steps + 1}
        misfit = {"sd": sd, "residual": residual, "standardised": residual / sd}
        tables.append(pd.DataFrame(labels | {"observed": cpue[steps]} | limits | misfit))
    return pd.concat(tables, ignore_index=True)
