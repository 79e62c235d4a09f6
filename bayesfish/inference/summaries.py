"""Tables of medians and intervals from posterior draws."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from bayesfish.arguments import number
from bayesfish.inference.engine.convergence import varies
from bayesfish.inference.engine.mixing import chain_statistics
from bayesfish.inference.trace import REFERENCE_POINTS, SAMPLE, TRAJECTORIES

INTERVAL = {"median": 0.5, "lower": 0.025, "upper": 0.975}

BANDS = (50, 60, 70, 80, 90)
"""The percentages at which the shading of a strategy matrix changes."""

type Rows = Mapping[str, tuple[str, Mapping[str, Any]]]
"""By label, the variable and the coordinates of one number."""


def proxy_of(results: xr.Dataset) -> str:
    """Return what stands in for Fmsy in a posterior or a projection, or nothing."""
    return str(results["f_fmsy"].attrs.get("proxy", "")) if "f_fmsy" in results else ""


def period_of(results: xr.Dataset) -> str:
    """Return the years whose conditions the reference points have, if that matters."""
    return str(results["f_fmsy"].attrs.get("period", "")) if "f_fmsy" in results else ""


def with_period(table: pd.DataFrame, period: str, concerned: Any = True) -> pd.DataFrame:
    """Return the table with a last column for those years, in the rows that it concerns."""
    return _marked(table, "period", period, concerned)


def _marked(table: pd.DataFrame, column: str, text: str, concerned: Any) -> pd.DataFrame:
    marks = np.where(np.broadcast_to(concerned, len(table)), text, "")
    return table.assign(**{column: marks}) if text else table


def proxy_note(proxy: str) -> str:
    """Return the sentence that explains a proxy."""
    name, _, share = proxy.partition(" in ")
    where, there = (f" in {share}", "There, ") if share else ("", "So ")
    return (
        f"{name} stands in for Fmsy{where}. {there}MSY and Bmsy are the long-term yield and "
        "biomass at that F, and status is judged against them."
    )


def with_proxy(table: pd.DataFrame, proxy: str, concerned: Any = True) -> pd.DataFrame:
    """Return the table with a last column that names the proxy, if one is in use.

    Parameters
    ----------
    concerned
        For each row, whether it rests on the proxy. The others get a blank.
    """
    return _marked(table, "proxy", proxy, concerned)


def on_proxy(results: xr.Dataset, names: Iterable[str]) -> list[bool]:
    """Return whether each variable rests on a proxy for Fmsy."""
    marked = {name for name, variable in results.data_vars.items() if "proxy" in variable.attrs}
    return [name in marked for name in names]


def headline_rows(posterior: xr.Dataset) -> Rows:
    """Return the reference points and the last year's status."""
    year = int(posterior["year"][-1])
    rows: dict[str, tuple[str, Mapping[str, Any]]] = {name: (name, {}) for name in REFERENCE_POINTS}
    rows |= {f"{name}[{year}]": (name, {"year": year}) for name in TRAJECTORIES}
    return {label: row for label, row in rows.items() if row[0] in posterior}


def estimates(posterior: xr.Dataset, rows: Rows) -> pd.DataFrame:
    """Return the median, 95% interval, mean and SD of each row."""
    values = _stacked(posterior, rows)
    table = {column: np.quantile(values, share, axis=(1, 2)) for column, share in INTERVAL.items()}
    table["mean"] = values.mean(axis=(1, 2))
    table["sd"] = np.where(varies(values), values.std(axis=(1, 2), ddof=1), 0.0)
    found = pd.DataFrame(table, pd.Index(list(rows), name="quantity"))
    names = [name for name, _ in rows.values()]
    found = with_period(
        found, period_of(posterior), ["period" in posterior[n].attrs for n in names]
    )
    return with_proxy(found, proxy_of(posterior), on_proxy(posterior, names))


def mixing(posterior: xr.Dataset, rows: Rows) -> pd.DataFrame:
    """Return R-hat and ESS of each row that is not fixed."""
    values = _stacked(posterior, rows)
    moving = varies(values)
    statistics = chain_statistics(values[moving]) if moving.any() else {}
    return pd.DataFrame(statistics, np.array(list(rows))[moving], ["r_hat", "ess_bulk", "ess_tail"])


