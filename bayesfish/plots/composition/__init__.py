"""Plots of the samples of fish."""
