"""Data whose truth is known, and studies of how well it is found."""

from bayesfish.simulation.estimators import HindcastChoice, Procedure
from bayesfish.simulation.operating_model import OperatingModel, Simulation, simulate
from bayesfish.simulation.prior_check import PriorPredictive, prior_predictive
from bayesfish.simulation.run import simulation_study
from bayesfish.simulation.study import Study, load_study

__all__ = [
    "HindcastChoice",
    "OperatingModel",
    "PriorPredictive",
    "Procedure",
    "Simulation",
    "Study",
    "load_study",
    "prior_predictive",
    "simulate",
    "simulation_study",
]
