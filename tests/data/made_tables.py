"""One invented stock, from which tests lay out tables in many ways."""

import numpy as np
import pandas as pd

_rng = np.random.default_rng(3)
YEARS = np.arange(2005, 2019)
FLEETS = {
    name: np.round(size * np.linspace(1, 1.6, 14) * _rng.lognormal(0, 0.15, 14))
    for name, size in {"Trawl": 420, "Line": 160, "Net": 250}.items()
}
CATCH = sum(FLEETS.values())
INDEX = np.round(np.linspace(3.2, 0.9, 14) * _rng.lognormal(0, 0.1, 14), 3)
SE = np.round(_rng.uniform(0.17, 0.23, 14), 2)


def table(columns, year="Year"):
    return pd.DataFrame({year: YEARS, **columns})


def by_period(header, labels):
    """Return the catch in a row for each part of a year."""
    shares = np.arange(1, len(labels) + 1) / np.arange(1, len(labels) + 1).sum()
    rows = [
        (year, label, catch * share)
        for year, catch in zip(YEARS, CATCH, strict=True)
        for label, share in zip(labels, shares, strict=True)
    ]
    return pd.DataFrame(rows, columns=["Year", header, "Catch"])


def lines(*rows):
    """Return CSV text from lines, and from tables without their headers."""
    parts = (
        row + "\n" if isinstance(row, str) else row.to_csv(index=False, header=False)
        for row in rows
    )
    return "".join(parts)
