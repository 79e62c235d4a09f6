"""Plots of status, projections and advice."""
