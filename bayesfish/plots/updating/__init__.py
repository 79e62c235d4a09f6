"""Plots of the change from one assessment to the next."""
