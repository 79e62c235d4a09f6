"""How closely a fit follows its data, observation by observation."""

import numpy as np
import pandas as pd

from bayesfish.arguments import instance
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.diagnostics.fit_to_data.one_step import one_step
from bayesfish.diagnostics.fit_to_data.season_residuals import cpue_residuals
from bayesfish.inference import Fit
from bayesfish.inference.summaries import INTERVAL
from bayesfish.inference.trace import observations

_COLUMNS = ["component", "series", "year", "observed", *INTERVAL, "sd", "residual", "standardised"]


def residuals(fit: Fit) -> pd.DataFrame:
    """Return a row for each fitted observation.

    The columns are its ``component``, ``series``, ``year`` and ``observed`` value; the ``median``
    of the fitted value with its 95% interval; the median log-scale ``sd``; the ``residual``, which
    is log(observed / median); and that over ``sd``, as ``standardised``. In a state-space
    age model, ``standardised`` is the one-step-ahead residual. A fit to seasons also has the
    ``step``, and its residual and ``sd`` are on the scale of its errors.
    """
    instance("fit", fit, Fit, "the result of fit or load")
    if isinstance(fit.data, Seasons):
        return cpue_residuals(fit)
    tables = []
    for part in observations(fit.model, fit.data, fit.draws):
        limits = np.quantile(part.predicted, list(INTERVAL.values()), axis=0)
        residual, sd = np.log(part.value / limits[0]), np.median(part.sd, axis=0)
        labels = part.component, part.series, part.year, part.value
        standardised = one_step(fit).get((part.component, ""), residual / sd)
        columns = *labels, *limits, sd, residual, standardised
        tables.append(pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True))))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)
