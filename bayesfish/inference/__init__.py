"""Sampling, convergence, reuse of compiled models, and saved fits."""

from bayesfish.inference.ensembles import Ensemble, ensemble
from bayesfish.inference.fitting import fit
from bayesfish.inference.predictive import posterior_predictive
from bayesfish.inference.result import Fit, load

__all__ = ["Ensemble", "Fit", "ensemble", "fit", "load", "posterior_predictive"]
