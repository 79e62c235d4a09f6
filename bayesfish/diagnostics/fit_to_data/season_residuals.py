"""How closely a fit follows the CPUE within each season."""

import numpy as np
import pandas as pd

from bayesfish.inference import Fit
from bayesfish.inference.summaries import INTERVAL
from bayesfish.models.protocol.seasons import SeasonModel


def cpue_residuals(fit: Fit) -> pd.DataFrame:
    """Return a row for each fitted CPUE, with the columns of `residuals` and the ``step``."""
    model, data = fit.model, fit.data
    assert isinstance(model, SeasonModel)
    error, sd, tables = model.cpue_error, float(np.median(fit.draws["cpue_sd"])), []
    for year, cpue in zip(data.years.tolist(), data.cpue.values, strict=True):
        steps = np.flatnonzero(error.usable(cpue))
        fitted = model.predict_cpue(fit.draws, data, year)[:, steps]
        limits = {name: np.quantile(fitted, share, axis=0) for name, share in INTERVAL.items()}
        residual = error.on_scale(cpue[steps]) - error.on_scale(limits["median"])
        labels = {"component": "cpue", "series": "cpue", "year": year, "step": steps + 1}
        misfit = {"sd": sd, "residual": residual, "standardised": residual / sd}
        tables.append(pd.DataFrame(labels | {"observed": cpue[steps]} | limits | misfit))
    return pd.concat(tables, ignore_index=True)
