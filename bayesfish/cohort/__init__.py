"""Cohort analyses of catch by age or length, on all bootstrap replicates at once."""

from bayesfish.cohort.analysis import lpa, vpa
from bayesfish.cohort.intervals import bootstrap_intervals
from bayesfish.cohort.peels import ErrorSplit, error_split

__all__ = ["ErrorSplit", "bootstrap_intervals", "error_split", "lpa", "vpa"]
