"""Whether to trust a fit."""

from bayesfish.diagnostics.fit_to_data import residuals
from bayesfish.diagnostics.review import Review, diagnose

__all__ = ["Review", "diagnose", "residuals"]
