"""The CSV tables of a report's folder."""

from collections.abc import Mapping

import pandas as pd

from bayesfish import plots
from bayesfish.diagnostics import residuals
from bayesfish.reporting.findings import Findings


def tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """Return each table by the stem of its file name."""
    source, fits = findings.source, findings.fits
    # A table may be passed on without the page, so the two that give advice carry its warnings.
    flags = {"converged": source.converged, "simulated": findings.stock.simulated}
    found = {
        "status": findings.status.table.assign(**flags),
        "advice": findings.advice.table.assign(**flags),
        "trajectory": source.trajectory(),
        "kobe": findings.status.track.reset_index(),
        "strategy_matrix": findings.matrix.table,
        "projection": plots.projection_table(findings.future),
        "summary": by_model({name: s.reset_index() for name, s in findings.summaries.items()}),
        "diagnostics": by_model({name: review.table for name, review in findings.reviews.items()}),
        "data": findings.stock.to_frame(),
    }
    for stem, make, chosen in (
        ("residuals", residuals, fits),
        ("prior_posterior", plots.prior_posterior_table, findings.detailed),
        ("production", plots.production_table, findings.detailed),
    ):
        if parts := {name: part for name, fit in chosen.items() if len(part := make(fit))}:
            found[stem] = by_model(parts)
    if len(fits) > 1:
        found["candidates"] = findings.candidates.reset_index()
    if test := findings.hindcast:
        predictions = test.predictions.to_dataframe(["model", "peel", "series", "year"])
        found |= {
            "hindcast": test.table,
            "hindcast_ranking": test.ranking.reset_index(),
            "hindcast_status": test.status,
            # Years up to a cut have no prediction.
            "hindcast_predictions": predictions.dropna(subset="median")
            .drop(columns="fitted")
            .reset_index(),
        }
    return found


def by_model(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the fits' tables as one, with the fit's name in a first column."""
    return pd.concat(parts, names=["model"]).reset_index("model").reset_index(drop=True)
