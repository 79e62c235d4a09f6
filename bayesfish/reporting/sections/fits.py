"""The detail of the fits that carry weight."""

from bayesfish import plots
from bayesfish.diagnostics import residuals
from bayesfish.diagnostics.fit_to_data.one_step import one_step
from bayesfish.inference import Fit
from bayesfish.plots.diagnostics.index_fit import FLEET_TOTALS
from bayesfish.reporting.blocks import Block, Fold, image
from bayesfish.reporting.sections.each_fit import section_of_each_fit


@section_of_each_fit("fit", "Fit to the data")
def fit_to_data(name: str, fit: Fit) -> list[Block]:
    """Observed against fitted values, and the residuals."""
    fitted = list(residuals(fit)["component"].unique())
    totals = [component for component in fitted if component in FLEET_TOTALS]
    blocks: list[Block] = []
    ahead = "One-step-ahead residuals." * bool(fitted and one_step(fit))
    if others := [component for component in fitted if component not in totals]:
        blocks += [
            image(
                plots.index_fit,
                fit,
                alt=f"Observed and fitted values of each series under {name}.",
                caption="The band is the 95% interval of the fitted value. A bar is the 95% "
                "interval of the observation's error, both given and estimated; a long one "
                "runs off the top.",
            ),
            image(
                plots.residuals,
                fit,
                components=others,
                standardised=bool(ahead),
                alt=f"Residuals of each series by year under {name}.",
                caption=f"{ahead or 'log(observed / median fitted).'} Long runs on one side of "
                "zero show a trend that the model does not follow.",
            ),
        ]
    if totals:
        what = " and ".join(totals)
        misses = image(
            plots.residuals,
            fit,
            components=totals,
            standardised=True,
            alt=f"Residuals of each fleet's {what} by year under {name}.",
            caption=ahead
            or "log(observed / median fitted), over the error's SD. Each year has its own "
            "F, so a large or lasting residual shows conflict with the other data.",
        )
        blocks += [
            image(
                plots.catch_fit,
                fit,
                alt=f"Observed and fitted {what} of each fleet under {name}.",
                caption=f"Each fleet's {what}. A year with none is not fitted.",
            ),
            Fold(f"Residuals of the {what}", [misses]),
        ]
    return blocks


@section_of_each_fit("time-variation", "What varies in time")
def time_variation(name: str, fit: Fit) -> Block:
    """Each parameter that varies, and the reference points that follow from it."""
    return image(
        plots.time_variation,
        fit,
        alt=f"Each parameter that varies in time under {name}, by year.",
        caption="A band is the 95% interval of a year's value, and so includes the uncertainty of "
        "the level that all years share."
        + " A year's MSY, Bmsy and Fmsy are those that would hold if its conditions lasted. Status "
        f"and advice use the conditions of {fit.period}." * ("msy_by_year" in fit.posterior),
    )


@section_of_each_fit("production", "Production curve")
def production_curve(name: str, fit: Fit) -> Block | list[Block]:
    """Long-term yield against the size of the stock."""
    if fit.model.equilibrium_yield(fit.draws, fit.data) is None:
        return []
    return image(
        plots.production_curve,
        fit,
        alt=f"Equilibrium yield against depletion under {name}, with the catches.",
        caption="The catch that would hold the stock at each size if it had no process error, "
        "with each year's catch at that year's median size. A catch above the curve tends to "
        "shrink the stock."
        + " The curve is for recent selectivity and biology, and strong cohorts can give more."
        * ("selectivity" in fit.posterior),
    )
