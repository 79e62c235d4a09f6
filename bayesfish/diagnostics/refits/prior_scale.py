"""A prior's density on the scale on which it is naturally widened or narrowed."""

import numpy as np

from bayesfish.composition.proportions import Floats
from bayesfish.inference import Fit
from bayesfish.models import Parameter
from bayesfish.priors import Beta, HalfNormal, Normal, Uniform


def draws_of(fit: Fit, parameter: Parameter) -> Floats:
    """Return a parameter's draws, with all chains in one row."""
    return fit.posterior[parameter.name].sel(parameter.at).values.ravel()


def own_log_density(parameter: Parameter, values: Floats) -> Floats:
    """Return the density of the log of the value, unless the prior is of an additive kind.

    A power of a lognormal then keeps its median, and a log-flat prior stays flat.
    """
    density = parameter.prior_log_density(values)
    if isinstance(parameter.value, Normal | HalfNormal | Beta | Uniform):
        return density
    return density + np.log(values)
