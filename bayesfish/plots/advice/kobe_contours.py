"""The regions of a Kobe plot that hold given shares of the draws."""

import numpy as np
import pandas as pd
from contourpy import contour_generator
from scipy.interpolate import RegularGridInterpolator
from scipy.stats import gaussian_kde

from bayesfish.advice import Kobe
from bayesfish.arguments import instance

PROBABILITIES = (0.5, 0.8, 0.95)
_RATIOS = ["b_bmsy", "f_fmsy"]
_GRID = 90
_MOST_KERNELS = 4000
_FEWEST_DRAWS = 20
_FAR = 100


def collapsed(status: Kobe) -> pd.Series:
    """Return which draws are of a stock that is all but gone."""
    return (status.draws["b_bmsy"] < 1 / _FAR) | (status.draws["f_fmsy"] > _FAR)


def kobe_contours(status: Kobe) -> pd.DataFrame:
    """Return the outlines that enclose 50, 80 and 95% of `Kobe.draws`.

    They follow a Gaussian kernel density of the two log ratios, so they never cross zero. Each
    level is the density that the stated share of the draws exceeds. Draws of a collapsed stock
    (B/Bmsy below 0.01 or F/Fmsy above 100) lie outside every outline, so if they are more than 5%
    there is no 95% outline.

    Returns
    -------
    DataFrame
        A row for each vertex: ``probability``, ``ring`` (a region may have several), ``b_bmsy``
        and ``f_fmsy``. It is empty if the draws cover no area, as when F is zero or the parameters
        are fixed.
    """
    instance("status", status, Kobe, "the result of kobe")
    empty = pd.DataFrame(columns=["probability", "ring", *_RATIOS])
    draws = status.draws[_RATIOS].to_numpy()
    # A few collapsed draws would set the kernel's width, and smear the outlines of all the rest.
    inside = ~collapsed(status).to_numpy() & (draws[:, 1] > 0)
    draws, share = draws[inside], inside.mean()
    if len(draws) < _FEWEST_DRAWS:
        return empty
    logs = np.log(draws)
    variances, directions = np.linalg.eigh(np.cov(logs.T))
    if variances[0] <= 1e-10 * max(variances[1], 1e-4):
        return empty

    # The ratios are strongly correlated; a grid along their own axes resolves the narrow ridge.
    centre, spread = logs.mean(axis=0), directions * np.sqrt(variances)
    points = np.linalg.solve(spread, (logs - centre).T)
    kernel = gaussian_kde(points[:, :: -(-len(draws) // _MOST_KERNELS)])
    low, high = np.quantile(points, [0.001, 0.999], axis=1)
    x, y = np.linspace(low - 3 * kernel.factor, high + 3 * kernel.factor, _GRID).T
    density = kernel(np.reshape(np.meshgrid(x, y, indexing="ij"), (2, -1))).reshape(_GRID, _GRID)
    # An empty border closes every outline.
    density[[0, -1]] = density[:, [0, -1]] = 0
    at_draws = RegularGridInterpolator((x, y), density, bounds_error=False, fill_value=0)(points.T)

    outlines = contour_generator(x, y, density.T)
    rings = [
        pd.DataFrame(np.exp(centre + np.asarray(line) @ spread.T), columns=_RATIOS).assign(
            probability=probability, ring=ring
        )
        for probability in PROBABILITIES
        if probability < share
        for ring, line in enumerate(outlines.lines(np.quantile(at_draws, 1 - probability / share)))
    ]
    return pd.concat(rings, ignore_index=True)[empty.columns] if rings else empty