def limits(draws: NDArray[np.float64]) -> dict[str, NDArray[Any]]:
    """Return the median and 95% limits over an array's first axis, by their names in `INTERVAL`."""
    return dict(zip(INTERVAL, np.quantile(draws, list(INTERVAL.values()), axis=0), strict=True))


def intervals(draws: xr.Dataset, level: float = 0.95) -> pd.DataFrame:
    """Return the median and central interval of variables of one shape, as a long table."""
    tail = round((1 - number("level", level, 0, 1)) / 2, 12)
    found = draws.quantile([0.5, tail, 1 - tail], SAMPLE, skipna=False)
    table = found.to_dataarray("quantity").assign_coords(quantile=list(INTERVAL))
    order = [dim for dim in table.dims if dim != "quantile"]
    rows = table.to_dataset("quantile").to_dataframe(order).reset_index()
    proxies = (variable.attrs.get("proxy") for variable in draws.data_vars.values())
    return with_proxy(rows, next(filter(None, proxies), ""), on_proxy(draws, rows["quantity"]))


def trajectory(posterior: xr.Dataset, level: float = 0.95) -> pd.DataFrame:
    """Return a row for each quantity and year, with its median and central interval."""
    # A recruitment deviation is the process error, under the year of the recruits that it scales.
    error = "recruitment_deviation" if "recruitment_deviation" in posterior else "process_error"
    names = [name for name in (*TRAJECTORIES, "recruitment", error) if name in posterior]
    return intervals(posterior[names], level)


def as_html(
    title: str,
    notes: Iterable[str],
    table: pd.DataFrame,
    folded: Mapping[str, pd.DataFrame] | None = None,
) -> str:
    """Return a result as a notebook shows it. A table in ``folded`` opens at a click."""
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    body = table.to_html(float_format=readable, na_rep="")
    for name, more in (folded or {}).items():
        inside = more.to_html(float_format=readable, na_rep="")
        body += f"<details><summary>{escape(name)}</summary>{inside}</details>"
    return f"<p><strong>{escape(title)}</strong></p>{f'<ul>{items}</ul>' if items else ''}{body}"


class Shown:
    """Base of the results that show as a title, a table and their ``cautions``."""

    def _shown(self) -> tuple[str, pd.DataFrame]:
        """Return the title and the table."""
        raise NotImplementedError

    def __repr__(self) -> str:
        title, table = self._shown()
        text = table.to_string(na_rep="", float_format=readable)
        return "\n".join([title, text, *getattr(self, "cautions", ())])

    def _repr_html_(self) -> str:
        title, table = self._shown()
        return as_html(title, getattr(self, "cautions", ()), table)


def readable(value: float) -> str:
    """Return a number with four significant digits, or all its whole digits."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def amount(value: float, unit: str = "") -> str:
    """Return an estimate to three significant digits, with its unit."""
    return f"{readable(float(f'{value:.3g}'))} {unit}".strip()


def ratio(value: float) -> str:
    """Return a status ratio, with as many decimals as show which side of 1 it is on."""
    if value >= 100:
        return amount(value)
    decimals = next((d for d in (2, 3) if round(value, d) != 1 or value == 1), 4)
    return f"{value:,.{decimals}f}"


def whole_percent(share: float) -> int:
    """Return the nearest percentage that is not rounded up into a higher band, or up to 100."""
    # 0.57 × 100 is 56.999…, and an exact 60% must not fall below its band in that way.
    exact = round(100 * float(share), 9)
    nearest = int(np.floor(exact + 0.5))
    return nearest - (nearest in (*BANDS, 100) and exact < nearest)


def percent(share: float) -> str:
    """Return a probability as text. Nearly none or nearly all is not shown as none or all.

    Examples
    --------
    >>> percent(0.596), percent(0.586), percent(0.001), percent(0.999)
    ('59%', '59%', '<1%', '>99%')
    """
    whole = whole_percent(share)
    if share > 0 and whole == 0:
        return "<1%"
    return ">99%" if share >= 0.995 and whole < 100 else f"{whole}%"


def _stacked(posterior: xr.Dataset, rows: Rows) -> NDArray[np.float64]:
    return np.stack([posterior[name].sel(at).values for name, at in rows.values()])
