"""What a cohort analysis adds: its catch in numbers, its samples and the error that they bring."""

import numpy as np
import pandas as pd

from bayesfish.cohort import ErrorSplit
from bayesfish.cohort.bias_correction import has_replicates
from bayesfish.cohort.models.model import MULTIPLIER
from bayesfish.cohort.models.settings import LPA, VPA
from bayesfish.data import CatchEstimate, CohortData
from bayesfish.data.problems import listing
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.plots.cohort import analysis
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.reporting.analysis_parts import Extra
from bayesfish.reporting.blocks import Block, Fold, Paragraph, Section, image, table
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.sections.each_fit import section_of_each_fit

_BIOLOGY = {"stock_weight": "Weight", "maturity": "Maturity", "natural_mortality": "M"}
_LAST_YEAR = {
    "numbers": "Numbers",
    "lower_80": "80% from",
    "upper_80": "80% to",
    "cv": "CV",
    "pope_cv": "CV by Pope's formula",
    "catch_cv": "CV of the catch",
    "f": "F",
}


@section_of_each_fit("cohorts", "Cohort analysis")
def cohort_analysis(name: str, fit: Fit) -> list[Block]:
    """The method, the catch by class, and the estimates with their bias-corrected intervals."""
    if not isinstance(fit.model, VPA | LPA):
        return []
    measure = fit.data.measure
    catches = image(
        analysis.catch_by_class,
        fit,
        alt=f"Catch in numbers of each {measure} by year.",
        caption=f"The catch at {measure} of all fleets, in the unit of the landings over that "
        "of the weights: thousands, for tonnes and kilograms.",
    )
    blocks: list[Block] = [Paragraph(_method(fit)), catches]
    if has_replicates(fit):
        caption = (
            "The estimates from the catch itself, with bias-corrected percentile intervals "
            "(Efron 1981). The rest of this report gives the plain medians and percentiles of "
            "the replicates."
        )
        alt = f"Biomass, F and recruitment by year under {name}."
        blocks.append(image(analysis.bootstrap_history, fit, alt=alt, caption=caption))
    return [*blocks, _last_year(fit)]


def sources_of_error(result: ErrorSplit, findings: Findings) -> Extra:
    """The section and tables of `error_split`, if it is of one of the report's fits."""
    own = result.original
    names = [
        n for n, f in findings.fits.items() if f.model == own.model and f.data.equals(own.data)
    ]
    if not names:
        raise InputError("This error_split is not of a fit that the report is about.")
    share, of = result.table["sampling_share"], f": {names[0]}" * (len(findings.fits) > 1)
    columns = {
        "mean": "Mean numbers",
        "method_cv": "CV from the method",
        "sampling_cv": "CV from sampling",
        "sampling_share": "Sampling's share of the variance",
    }
    shown = result.table[list(columns)].rename(columns=columns)
    blocks: list[Block] = [
        Paragraph(
            f"Sampling makes {share.min():.0%} to {share.max():.0%} of the variance of the numbers "
            f"in {result.year}, by {own.data.measure}. More samples would lessen that part. The "
            "rest is how the estimates change as years are added, which no interval in this "
            "report shows."
        ),
        image(
            analysis.error_split,
            result,
            alt="Biomass as estimated from fewer years, and the two errors of each class.",
            caption="Every replicate is analysed again without its last years. What lies between "
            "those runs is the method's error, and what lies within them is sampling error.",
        ),
        table(
            _by_class(own.data, shown),
            f"The numbers in {result.year}.",
            shares=list(shown.columns[1:]),
        ),
    ]
    tables = {"error_split": result.table, "error_split_peels": result.trajectories}
    section = Section("error-split", f"Sampling and method error{of}", blocks)
    named = {stem: rows.assign(model=names[0]) for stem, rows in tables.items()}
    return Extra(section, named, result.cautions, before="numbers")


