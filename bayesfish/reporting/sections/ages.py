"""What only a fit with ages, lengths or recruits can show."""

import pandas as pd

from bayesfish import plots
from bayesfish.inference import Fit
from bayesfish.inference.summaries import percent
from bayesfish.plots.diagnostics.composition_residuals import LARGEST_RESIDUAL
from bayesfish.plots.diagnostics.composition_tables import composition_title
from bayesfish.plots.drawing.input_checks import MissingStructureError
from bayesfish.plots.drawing.labels import proxy_label
from bayesfish.reporting.blocks import Block, Fold, Paragraph, image, table
from bayesfish.reporting.sections.each_fit import section_of_each_fit

_MOST_UNFOLDED = 3
_MOST_BUBBLE_PANELS = 12


@section_of_each_fit("compositions", "Age and length compositions")
def compositions(name: str, fit: Fit) -> list[Block]:
    """The fit to the ages and lengths, and what their samples are worth."""
    pooled = plots.pooled_composition_table(fit)
    listed = list(pooled.groupby(["component", "series"], sort=False).groups)
    by_year: list[Block] = [_by_year(fit, *composition) for composition in listed]
    if len(listed) > _MOST_UNFOLDED:
        by_year = [
            Fold(f"{composition_title(*composition)}, year by year", [figure])
            for composition, figure in zip(listed, by_year, strict=True)
        ]
    return [
        image(
            plots.pooled_compositions,
            fit,
            alt=f"Observed and predicted compositions of all years together, under {name}.",
            caption="All years together, each counted by its input sample size. A lasting "
            "miss points to the shape of selectivity, or to natural mortality.",
        ),
        *_residuals(name, fit, listed),
        *_sizes(name, fit),
        *by_year,
    ]


def _sizes(name: str, fit: Fit) -> list[Block]:
    try:
        sizes = plots.composition_size_table(fit)
    except MissingStructureError:
        return []
    return [
        image(
            plots.composition_sizes,
            fit,
            alt=f"Input and effective sample size of each composition by year, under {name}.",
            caption="Input against effective sample size. The line is what the "
            "Dirichlet-multinomial makes of each sample; a multinomial takes the input as it "
            "is. The points (McAllister and Ianelli 1997) scatter widely even under the "
            "right model, but mostly below the others if the samples are given too much trust.",
        ),
        _size_table(sizes),
    ]


@section_of_each_fit("numbers-fit", "Fit to the numbers at age")
def numbers_fit(name: str, fit: Fit) -> Block:
    """Observed against fitted numbers."""
    return image(
        plots.numbers_fit,
        fit,
        alt=f"Observed and fitted numbers at each age by year, under {name}.",
        caption="Points are observed, and lines are the medians of the fit. The states were fitted "
        "to these same points, so judge the fit by the one-step-ahead residuals below.",
    )


@section_of_each_fit("f-at-age", "Fishing mortality at age")
def f_at_age(name: str, fit: Fit) -> Block:
    """How hard each age is fished."""
    return image(
        plots.f_at_age,
        fit,
        alt=f"F at each age by year under {name}.",
        caption="Medians for all fleets together, without the fish that survive their release.",
    )


@section_of_each_fit("process-errors", "Process errors")
def process_errors(name: str, fit: Fit) -> Block:
    """What the dynamics leave unexplained."""
    return image(
        plots.process_errors,
        fit,
        alt=f"Process errors by year and age under {name}.",
        caption="Medians, which the fit has smoothed. A block of open circles in survival is fish "
        "that vanish, as unreported catch or a higher natural mortality would make them.",
    )


@section_of_each_fit("selectivity", "Selectivity")
def selectivity(name: str, fit: Fit) -> Block:
    """Which ages each fleet catches and each series sees."""
    return image(
        plots.selectivity,
        fit,
        alt=f"Selectivity at age of each fleet and series under {name}.",
        caption="Medians and 95% intervals, with a curve for each block of years. A fleet's "
        "covers all that it catches, before any fish are released. A fixed value has no band.",
    )


@section_of_each_fit("selectivity-at-length", "Selectivity at length")
def selectivity_at_length(name: str, fit: Fit) -> Block:
    """The curves that are stated in length."""
    return image(
        plots.selectivity,
        fit,
        by="length",
        alt=f"Selectivity at length of each fleet and series under {name}.",
        caption="Medians and 95% intervals. Selectivity at age follows from these and from growth.",
    )


