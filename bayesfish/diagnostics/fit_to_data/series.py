"""Each fitted series in the one form that the review's tests take."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from bayesfish.composition.proportions import Floats
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.diagnostics.fit_to_data.one_step import one_step
from bayesfish.diagnostics.fit_to_data.residuals import residuals
from bayesfish.inference import Fit
from bayesfish.inference.trace import observations
from bayesfish.models.protocol.seasons import SeasonModel

_SMALLEST_TAIL = 1e-15


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """One series' errors, in order of time.

    Attributes
    ----------
    rows
        Its rows of `residuals`.
    time
        What a trend runs along: the year, or the step counted from the middle of its season.
    errors
        Draw × observation, in the unit of ``rows["residual"]``.
    scores
        The same as standard normals.
    normal
        Whether the model takes the errors themselves as normal.
    runs
        The column of ``rows`` that is independent from year to year under the model.
    """

    component: str
    name: str
    rows: pd.DataFrame
    time: Floats
    errors: Floats
    scores: Floats
    normal: bool = True
    runs: str = "residual"

    @property
    def label(self) -> str:
        return series_label(self.component, self.name)


def series_label(component: str, series: str) -> str:
    """Return a name that tells a fleet's catch from an index or composition of the same name."""
    return series if component in ("index", series) else f"{series or 'all'}: {component}"


def fitted_series(fit: Fit) -> list[SeriesFit]:
    """Return every fitted series other than the compositions."""
    table = residuals(fit)
    if isinstance(fit.data, Seasons):
        return [_cpue(fit, str(name), own) for name, own in table.groupby("series", sort=False)]
    return list(_lognormal(fit, table))


def _lognormal(fit: Fit, table: pd.DataFrame) -> Iterator[SeriesFit]:
    runs = "standardised" if one_step(fit) else "residual"
    for part in observations(fit.model, fit.data, fit.draws):
        errors = np.log(part.value / part.predicted)
        scores = part.scores()
        rows = table[table["component"] == part.component].reset_index(drop=True)
        for name, own in rows.sort_values("year", kind="stable").groupby("series", sort=False):
            at, time = own.index, own["year"].to_numpy(dtype=float)
            values = own, time, errors[:, at], scores[:, at]
            yield SeriesFit(part.component, str(name), *values, part.df is None, runs)


def _cpue(fit: Fit, name: str, table: pd.DataFrame) -> SeriesFit:
    model = fit.model
    assert isinstance(model, SeasonModel)
    error, observed = model.cpue_error, table["observed"].to_numpy()
    draws = model.each_series(fit.draws, fit.data)[name]
    fitted = np.hstack(
        [
            model.predict_cpue(draws, fit.data, year)[:, rows["step"].to_numpy() - 1]
            for year, rows in table.groupby("year", sort=False)
        ]
    )
    below = error.cdf(observed, fitted, draws["cpue_sd"][:, None])
    scores = special.ndtri(np.clip(below, _SMALLEST_TAIL, 1 - _SMALLEST_TAIL))
    time = (table["step"] - table.groupby("year")["step"].transform("mean")).to_numpy()
    errors = error.on_scale(observed) - error.on_scale(fitted)
    return SeriesFit("cpue", name, table, time, errors, scores, bool(np.isinf(error.degrees)))
