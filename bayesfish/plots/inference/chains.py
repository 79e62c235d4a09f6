"""The draws of each chain, in the order in which they were made."""

from typing import Any

import numpy as np

from bayesfish.inference import Fit
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title


def chains(fit: Fit, *, ax: Target = None) -> Any:
    """Draw the chains of the main parameters, MSY and the last status, with any divergences.

    Chains that have mixed lie on top of one another, with no trend.

    Parameters
    ----------
    ax
        Axes for each quantity.
    """
    main = one_fit(fit).main_draws()
    if not main or fit.is_bootstrap or fit.is_approximate:
        raise MissingStructureError(fit, "Markov chains")
    diverged = np.array([], dtype=int)
    if "sample_stats" in fit.trace.children:
        diverged = np.nonzero(fit.trace["sample_stats"].dataset["diverging"].values)[1]
    panels, keys = Panels(ax, len(main), columns=3), dict[str, Any]()
    for one, (label, draws) in zip(panels.axes, main.items(), strict=True):
        for i, chain in enumerate(draws.values):
            look = {"color": style.line_style(i)["color"], "linewidth": 0.4, "alpha": 0.7}
            keys[f"Chain {i + 1}"] = one.plot(chain, rasterized=True, **look)[0]
        if diverged.size:
            edge: dict[str, Any] = {"transform": one.get_xaxis_transform(), "color": style.INK}
            keys["Divergence"] = one.plot(diverged, 0 * diverged + 0.03, "|", **edge)[0]
        set_title(one, str(label), 84 // panels.columns)
        set_labels(one, "Draw")
    panels.legend(keys)
    return panels.result