def market_samples(result: CatchEstimate, findings: Findings) -> Extra:
    """The section and tables of the samples that the report's catch was raised from."""
    data = findings.stock
    # The data may have pooled the oldest ages.
    totals = result.catch.values.sum(axis=-1)
    if not isinstance(data, CohortData) or not _alike(
        data.by_class["catch"].values.sum(-1), totals
    ):
        raise InputError("This catch estimate is not the one that the report's fit was made from.")
    strata = result.strata[result.strata["landed"] > 0]
    borrows = strata["sample"] != strata["stratum"]
    fish = strata["fish"].where(~borrows, 0).astype(int)
    rows = strata.assign(strata=1, borrows=borrows, fish=fish).groupby("fleet", as_index=False)
    names = {
        "fleet": "Fleet",
        "strata": "Strata",
        "borrows": "With a borrowed sample",
        "fish": "Fish sampled",
        "landed": with_unit("Landed", data.unit),
    }
    summary = rows[list(names)[1:]].sum().rename(columns=names)
    names = {"stratum": "Stratum", "landed": names["landed"], "sample": "Sample", "fish": "Fish"}
    names["mean_weight"] = "Mean weight"
    each = strata[list(names)].astype({"fish": int}).rename(columns=names)
    blocks: list[Block] = [
        Paragraph(
            "The numbers landed in a stratum are its weight landed over its sample's mean weight. "
            f"The samples were redrawn {len(result.catch) - 1:,} times, with seed {result.seed}."
        ),
        table(summary, "The strata with landings, in all years."),
        Fold("Each stratum", [table(each, "A stratum is named by its year, fleet and labels.")]),
    ]
    tables = {"catch_estimate": result.table, "strata": result.strata}
    return Extra(Section("samples", "Market samples", blocks), tables)


def _alike(one: np.ndarray, other: np.ndarray) -> bool:
    return one.shape == other.shape and np.allclose(one, other, atol=0)


def _method(fit: Fit) -> str:
    model, last = fit.model, fit.data.years[-1]
    if isinstance(model, VPA):
        equation = "Pope's approximation" if model.method == "pope" else "Baranov's equation"
        method = (
            f"Virtual population analysis works back along each cohort by {equation}. The two "
            "oldest ages have the same F."
        )
        window, stated = model.window, model.terminal_f is not None
    else:
        method = (
            "Length-based population analysis (Yamaguchi 2010) fits the catch at length by least "
            "squares, with known growth and one selectivity for all years."
        )
        window, stated = model.terminal_years, False  # type: ignore[attr-defined]
    if stated:
        method += f" F in {last} is stated{' at those ages' * bool(window)}, not estimated."
    if isinstance(model, VPA) and fit.data.series:
        free = (
            "at each age"
            if model.tuning == "by_age"
            else f"as a multiple of the mean selectivity of the {window} years before"
        )
        method += f" F in {last} is fitted to the indices by least squares, {free}"
        method += f", with a ridge penalty of {model.ridge:g}." if model.ridge else "."
    elif window:
        where = "at the other ages" if stated else f"in {last}"
        before = f"the mean of the {window} years before" if window > 1 else "that of a year before"
        method += f" F {where} is taken to be {before}."
    if not has_replicates(fit):
        return method
    varied = {"the catch": fit.data.replicates, "natural mortality": MULTIPLIER in fit.posterior}
    shown = [name for name, varies in varied.items() if varies] + ["the indices"] * bool(
        fit.data.series
    )
    hidden = [name for name, varies in varied.items() if not varies]
    return (
        f"{method} It was repeated on {fit.posterior.sizes['draw']:,} bootstrap replicates of "
        f"{listing(shown)}. They are not a posterior, and show none of the error in "
        f"{', '.join([*hidden, 'the landings'])} or these assumptions."
    )


def _last_year(fit: Fit) -> Block:
    data, last = fit.data, fit.data.years[-1]
    rows = analysis.class_table(fit)
    rows = rows[rows["year"] == last]
    caption = f"The estimates and the biology in {last}."
    if has_replicates(fit):
        limits = analysis.bootstrap_table(fit).query("quantity == 'numbers'")
        rows = rows.merge(limits, on=["year", data.measure])
    if "pope_cv" in rows:
        caption += " Pope's (1972) formula takes the last F as known, so its CV is too small."
    shown = (
        rows.filter(list(_LAST_YEAR)).dropna(axis="columns", how="all").rename(columns=_LAST_YEAR)
    )
    biology = {label: data.by_class[name].values[-1] for name, label in _BIOLOGY.items()}
    shares = [name for name in shown if name.startswith("CV")]
    return table(_by_class(data, shown.assign(**biology)), caption, shares=shares)


def _by_class(data: CohortData, rows: pd.DataFrame) -> pd.DataFrame:
    names = pd.Index(analysis.class_names(data), name=data.measure.capitalize())
    return rows.set_axis(names).reset_index()
