"""The assessment report: one HTML file, with its tables and fits beside it."""

from bayesfish.reporting.build import report

__all__ = ["report"]
