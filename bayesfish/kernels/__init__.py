"""Compiled shortcuts: each density as a numba loop, with its gradient and its coordinates."""
