"""Plots of a cohort analysis."""
