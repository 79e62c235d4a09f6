"""Whether to trust a fit, and what it rests on."""

from bayesfish.diagnostics.fit_to_data.compositions import composition_weights
from bayesfish.diagnostics.fit_to_data.residuals import residuals
from bayesfish.diagnostics.refits.likelihood_profile import Profile, profile
from bayesfish.diagnostics.refits.retrospective import Retrospective, retrospective
from bayesfish.diagnostics.refits.reweighting import Reweighting, reweight
from bayesfish.diagnostics.refits.sensitivity import Sensitivity, sensitivity
from bayesfish.diagnostics.refits.weighting_schemes import WeightingComparison, compare_weighting
from bayesfish.diagnostics.review.run import Review, diagnose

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
