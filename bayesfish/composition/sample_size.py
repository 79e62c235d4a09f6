"""How many independent fish a year's landings are worth."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayesfish.arguments import whole_number
from bayesfish.composition import pennington
from bayesfish.composition.pennington import Landing
from bayesfish.composition.samples import read_samples
from bayesfish.composition.weights import MAX_REPLICATES
from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing
from bayesfish.data.tables.sources import Source
from bayesfish.data.tables.text_format import TextFormat
from bayesfish.progress import progress_bar

_PERCENTILES = {"median": 0.5, "lower": 0.025, "upper": 0.975}


def effective_sample_size(
    table: Source,
    *,
    measure: Literal["length", "age"] = "length",
    replicates: int = 10_000,
    seed: int = 1,
    progress: bool | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
) -> pd.DataFrame:
    """Estimate the size of a random sample that would give the mean length as precisely.

    Landing i of n holds M_i fish, of which m_i are measured, with lengths x_ij and mean μ_i
    (Pennington and others 2002; Shibano and others 2015)::

        S      = Σ M_i·μ_i / Σ M_i
        var(S) = Σ (M_i / mean M)²·(μ_i − S)² / (n(n − 1))
        σ²     = ΣΣ (M_i/m_i)·(x_ij − S)² / (Σ M_i − 1)
        ess    = σ² / var(S)

    Parameters
    ----------
    table : path or DataFrame
        Columns ``landing`` and ``length``, and optionally ``year``, ``fleet``, ``count`` (fish at
        that length; 1 if absent) and ``landed`` (M_i, in fish; all were measured if absent).
    measure : "length" or "age"
        Which column holds the measurement.
    replicates : int
        The number of bootstrap replicates: of landings, and then of the fish in each.
    seed : int
        A year's result depends on this and on its own fish, not on other years, names or order.
    progress : bool, optional
        Whether to show a bar over the years. By default, in a terminal or notebook.
    columns : dict, optional
        The header for a role: one of the columns above, or "ignore". "landing" takes a list if it
        needs several, such as the port and the date.
    sheet, encoding, decimal, delimiter : str, optional
        As in `read_stock`.

    Returns
    -------
    DataFrame
        By year, or by fleet and year; one row if the table has neither. It has ``ess``; the
        bootstrap's ``median`` and 95% limits ``lower`` and ``upper``; ``landings`` (n), ``landed``
        (M) and ``measured`` (m); and the landings' median ``quartile_deviation``. The first four
        are NaN in a year with one landing, or whose landings all have the same mean.
        ``attrs["notes"]`` holds all that was assumed or set aside.

    Warns
    -----
    DataWarning
        Once, if anything was set aside or a year has no estimate.

    Examples
    --------
    >>> fish = pd.DataFrame({"landing": list("aaabbb"), "length": [30, 32, 34, 40, 42, 44]})
    >>> effective_sample_size(fish)["ess"].round(3).item()
    1.328
    """
    replicates = whole_number("replicates", replicates, 100, MAX_REPLICATES)
    seed, notes = whole_number("seed", seed, 0), Notes()
    text = TextFormat(encoding, decimal, delimiter)
    samples = read_samples(table, measure, columns, sheet, text, notes)
    rows: list[dict[str, Any]] = []
    with progress_bar("Resampling", progress) as update:
        for landings in samples.groups.values():
            update(len(rows) / len(samples.groups), "")
            rng = np.random.default_rng(seed)
            rows.append(_estimates(list(landings.values()), replicates, rng))
    result = pd.DataFrame(rows, _index(list(samples.groups), samples.levels))
    singles = result["ess"].notna() & (result["measured"] == result["landings"])
    for doubtful, doubt in (
        (singles, "Every landing has one fish, so check that the column does not number the fish"),
        (result["landings"] < 2, "There is no estimate from fewer than two landings with fish"),
        (
            result["ess"].isna() & (result["landings"] > 1),
            f"There is no estimate where all landings have the same mean {measure}",
        ),
        (
            (result["ess"] > result["measured"]) & ~singles,
            "The estimate is above the number of fish measured, as happens by chance when the "
            "landings' means are close",
        ),
    ):
        if names := [_name(key) for key, yes in zip(samples.groups, doubtful, strict=True) if yes]:
            notes.flag(f"{doubt}: {listing(names)}.")
    result.attrs = {
        "measure": measure,
        "seed": seed,
        "replicates": replicates,
        "notes": list(notes),
    }
    notes.warn()
    return result


def landing_summary(
    table: Source,
    *,
    measure: Literal["length", "age"] = "length",
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
) -> pd.DataFrame:
    """Describe each landing that has fish. The arguments are those of `effective_sample_size`.

    Returns
    -------
    DataFrame
        By fleet, year and landing: the fish ``landed`` and ``measured``, their ``mean``, and their
        ``quartile_deviation``. That is half the interquartile range, with quartiles interpolated
        as in R and NumPy. It is small where a landing's fish are alike.

    Examples
    --------
    >>> fish = pd.DataFrame({"landing": "a", "length": [30, 32, 34, 40, 42]})
    >>> landing_summary(fish)["quartile_deviation"].item()
    4.0
    """
    notes, text = Notes(), TextFormat(encoding, decimal, delimiter)
    samples = read_samples(table, measure, columns, sheet, text, notes)
    rows = {
        (*key, name): (one.landed, one.measured, one.fish.mean(), _quartile_deviation(one))
        for key, landings in samples.groups.items()
        for name, one in landings.items()
    }
    result = pd.DataFrame(
        list(rows.values()),
        _index(list(rows), [*samples.levels, "landing"]),
        ["landed", "measured", "mean", "quartile_deviation"],
    )
    result.attrs = {"measure": measure, "notes": list(notes), "column_roles": notes.column_roles}
    notes.warn()
    return result


def _estimates(
    landings: list[Landing], replicates: int, rng: np.random.Generator
) -> dict[str, Any]:
    found = dict.fromkeys(["ess", *_PERCENTILES], np.nan)
    if len(landings) > 1 and np.isfinite(ess := pennington.estimate(landings)):
        sizes = pennington.bootstrap(landings, replicates, rng)
        # Not interpolated, since a resample's size may be infinite.
        limits = np.quantile(sizes, list(_PERCENTILES.values()), method="inverted_cdf")
        found = dict(zip(found, [ess, *limits], strict=True))
    deviations = [_quartile_deviation(each) for each in landings]
    return found | {
        "landings": len(landings),
        "landed": sum(each.landed for each in landings),
        "measured": sum(each.measured for each in landings),
        "quartile_deviation": np.median(deviations) if landings else np.nan,
    }


def _quartile_deviation(landing: Landing) -> float:
    lower, upper = np.quantile(landing.fish, [0.25, 0.75])
    return float(upper - lower) / 2


def _name(key: tuple[Any, ...]) -> str:
    return " ".join(map(str, key)) or "the whole table"


def _index(keys: list[tuple[Any, ...]], levels: list[str]) -> pd.Index:
    if len(levels) > 1:
        return pd.MultiIndex.from_tuples(keys, names=levels)
    return pd.Index([key[0] for key in keys], name=levels[0]) if levels else pd.RangeIndex(1)