@section_of_each_fit("numbers", "Numbers at age")
def numbers_at_age(name: str, fit: Fit) -> Block:
    """The cohorts."""
    return image(
        plots.numbers_at_age,
        fit,
        alt=f"Numbers at age by year under {name}.",
        caption="Area shows the median number. A cohort runs up and to the right. The unit is "
        "that of the catch over that of the weights: thousands, for tonnes and kilograms.",
    )


@section_of_each_fit("stock-recruit", "Stock and recruitment")
def stock_recruit(name: str, fit: Fit) -> Block:
    """Recruits against their parents."""
    curve = (
        " The curve is that of median recruitment, and its band leaves out the variation from "
        "year to year. Left of the points it rests on the curve's form and the priors."
    )
    return image(
        plots.stock_recruit,
        fit,
        alt=f"Recruitment against spawning biomass under {name}.",
        caption="The points are estimates, not data, and are marked with the year of "
        "recruitment." + curve * bool(len(plots.recruitment_curve_table(fit))),
    )


@section_of_each_fit("yield", "Yield and reference points")
def yield_curves(name: str, fit: Fit) -> list[Block]:
    """The long-term outcome of each F, and the reference points."""
    figure = image(
        plots.yield_curves,
        fit,
        alt=f"Long-term yield, biomass, and yield and spawners per recruit by F, under {name}.",
        caption="The outcome of keeping F constant, with recent selectivity and biology and no "
        "variation in recruitment. Yield is what is landed. The upright lines are medians.",
    )
    points = plots.f_reference_table(fit)
    labels = [proxy_label(r["label"], r.get("proxy", "")) for r in points.to_dict("records")]
    columns = {"median": "Median", "lower": "2.5%", "upper": "97.5%"}
    columns["fully_selected"] = "Median, fully selected"
    shown = points[list(columns)].rename(columns=columns).dropna(axis="columns", how="all")
    shown.insert(0, "Reference point", labels)
    caption = (
        "On the scale of F in the plot. Fx% leaves x% of unfished spawners per recruit (SPR). "
        "Yield per recruit peaks at Fmax. At F0.1 its slope is a tenth of that at zero."
    )
    bounded = [
        f"In {percent(share)} of draws the search for {label} ended at the model's largest F, "
        "so its value there is only a lower bound."
        for label, share in zip(points["label"], points["at_limit"], strict=True)
        if share > 0
    ]
    return [figure, table(shown, caption), *map(Paragraph, bounded)]


def _by_year(fit: Fit, component: str, series: str) -> Block:
    title = composition_title(component, series)
    return image(
        plots.compositions,
        fit,
        series=series,
        components=component,
        alt=f"Observed and predicted proportions by year. {title}.",
        caption=f"{title}. Years run down each column. The band is that of the predicted "
        "proportion, and leaves out sampling error.",
    )


def _residuals(name: str, fit: Fit, listed: list[tuple[str, str]]) -> list[Block]:
    """Return the bubbles of ages and of lengths apart, and of each kind apart if there are many."""
    groups: dict[str, list[str]] = {}
    for component in dict.fromkeys(component for component, _ in listed):
        key = component if len(listed) > _MOST_BUBBLE_PANELS else component.partition("_")[2]
        groups.setdefault(key.replace("_", " "), []).append(component)
    guide = (
        " Each bin is judged given the bins below it, and in a state-space model given the earlier "
        "years. Of proportions, one bin has none. Filled circles are "
        f"more fish than predicted, and sizes stop at ±{LARGEST_RESIDUAL}. Under the right model "
        "they are independent and standard normal. Bands point to selectivity, blocks to a change "
        "in it, and diagonals to a cohort."
    )
    return [
        image(
            plots.composition_residuals,
            fit,
            components=components,
            alt=f"Residuals of the {words} by year, under {name}.",
            caption=f"One-step-ahead residuals of the {words}." + guide * (i == 0),
        )
        for i, (words, components) in enumerate(groups.items())
    ]


def _size_table(sizes: pd.DataFrame) -> Block:
    rows = pd.DataFrame(
        {
            "Composition": composition_title(*composition),
            "Years": len(own),
            "Input": round(own["input"].mean(), 1),
            "Effective": round(own["median"].mean(), 1),
            "Implied by misfit": round(1 / (1 / own["mcallister_ianelli"]).mean(), 1),
            "Weight": own["weight"].iloc[0],
        }
        for composition, own in sizes.groupby(["component", "series"], sort=False)
    )
    caption = "Mean sample sizes; that implied by the misfit is a harmonic mean."
    if (rows["Weight"] == 1).all():
        return table(rows.drop(columns="Weight"), caption)
    return table(rows, f"{caption} The weight multiplies the log-likelihood, on top of these.")
