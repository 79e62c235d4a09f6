"""Whether to trust a fit, and what it rests on."""

from bayesfish.diagnostics.composition_fit import composition_weights
from bayesfish.diagnostics.fit_to_data import residuals
from bayesfish.diagnostics.influence import Sensitivity, sensitivity
from bayesfish.diagnostics.peeling import Retrospective, retrospective
from bayesfish.diagnostics.profiling import Profile, profile
from bayesfish.diagnostics.review import Review, diagnose
from bayesfish.diagnostics.reweighting import Reweighting, reweight
from bayesfish.diagnostics.weighting_schemes import WeightingComparison, compare_weighting

__all__ = [
    "Profile",
    "Retrospective",
    "Review",
    "Reweighting",
    "Sensitivity",
    "WeightingComparison",
    "compare_weighting",
    "composition_weights",
    "diagnose",
    "profile",
    "residuals",
    "retrospective",
    "reweight",
    "sensitivity",
]
