"""Cohort analyses of catch by age or length, on all bootstrap replicates at once."""

from bayesfish.cohort.bias_correction import bootstrap_intervals
from bayesfish.cohort.error_sources import ErrorSplit, error_split
from bayesfish.cohort.run import lpa, vpa

__all__ = ["ErrorSplit", "bootstrap_intervals", "error_split", "lpa", "vpa"]
