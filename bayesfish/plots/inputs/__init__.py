"""Plots of the data."""
