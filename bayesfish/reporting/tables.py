"""The CSV tables of a report's folder."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import pandas as pd

from bayesfish import plots
from bayesfish.advice.exports import ices_table, kobe_draws
from bayesfish.diagnostics import residuals
from bayesfish.inference import Fit
from bayesfish.inference.summaries import with_proxy
from bayesfish.plots.drawing.input_checks import MissingStructureError
from bayesfish.reporting.findings import Findings

type _Makers = Mapping[str, Callable[[Fit], pd.DataFrame]]

_OF_DETAILED_FITS: _Makers = {
    "production": plots.production_table,
    "compositions": plots.composition_table,
    "compositions_pooled": plots.pooled_composition_table,
    "composition_sizes": plots.composition_size_table,
    "cohorts": plots.class_table,
    "bootstrap_intervals": plots.bootstrap_table,
    "selectivity": plots.selectivity_table,
    "selectivity_at_length": partial(plots.selectivity_table, by="length"),
    "numbers_at_age": plots.numbers_table,
    "numbers_fit": plots.numbers_fit_table,
    "f_at_age": plots.f_at_age_table,
    "process_errors": plots.process_error_table,
    "time_variation": plots.time_variation_table,
    "stock_recruit": plots.stock_recruit_table,
    "recruitment_curve": plots.recruitment_curve_table,
    "yield_curves": plots.yield_table,
    "f_reference_points": plots.f_reference_table,
}


def tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """Return each table of a yearly assessment by the stem of its file name."""
    source = findings.source
    found = shared_tables(findings, {}, _OF_DETAILED_FITS) | {
        "strategy_matrix": findings.matrix.table,
        "projection": plots.projection_table(findings.future),
        "kobe_draws": kobe_draws(source, findings.status.year),
        "ices": ices_table(source, relative="biomass" not in source.posterior),
    }
    if findings.majuro:
        found["majuro"] = findings.majuro.track.reset_index()
    if len(findings.fits) > 1:
        found["candidates"] = findings.candidates.reset_index()
    if test := findings.hindcast:
        predictions = test.predictions.to_dataframe(["model", "peel", "series", "year"])
        # Years up to a cut have no prediction.
        predictions = predictions.dropna(subset="median").drop(columns="fitted")
        found["hindcast_predictions"] = predictions.reset_index()
    return found


def shared_tables(
    findings: Findings, of_all: _Makers, of_detailed: _Makers | None = None
) -> dict[str, pd.DataFrame]:
    """Return the tables that years and seasons both have, and those that these functions make."""
    advice, flags, found = findings.advice, flags_of(findings), {}
    if findings.has_status:
        found["status"] = findings.status.table.assign(**flags)
    found["advice"] = with_proxy(advice.table, advice.source.proxy).assign(**flags)
    for stem, table in ("catch_options", advice.options), ("advice_by_model", advice.candidates):
        found |= {} if table.empty else {stem: table.reset_index()}
    rows = [(one.kind, one.text in advice.decisive, one.text) for one in advice.findings]
    found |= {
        "cautions": pd.DataFrame(rows, columns=["kind", "decisive", "caution"]),
        "trajectory": _trajectory(findings),
        "summary": by_model({name: s.reset_index() for name, s in findings.summaries.items()}),
        "data": findings.stock.to_frame(),
    }
    if findings.has_status:
        found["kobe"] = findings.status.track.reset_index()
    if findings.reviews:
        found["diagnostics"] = by_model({name: r.table for name, r in findings.reviews.items()})
    detailed = {"prior_posterior": plots.prior_posterior_table, **(of_detailed or {})}
    for stem, make in {"residuals": residuals, **of_all, **detailed}.items():
        parts = {}
        for name, fit in (findings.detailed if stem in detailed else findings.fits).items():
            with suppress(MissingStructureError):
                parts[name] = make(fit)
        if parts := {name: part for name, part in parts.items() if len(part)}:
            found[stem] = by_model(parts)
    if test := findings.hindcast:
        found |= {"hindcast": test.table, "hindcast_ranking": test.ranking.reset_index()}
        found["hindcast_status"] = test.status
    return found


def flags_of(findings: Findings) -> dict[str, bool]:
    """Return the warnings that status and advice carry, as a table may travel without the page."""
    flags = {"converged": findings.source.converged, "simulated": findings.stock.simulated}
    others = {
        "bootstrap": findings.source.is_bootstrap,
        "approximate": findings.source.is_approximate,
    }
    return flags | {name: True for name, holds in others.items() if holds}


def by_model(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the fits' tables as one, with the fit's name in a first column."""
    return pd.concat(parts, names=["model"]).reset_index("model").reset_index(drop=True)


def _trajectory(findings: Findings) -> pd.DataFrame:
    inner = findings.source.trajectory(0.8)
    return findings.source.trajectory().assign(lower_80=inner["lower"], upper_80=inner["upper"])
