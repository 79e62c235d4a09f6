"""The analyses that refit: retrospective, profile, sensitivity and weighting."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesfish import plots
from bayesfish.diagnostics import (
    Profile,
    Retrospective,
    Reweighting,
    Sensitivity,
    WeightingComparison,
)
from bayesfish.diagnostics.refits.refitter import Refitted
from bayesfish.diagnostics.refits.reweighting import METHODS
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.reporting.analysis_parts import Extra
from bayesfish.reporting.blocks import Block, Items, Paragraph, Section, image, table
from bayesfish.reporting.findings import Findings

_MOST_LINES = 20
_HEADERS = {
    "rho": "Mohn's ρ",
    "forecast_rho": "Forecast ρ",
    "name": "Change",
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
    "green": "P(green)",
    "b0": "B0",
    "msy": "MSY",
    "psense": "Power sensitivity",
}


def retrospective(result: Retrospective, findings: Findings) -> Extra:
    """Mohn's ρ and the peels."""
    rho = result.table.reset_index()
    blocks: list[Block] = [
        image(
            plots.retrospective,
            result,
            alt="Each peel's trajectories against those of the fit to all years.",
            caption="A filled point ends a peel. The open one is its forecast of the next year, "
            "under the catch really taken.",
        ),
        table(
            _headed(rho.drop(columns=["lowest", "highest"]).round(3)),
            "ρ is the mean over peels of (peel − full)/full in the peel's last year, on posterior "
            f"medians. It passes from {result.band[0]} to {result.band[1]}.",
            flagged=rho["verdict"] == "fail",
        ),
    ]
    tables = {"": rho, "_ends": result.ends, "_trajectories": result.trajectories}
    return _extra("retrospective", "Retrospective", result, findings, blocks, tables)


def profile(result: Profile, findings: Findings) -> Extra:
    """Each component's preference for one parameter."""
    caption = (
        f"The model was refitted with {result.parameter} fixed at each value. These are posterior "
        "means, not values at the conditional mode. The dashed line is at 1.92."
    )
    alt = f"Negative log-likelihood of each component against {result.parameter}."
    blocks: list[Block] = [image(plots.profile, result, alt=alt, caption=caption)]
    series = result.by_series[["component", "series"]].drop_duplicates()
    if series["component"].duplicated().any() and len(series) <= _MOST_LINES:
        caption = "The same for each series."
        blocks.append(image(plots.profile, result, by_series=True, alt=caption, caption=caption))
    found = result.preferences.reset_index()
    caption = "Where each component fits best, and how much worse it fits where the total is best."
    blocks.append(table(_headed(found), caption, flagged=found["conflicts"]))
    tables = {"": result.table, "_by_series": result.by_series}
    tables = {stem: own.assign(parameter=result.parameter) for stem, own in tables.items()}
    return _extra("profile", f"Profile of {result.parameter}", result, findings, blocks, tables)


def sensitivity(result: Sensitivity, findings: Findings) -> Extra:
    """Status under each change."""
    rows = result.table
    first = ["b_bmsy", "f_fmsy", "green", "quadrant", "b0"] if "green" in rows else ["biomass"]
    shown = rows.filter(["name", *first, "psense"])
    blocks: list[Block] = [
        image(
            plots.sensitivity,
            result,
            alt="The last year's status under each change to the priors and the data.",
            caption="A power reweights the draws: below 1 it weakens that prior or data, and above "
            "1 it strengthens them. The other rows are refits.",
        ),
        table(
            _headed(shown.assign(reliable=rows["problem"] == "")),
            "Medians in the last year. A marked row lies in another Kobe quadrant. A power "
            "sensitivity of 0.05 or more is usually taken to matter.",
            shares=[_HEADERS["green"]],
            flagged=rows["changes_quadrant"],
        ),
    ]
    return _extra("sensitivity", "Sensitivity", result, findings, blocks, {"": rows})


def reweighting(result: Reweighting, findings: Findings) -> Extra:
    """The weights, and the rounds that led to them."""
    applied = _name_of(result.fit, findings) is not None
    blocks: list[Block] = [
        Paragraph(
            "The status and advice use these weights."
            if applied
            else "The status and advice use the sample sizes as given, not these weights."
        ),
        image(
            plots.reweighting,
            result,
            alt="Each composition's multiplier and further weight, refit by refit.",
            caption="The weights have settled when no composition asks for more or less.",
        ),
        table(_headed(result.weights.reset_index()), "The multipliers in the last refit."),
    ]
    title, examined = f"{METHODS[result.method]} weights", result.fit if applied else None
    return _extra("reweight", title, result, findings, blocks, {"": result.history}, examined)


def weighting_comparison(result: WeightingComparison, findings: Findings) -> Extra:
    """Weights, biomass and profile under each scheme."""
    estimates, factors = result.table.reset_index(), result.weights.reset_index()
    blocks: list[Block] = [
        image(
            plots.weighting_comparison,
            result,
            alt="The weights, the biomass and the profile under each weighting scheme.",
            caption="The biomass is the median. Any profiles show posterior means.",
        ),
        table(factors, "Effective over input sample size."),
        table(estimates, "Posterior medians under each scheme."),
    ]
    tables = {"": estimates, "_weights": factors, "_trajectories": result.trajectories}
    if result.multipliers is not None:
        tables["_francis"] = result.multipliers.reset_index()
        blocks.append(table(tables["_francis"], "Francis's weight on each scheme's first sizes."))
    if result.profiles:
        each = {name: own.table for name, own in result.profiles.items()}
        tables["_profiles"] = pd.concat(each, names=["scheme"]).reset_index("scheme")
    return _extra("weighting", "Weighting schemes", result, findings, blocks, tables)


PRESENTERS: dict[type, Callable[[Any, Any], Extra]] = {
    Retrospective: retrospective,
    Profile: profile,
    Sensitivity: sensitivity,
    Reweighting: reweighting,
    WeightingComparison: weighting_comparison,
}


def _extra(
    key: str,
    title: str,
    result: Refitted,
    findings: Findings,
    blocks: Sequence[Block],
    tables: Mapping[str, pd.DataFrame],
    examined: Fit | None = None,
) -> Extra:
    if (name := _name_of(examined or result.original, findings)) is None:
        raise InputError(
            f"The {type(result).__name__} in analyses is of a fit that is not in this report. Run "
            "it on the fit that is reported, or on one of the ensemble's."
        )
    title += f" ({name})" * (len(findings.fits) > 1)
    section = Section(key, title, [*[Items(result.cautions)] * bool(result.cautions), *blocks])
    stems = {key + ending: own for ending, own in {**tables, "_status": result.status}.items()}
    return Extra(section, stems, [f"{title}: {note}" for note in result.cautions])


def _name_of(fit: Fit, findings: Findings) -> str | None:
    for name, other in findings.fits.items():
        if np.array_equal(other.draws["biomass"], fit.draws["biomass"]):
            return name
    return None


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=lambda name: _HEADERS.get(name, name.capitalize()))
