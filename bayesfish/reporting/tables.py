"""The CSV tables of a report's folder."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import pandas as pd

from bayesfish import plots
from bayesfish.advice.catch_advice import Advice
from bayesfish.advice.exports import ices_table, kobe_draws
from bayesfish.diagnostics import residuals
from bayesfish.inference import Fit
from bayesfish.inference.summaries import with_proxy
from bayesfish.plots.drawing.missing_structure import MissingStructureError
from bayesfish.reporting.findings import Findings

_OF_DETAILED_FITS: dict[str, Callable[[Fit], pd.DataFrame]] = {
    "prior_posterior": plots.prior_posterior_table,
    "production": plots.production_table,
    "compositions": plots.composition_table,
    "compositions_pooled": plots.pooled_composition_table,
    "composition_sizes": plots.composition_size_table,
    "cohorts": plots.class_table,
    "bootstrap_intervals": plots.bootstrap_table,
    "selectivity": plots.selectivity_table,
    "numbers_at_age": plots.numbers_table,
    "stock_recruit": plots.stock_recruit_table,
    "recruitment_curve": plots.recruitment_curve_table,
    "yield_curves": plots.yield_table,
    "f_reference_points": plots.f_reference_table,
}


def tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """Return each table by the stem of its file name."""
    source, fits = findings.source, findings.fits
    # A table may be passed on without the page, so the two that give advice carry its warnings.
    flags = {"converged": source.converged, "simulated": findings.stock.simulated}
    flags |= {"bootstrap": True} if source.is_bootstrap else {}
    found = {
        "status": findings.status.table.assign(**flags),
        **advice_tables(findings.advice, flags),
        "trajectory": source.trajectory(),
        "kobe": findings.status.track.reset_index(),
        "strategy_matrix": findings.matrix.table,
        "projection": plots.projection_table(findings.future),
        "summary": by_model({name: s.reset_index() for name, s in findings.summaries.items()}),
        "data": findings.stock.to_frame(),
    }
    absolute = "biomass" in source.posterior
    found |= {
        "kobe_draws": kobe_draws(source, findings.status.year),
        "ices": ices_table(source, relative=not absolute),
    }
    if findings.majuro:
        found["majuro"] = findings.majuro.track.reset_index()
    if findings.reviews:
        found["diagnostics"] = by_model({name: r.table for name, r in findings.reviews.items()})
    for stem, make in {"residuals": residuals, **_OF_DETAILED_FITS}.items():
        parts = {}
        for name, fit in (findings.detailed if stem in _OF_DETAILED_FITS else fits).items():
            with suppress(MissingStructureError):
                parts[name] = make(fit)
        if parts := {name: part for name, part in parts.items() if len(part)}:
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


def advice_tables(advice: Advice, flags: Mapping[str, bool]) -> dict[str, pd.DataFrame]:
    """Return the advice, its options and all its cautions."""
    found = {"advice": with_proxy(advice.table, advice.source.proxy).assign(**flags)}
    for stem, table in ("catch_options", advice.options), ("advice_by_model", advice.candidates):
        found |= {} if table.empty else {stem: table.reset_index()}
    rows = [(one.kind, one.text in advice.decisive, one.text) for one in advice.findings]
    return found | {"cautions": pd.DataFrame(rows, columns=["kind", "decisive", "caution"])}


def by_model(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the fits' tables as one, with the fit's name in a first column."""
    return pd.concat(parts, names=["model"]).reset_index("model").reset_index(drop=True)
