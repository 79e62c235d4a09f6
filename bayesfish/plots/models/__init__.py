"""Plots of what a fitted model says of the fish and the fleets."""
