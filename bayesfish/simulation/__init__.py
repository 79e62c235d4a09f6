"""Data whose truth is known."""

from bayesfish.simulation.operating_model import Simulation, simulate

__all__ = ["Simulation", "simulate"]
