"""Where the stock stands and how it got there."""

import pandas as pd

from bayesfish import plots
from bayesfish.advice.status import QUADRANTS
from bayesfish.plots.labels import percent, quantity_label, with_unit
from bayesfish.reporting.blocks import Block, Paragraph, Section, amount, image, ratio, table
from bayesfish.reporting.findings import Findings

_REFERENCE_POINTS = {"msy": "MSY", "b_msy": "Bmsy", "f_msy": "Fmsy", "b0": "B0"}


def summary(findings: Findings) -> Section:
    """The assessment in plain words, and its headline estimates."""
    stock, year, shares = findings.stock, findings.status.year, findings.status.probabilities
    estimates = findings.source.summary()
    msy, median = estimates.loc["msy"], estimates["median"]
    count = len(stock.series)
    indices = {0: "no abundance index", 1: "one abundance index"}.get(
        count, f"{count} abundance indices"
    )
    sentences = [
        f"The assessment uses catches from {stock.years[0]} to {year} and {indices}. The largest "
        "catch that the stock can give year after year, its maximum sustainable yield (MSY), is "
        f"estimated at {amount(msy['median'], stock.unit)}, and with 95% probability it is between "
        f"{amount(msy['lower'])} and {amount(msy['upper'], stock.unit)}. The catch in {year} was "
        f"{amount(float(stock.total_catch[-1]), stock.unit)}.",
        f"In {year} the stock's biomass (B) was about {median[f'depletion[{year}]']:.0%} of its "
        f"unfished size (B0), and {ratio(median[f'b_bmsy[{year}]'])} times the size that gives MSY "
        "(Bmsy). A stock below Bmsy is called overfished; the chance of that is "
        f"{percent(shares['red'] + shares['yellow'])}.",
        f"Fishing pressure (F) was about {ratio(median[f'f_fmsy[{year}]'])} times the level that "
        "gives MSY (Fmsy). Fishing above Fmsy is called overfishing; the chance of that is "
        f"{percent(shares['red'] + shares['orange'])}.",
        "Each chance is a share of draws, the many histories of the stock that agree with the data "
        "and the priors. It does not allow for a wrong model or biased data.",
    ]

    posterior, rows = findings.source.posterior, {}
    for name, label in _REFERENCE_POINTS.items():
        if name in posterior:
            rows[name] = with_unit(label, posterior[name].attrs.get("units", ""))
    for name in ("biomass", "f", "b_bmsy", "f_fmsy", "depletion"):
        if name in posterior:
            rows[f"{name}[{year}]"] = f"{quantity_label(name, posterior[name].attrs)} in {year}"
    headline = estimates.loc[list(rows), ["median", "lower", "upper"]]
    headline.columns = ["Median", "2.5%", "97.5%"]
    headline.insert(0, "Quantity", list(rows.values()))
    blocks: list[Block] = [*map(Paragraph, sentences)]
    blocks.append(table(headline, "Reference points and status."))
    return Section("summary", "Summary", blocks)


def kobe_plot(findings: Findings) -> Section:
    """The Kobe plot and its four probabilities."""
    status = findings.status
    shares = status.probabilities[list(QUADRANTS)]
    said = ", ".join(f"{name} {percent(share)}" for name, share in shares.items())
    quadrants = pd.DataFrame(
        {"Quadrant": list(QUADRANTS), "The stock is": list(QUADRANTS.values()), "Chance": shares}
    )
    blocks: list[Block] = [
        image(
            plots.kobe,
            status,
            alt=f"Kobe plot of F/Fmsy against B/Bmsy. In {status.year}: {said}.",
            caption=f"The median of each year, and the spread of the draws in {status.year}. A "
            "year pairs the biomass at its start (or at spawning) with the fishing during it.",
        ),
        table(quadrants, f"Shares of joint draws in {status.year}.", shares=["Chance"]),
    ]
    return Section("kobe", "Kobe plot", blocks)


def trajectories(findings: Findings) -> Section:
    """The history of biomass and fishing pressure."""
    figure = image(
        plots.trajectories,
        findings.source,
        alt="Biomass and fishing pressure by year, against their reference points.",
        caption="Medians and 95% intervals. Ratios are computed draw by draw.",
    )
    return Section("trajectories", "Trajectories", [figure])
