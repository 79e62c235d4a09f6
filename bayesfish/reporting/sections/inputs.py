"""The data as they were understood."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayesfish import plots
from bayesfish.data import Stock
from bayesfish.data.ages.age_data import COMPOSITIONS, AgeData
from bayesfish.data.description import ColumnRole, roles_by_table
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.reporting.blocks import Block, Items, Paragraph, Section, image, table
from bayesfish.reporting.findings import Findings

_BIOLOGY = {
    "natural_mortality": "Natural mortality",
    "maturity": "Maturity",
    "stock_weight": "Stock weight",
    "spawning_weight": "Spawning weight",
}


def data(findings: Findings) -> Section:
    """What was read, and from where."""
    stock = findings.stock
    blocks: list[Block] = [
        image(
            plots.data,
            stock,
            alt="The catch and each series of observations, by year.",
            caption="The data."
            + " Bars are 95% intervals from the given standard errors."
            * bool((stock.se > 0).any()),
        ),
        table(_coverage(stock), "What was read."),
    ]
    if stock.age_data is not None:
        blocks += _by_age(stock.age_data, int(stock.years[-1]))
    blocks += column_roles(stock.column_roles)
    if stock.sources:
        roles: dict[str, list[str]] = {}
        for role, file in stock.sources.items():
            roles.setdefault(file, []).append(role.replace("_", " "))
        files = ", ".join(f"{file} ({', '.join(own)})" for file, own in roles.items())
        blocks.append(Paragraph(f"Read from {files}."))
    if different := [name for name, fit in findings.fits.items() if not fit.data.equals(stock)]:
        blocks.append(Paragraph(f"Fitted to other data than these: {', '.join(different)}."))
    return Section("data", "Data", blocks + [Items(stock.notes)] * bool(stock.notes))


def column_roles(roles: Iterable[ColumnRole]) -> list[Block]:
    """Return the table of what each column was taken to be, if the data came from tables."""
    rows = [
        [name, ", ".join(columns), role]
        for name, own in roles_by_table(roles).items()
        for role, columns in own.items()
    ]
    frame = pd.DataFrame(rows, columns=["Table", "Columns", "Read as"])
    return [table(frame, "What each column was taken to be.")] if rows else []


def _coverage(stock: Stock) -> pd.DataFrame:
    kinds = {
        "catch": with_unit("catch", stock.unit),
        "catch_numbers": "catch in numbers",
        "discards": with_unit("discards", stock.unit),
        "index": "index",
        "mean_weight": "mean weight",
    }
    # The table of a cohort analysis is by class, and this one is by year.
    frame, given, rows = Stock.to_frame(stock), stock.age_data, []
    for kind, words in kinds.items():
        for name, own in frame[frame["kind"] == kind].groupby("name", sort=False):
            errors, label = own["se"].notna().any(), words
            if given is not None and kind == "index":
                counted = given.index_in_numbers.sel(series=name)
                label = "index of numbers" if counted else "index of biomass"
            elif given is not None and kind != "mean_weight":
                stated = given.discard_se if kind == "discards" else given.catch_se
                errors = stated.sel(fleet=name).notnull().any()
            missing = own["value"].isna() & (kind == "catch")
            years = own["year"][~missing].dropna()
            years = years if len(years) else stock.years
            rows.append([name, label, _span(years), len(years), bool(errors)])
    return pd.DataFrame(
        rows, columns=["Fleet or series", "Kind", "Years", "Values", "Standard errors"]
    )


def _by_age(given: AgeData, year: int) -> list[Block]:
    rows = []
    for component, owner in COMPOSITIONS.items():
        sizes = getattr(given, f"{component}_size")
        for name, own in zip(sizes[owner].values, sizes.values, strict=True):
            if (sampled := own > 0).any():
                years, kind = sizes["year"].values[sampled], component.replace("_", " ")
                rows.append(
                    [str(name), kind, _span(years), len(years), own[sampled].mean().round(1)]
                )
    header = ["Fleet or series", "Composition", "Years", "Years sampled", "Mean input size"]
    sampled_table = table(pd.DataFrame(rows, columns=header), "The compositions that were read.")
    biology = {
        label: getattr(given, name).sel(year=year).values for name, label in _BIOLOGY.items()
    }
    ages = [*map(str, given.ages[:-1]), f"{given.ages[-1]}+"]
    by_age = pd.DataFrame({"Age": ages, **biology}).dropna(axis="columns", how="all")
    caption = f"The biology in {year}, as the data give it. A model may set its own mortality."
    return [*[sampled_table] * bool(rows), table(by_age, caption)]


def _span(years: pd.Series | np.ndarray) -> str:
    return f"{years.min()}–{years.max()}"
