"""Plots of the fit to the data, and of the analyses that refit."""
