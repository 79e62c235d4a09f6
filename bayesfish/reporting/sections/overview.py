"""Where the stock stands and how it got there."""

import pandas as pd

from bayesfish import plots
from bayesfish.advice.status.kobe import QUADRANTS
from bayesfish.advice.status.majuro import ZONES
from bayesfish.inference.summaries import amount, headline_rows, percent, proxy_note, ratio
from bayesfish.plots.advice.majuro import majuro as majuro_figure
from bayesfish.plots.drawing.labels import proxy_label, quantity_label, with_unit
from bayesfish.reporting.blocks import Block, Paragraph, Section, image, table
from bayesfish.reporting.findings import Findings

_REFERENCE_POINTS = {"msy": "MSY", "b_msy": "Bmsy", "f_msy": "Fmsy", "b0": "B0"}
_LIMITS = {"Median": 0.5, "10%": 0.1, "90%": 0.9, "2.5%": 0.025, "97.5%": 0.975}
_POSTERIOR = (
    "Each chance is a share of draws, the many histories of the stock that agree with the data and "
    "the priors."
)
_BOOTSTRAP = (
    "Each chance is a share of bootstrap replicates, the analysis done again on resampled data. It "
    "is not a posterior probability."
)


def summary(findings: Findings) -> Section:
    """The assessment in plain words, and its headline estimates."""
    stock, year, shares = findings.stock, findings.status.year, findings.status.probabilities
    estimates = findings.source.summary()
    msy, median = estimates.loc["msy"], estimates["median"]
    source, posterior = findings.source, findings.source.posterior
    # An ensemble whose models define them differently pools only the ratios.
    biomass, f = (
        posterior[name].attrs.get("definition", "") if name in posterior else ""
        for name in ("biomass", "f")
    )
    meaning = "The largest catch that the stock can give year after year, its maximum sustainable "
    meaning += "yield (MSY),"
    b_msy, f_msy = "the size that gives MSY (Bmsy)", "the level that gives MSY (Fmsy)"
    if source.proxy:
        meaning = "Fmsy is the fishing that gives the maximum sustainable yield (MSY). "
        meaning += f"{proxy_note(source.proxy)} On that basis MSY"
        b_msy, f_msy = "Bmsy", "Fmsy"
    meaning += f" under the conditions of {source.period}" * bool(source.period)
    sentences = [
        f"The assessment uses catches from {stock.years[0]} to {year}{_other_data(findings)}. "
        f"{meaning} is estimated at {amount(msy['median'], stock.unit)}, with a 95% interval from "
        f"{amount(msy['lower'])} to {amount(msy['upper'], stock.unit)}. The catch in {year} was "
        f"{'estimated at ' * bool(stock.total_catch[-1].isnull())}"
        f"{amount(float(source.total_catch[-1]), stock.unit)}.",
        f"In {year} the stock's {biomass or 'biomass'} (B) was about "
        f"{median[f'depletion[{year}]']:.0%} of its unfished size (B0), and "
        f"{ratio(median[f'b_bmsy[{year}]'])} times {b_msy}. A stock below Bmsy is called "
        f"overfished; the chance of that is {percent(shares['red'] + shares['yellow'])}.",
        f"Fishing pressure (F{f': {f}' * bool(f)}) was about {ratio(median[f'f_fmsy[{year}]'])} "
        f"times {f_msy}. Fishing above Fmsy is called overfishing; the chance of that is "
        f"{percent(shares['red'] + shares['orange'])}.",
        (_BOOTSTRAP if source.is_bootstrap else _POSTERIOR)
        + " It does not allow for a wrong model or biased data.",
    ]

    rows = {}
    for name, label in _REFERENCE_POINTS.items():
        if name in posterior:
            about = posterior[name].attrs
            rows[name] = proxy_label(
                with_unit(label, about.get("units", "")), about.get("proxy", "")
            )
    for name in ("biomass", "f", "b_bmsy", "f_fmsy", "depletion"):
        if name in posterior:
            rows[f"{name}[{year}]"] = f"{quantity_label(name, posterior[name].attrs)} in {year}"
    places = headline_rows(posterior)
    headline = pd.DataFrame(
        [
            posterior[name].sel(at).quantile(list(_LIMITS.values())).values
            for name, at in map(places.__getitem__, rows)
        ],
        columns=list(_LIMITS),
    )
    headline.insert(0, "Quantity", list(rows.values()))
    blocks: list[Block] = [*map(Paragraph, sentences)]
    blocks.append(table(headline, "Reference points and status, with 80% and 95% intervals."))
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
        table(
            quadrants,
            proxy_label(f"Shares of joint draws in {status.year}", status.proxy) + ".",
            shares=["Chance"],
        ),
    ]
    return Section("kobe", "Kobe plot", blocks)


def trajectories(findings: Findings) -> Section:
    """The history of biomass and fishing pressure."""
    figure = image(
        plots.trajectories,
        findings.source,
        alt="Biomass and fishing pressure by year, against their reference points.",
        caption="Medians with 80% and 95% intervals. Ratios are computed draw by draw.",
    )
    return Section("trajectories", "Trajectories", [figure])


def _other_data(findings: Findings) -> str:
    """Return the end of the sentence that lists the catches."""
    count = len(findings.stock.series)
    indices = {0: "no abundance index", 1: "one abundance index"}
    listed = indices.get(count, f"{count} abundance indices")
    fitted = {
        str(component)
        for fit in findings.used.values()
        if "observed_data" in fit.trace.children
        and "component" in fit.trace["observed_data"].coords
        for component in set(fit.trace["observed_data"].coords["component"].values)
    }
    kinds = [kind for kind in ("age", "length") if any(c.endswith(f"_{kind}s") for c in fitted)]
    return f", {listed}, and {' and '.join(kinds)} compositions" if kinds else f" and {listed}"


def majuro_plot(findings: Findings) -> Section | None:
    """Status against the stock without fishing, if the models can be replayed."""
    if (status := findings.majuro) is None:
        return None
    last = status.track.iloc[-1]
    chances = "; ".join(f"{ZONES[zone]}, {percent(p)}" for zone, p in status.probabilities.items())
    summary = (
        f"In {status.year} the biomass was {last['b_unfished']:.0%} of what it would have been "
        f"without fishing (95% interval {last['b_unfished_lower']:.0%} to "
        f"{last['b_unfished_upper']:.0%}). The limit is {status.limit:.0%}. The chances are: "
        f"{chances}."
    )
    figure = image(
        majuro_figure,
        status,
        alt=f"Majuro plot. {summary}",
        caption="B(F=0) comes from replaying each draw with its own process errors and no catch.",
    )
    return Section("majuro", "Majuro plot", [*map(Paragraph, [summary, *status.cautions]), figure])
