"""The priors on status in a program of the production model."""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.production.reference_points import at_peak
from bayesfish.models.production.settings import ProductionSettings
from bayesfish.models.production.status_priors import log_limits, sign_and_offset
from bayesfish.models.program_parts.priors import log_density
from bayesfish.models.program_parts.variables import Given, held
from bayesfish.models.varying.program import in_years
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array


@dataclass(frozen=True)
class Status:
    """The ratios that have priors, each as a function of the path of log B/K.

    Attributes
    ----------
    values
        The parameters, as one number each or by year.
    removal, f
        By year: the catch over K, or F if that is a state.
    """

    model: ProductionSettings
    data: Stock
    values: Given
    removal: Array = None
    f: Array = None

    @property
    def priors(self) -> list[Parameter]:
        return self.model.status_parameters(self.data, implicit=True)

    def limits(self) -> Array:
        """Return the places and limits of log B/K that the priors with hard limits give."""
        rows = []
        for prior in (prior for prior in self.priors if prior.limits != (0, np.inf)):
            at, sign, offset = self._ratio(prior)
            rows.append((at, *[sign * (held(x) - offset) for x in log_limits(prior)][::sign]))
        return tuple(map(pt.stack, zip(*rows, strict=True))) if rows else None

    def add(self, path: Array) -> None:
        """Add a term for each prior."""
        for prior in (prior for prior in self.priors if prior.name != "f"):
            log_ratio, name = self.log_ratio(prior, path), f"{prior.name}_prior_{prior.at['year']}"
            pm.Potential(name, log_density([prior], pt.exp(log_ratio)) + log_ratio)

    def log_ratio(self, prior: Parameter, path: Array) -> Array:
        """Return the log of the ratio that a prior is on."""
        at, sign, offset = self._ratio(prior)
        return sign * path[at] + offset

    def _ratio(self, prior: Parameter) -> tuple[Array, int, Array]:
        """Return the year's place, a sign and an offset: its log is sign·log B/K + offset."""
        at = held(prior.at["year"] - self.data.years[0])
        points = at_peak(in_years(self.values, at), self.model.reference == "mean")
        if self.f is not None and prior.name == "f_fmsy":
            return at, 0, pt.log(self.f[at] / points["f_msy"])
        return at, *sign_and_offset(prior.name, points, self.removal[at] if self.f is None else 0)
