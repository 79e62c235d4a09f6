"""Measures of a whole fit: information criteria and the Bayesian p-value."""

import warnings

import numpy as np
import xarray as xr
from arviz_stats import loo
from numpy.typing import NDArray
from scipy import stats

from bayesfish.diagnostics.refits.power_scaling import FEWEST_DRAWS
from bayesfish.inference import Fit
from bayesfish.inference.trace import observations


def dic(log_likelihood: NDArray[np.float64]) -> float:
    """Return the mean deviance plus half its variance, from draw × observation values.

    This is the form of Gelman and others (2004), which R2jags and so JABBA report.
    """
    deviance = -2 * log_likelihood.sum(axis=1)
    return float(deviance.mean() + deviance.var(ddof=1) / 2)


def bayesian_p_value(standardised: NDArray[np.float64]) -> float:
    """Return the chance that replicates have a larger χ² than draw × observation residuals.

    A replicate's χ² has a known distribution, so none is simulated (Gelman, Meng and Stern 1996).
    """
    return float(stats.chi2.sf((standardised**2).sum(axis=1), standardised.shape[1]).mean())


def criteria(fit: Fit) -> dict[str, float]:
    """Return DIC, PSIS-LOO and the Bayesian p-value, on the indices alone.

    Other data are left out so that models of different families are judged on the same values. A
    model that fits an index age by age has none of these measures.
    """
    parts = [
        part for part in observations(fit.model, fit.data, fit.draws) if part.component == "index"
    ]
    if not parts or fit.model.fitted_at_age(fit.data).any():
        return {}
    index, pointwise = parts[0], fit.trace["log_likelihood"].to_dataset()
    pointwise = pointwise.isel(observation=(pointwise["component"] == "index").values)
    found = {
        "dic": dic(pointwise["observed"].values.reshape(index.predicted.shape)),
        "p_value": bayesian_p_value(index.scores()),
    }
    varies = np.ptp(pointwise["observed"].values, axis=(0, 1)).min() > 0
    if varies and len(index.predicted) >= FEWEST_DRAWS:
        tree = xr.DataTree.from_dict(
            {"posterior": fit.posterior[["biomass"]], "log_likelihood": pointwise}
        )
        with warnings.catch_warnings():
            # ArviZ warns of high Pareto k, which is counted and returned instead.
            warnings.filterwarnings("ignore", "Estimated shape parameter", UserWarning)
            result = loo(tree, pointwise=True)
        unreliable = int((result.pareto_k > result.good_k).sum())
        found |= {
            "elpd_loo": float(result.elpd),
            "elpd_loo_se": float(result.se),
            "high_pareto_k": unreliable,
        }
    return found
