"""Each estimated parameter's prior against its posterior."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from numpy.typing import NDArray

from bayesfish.arguments import instance
from bayesfish.inference import Fit
from bayesfish.inference.result import SELECTIVITY
from bayesfish.models import Parameter
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import chosen, with_unit
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target, nothing_to_draw
from bayesfish.plots.drawing.text import set_title

_COLUMNS = ["parameter", "scale", "value", "prior", "posterior"]
_POINTS = 200
_LOG_ABOVE = 12
_PRIOR_REACH = 1


def prior_posterior_table(fit: Fit) -> pd.DataFrame:
    """Return the prior and posterior density of each estimated parameter, on a grid.

    Returns
    -------
    DataFrame
        ``parameter``, ``scale``, ``value``, and the densities ``prior`` (exact) and ``posterior``
        (a kernel estimate). Where either has a long upper tail, ``scale`` is ``"log"`` and the
        densities are those of the logarithm. The table is empty if the model lists no prior.
    """
    return _table(fit, None)


def prior_posterior(
    fit: Fit, *, parameters: str | Iterable[str] | None = None, ax: Target = None
) -> Any:
    """Draw `prior_posterior_table`, a panel for each parameter.

    Parameters
    ----------
    parameters
        Labels as in `Fit.summary`, such as ``"q[longline]"``; by default all that are estimated.
    ax
        Axes for each parameter.
    """
    table = _table(fit, parameters)
    labels = list(table["parameter"].unique())
    if not labels:
        return nothing_to_draw(ax, "The model lists no parameter with a prior.").result
    units = {name: values.attrs.get("units", "") for name, values in fit.posterior.items()}
    size = (WIDTH, 0.2 + 1.35 * -(-len(labels) // 3)) if len(labels) > 2 else None
    panels = Panels(ax, len(labels), columns=3, size=size)
    for one, label in zip(panels.axes, labels, strict=True):
        rows = table[table["parameter"] == label]
        value = rows["value"]
        one.fill_between(value, rows["posterior"], color=style.BLUE, alpha=style.BAND_OPACITY, lw=0)
        (after,) = one.plot(value, rows["posterior"], color=style.BLUE, linewidth=1.4)
        (before,) = one.plot(value, rows["prior"], "--", color=style.VERMILION, linewidth=1.4)
        if rows["scale"].iloc[0] == "log":
            style.log_x_axis(one, value.min(), value.max())
        else:
            style.number_ticks(one.xaxis, 4)
        # A prior may be unbounded at its edge, which must not flatten the posterior.
        peak = rows["posterior"].max() or 1
        one.set(xlim=(value.min(), value.max()), yticks=[])
        one.set_ylim(0, 1.06 * np.clip(rows["prior"].max(), peak, 3 * peak))
        one.spines["left"].set_visible(False)
        title = label.replace(f"{SELECTIVITY}[", "selectivity[")
        set_title(one, with_unit(title, units.get(label, "")), 90 // panels.columns)
    panels.legend({"Prior density": before, "Posterior density": (style.band_key(), after)})
    return panels.result


def _table(fit: Fit, labels: str | Iterable[str] | None) -> pd.DataFrame:
    instance("fit", fit, Fit, "the result of fit or load")
    estimated = {p.label: p for p in fit.parameters if p.is_estimated}
    listed = [estimated[label] for label in chosen("parameters", labels, list(estimated))]
    posterior = fit.posterior
    parts = [
        _densities(parameter, posterior[parameter.name].sel(parameter.at).values.ravel())
        for parameter in listed
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COLUMNS)


def _densities(parameter: Parameter, draws: NDArray[np.float64]) -> pd.DataFrame:
    low, middle, high = np.quantile(draws, [0.001, 0.5, 0.999])
    least, typical, most = parameter.prior_quantile([0.005, 0.5, 0.995])
    # On a linear axis, a prior that is flat in the logarithm would look like a spike at zero.
    skewed = high > _LOG_ABOVE * middle or (least > 0 and most > _LOG_ABOVE * typical)
    log = draws.min() > 0 and skewed
    scaled, unscaled = (np.log, np.exp) if log else (np.asarray, np.asarray)
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = scaled([low, high])
        prior_low, prior_high = scaled([least, most])
    # The grid takes in the prior, but not so much of a vague one that the posterior is a spike.
    reach = _PRIOR_REACH * (high - low) or np.inf
    start = np.fmin(low, np.fmax(prior_low, low - reach))
    stop = np.fmin(max(high, prior_high), high + reach)
    grid = np.linspace(start, stop, _POINTS)
    value, posterior = unscaled(grid), np.zeros(_POINTS)
    # A stuck chain has no spread to smooth.
    if high > low:
        at, density, _ = array_stats.kde(scaled(draws), bw="silverman")
        posterior = np.interp(grid, at, density, left=0, right=0)
    prior = np.exp(parameter.prior_log_density(value)) * (value if log else 1)
    columns = [parameter.label, "log" if log else "linear", value, prior, posterior]
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
