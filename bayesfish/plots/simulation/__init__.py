"""Plots of prior checks and simulation studies."""
