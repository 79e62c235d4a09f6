"""Plots of a hindcast."""
